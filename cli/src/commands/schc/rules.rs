//! Rule files: `--rules`, `schc check` and `schc convert`.

use clap::{Args, ValueEnum};
use schc::{Format, RuleFile};

use crate::failure::{Explain, Failure, Result};
use crate::input::{Input, Limit};
use crate::output::{Output, Secrecy};
use crate::text;

/// `--rules`
#[derive(Args)]
pub(super) struct RulesFlag {
    /// The rule file: OpenSCHC JSON or RFC 9363 JSON
    #[arg(long, value_name = "FILE")]
    rules: Input,
}

impl RulesFlag {
    pub(super) fn load(&self) -> Result<RuleFile> {
        load(&self.rules)
    }
}

fn load(file: &Input) -> Result<RuleFile> {
    let bytes = file.read(Limit::RULES)?;
    if str::from_utf8(&bytes).is_err()
        && let Err(failure) = text::decode(&bytes)
    {
        return despite_code_page(&bytes).ok_or(failure.at(file));
    }
    RuleFile::from_bytes(&bytes).map_err(|error| {
        let faults = error
            .faults()
            .iter()
            .map(|fault| format!("{file}: {fault}"));
        let failure = Failure::unusable(faults.collect::<Vec<_>>().join("\nerror: "));
        failure.hint("mend the file: it must be OpenSCHC JSON or RFC 9363 JSON")
    })
}

/// A code page does no harm in a comment: there, other characters give the same rules.
fn despite_code_page(bytes: &[u8]) -> Option<RuleFile> {
    let text = text::decode_lossy(bytes);
    let one = RuleFile::parse(&text).ok()?;
    let other = RuleFile::parse(&text.replace(char::REPLACEMENT_CHARACTER, "?")).ok()?;
    ((one.rules(), one.device_id()) == (other.rules(), other.device_id())).then_some(one)
}

/// Report a rule file's errors and warnings; errors make the exit status 2
#[derive(Args)]
#[command(after_help = "Example:\n  schc check rules.json")]
pub(super) struct Check {
    /// The rule file: OpenSCHC JSON or RFC 9363 JSON
    #[arg(default_value = "-")]
    file: Input,
    #[command(flatten)]
    output: Output,
}

impl Check {
    pub(super) fn run(self) -> Result {
        let Self { file, output } = self;
        let rules = load(&file)?;
        let mut sink = output.open(Secrecy::Public)?;
        for warning in rules.warnings() {
            sink.text(format_args!("warning: {file}: {warning}\n"))?;
        }
        let count = rules.rules().as_slice().len();
        let plural = if count == 1 { "" } else { "s" };
        sink.text(format_args!("{file}: ok, {count} rule{plural}\n"))?;
        sink.finish()
    }
}

/// Write a rule file in another format
#[derive(Args)]
#[command(after_help = "Example:\n  schc convert rules.json --to rust -o rules.rs")]
pub(super) struct Convert {
    /// The rule file: OpenSCHC JSON or RFC 9363 JSON
    #[arg(default_value = "-")]
    file: Input,
    /// The format to write
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Target,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// OpenSCHC's JSON
    Openschc,
    /// The JSON of RFC 9363
    YangJson,
    /// A const table for firmware
    Rust,
}

impl Convert {
    pub(super) fn run(self) -> Result {
        let converted = load(&self.file)?.export(match self.to {
            Target::Openschc => Format::OpenSchc,
            Target::YangJson => Format::YangJson,
            Target::Rust => Format::Rust,
        });
        let converted = converted
            .at(&self.file)
            .hint("change that rule, or choose another format")?;
        self.output.text(converted)
    }
}

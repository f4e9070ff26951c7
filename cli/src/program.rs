//! What the three programs do before and after their own work.

use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, FromArgMatches, Parser};
use clap_complete::Shell;

use crate::backend::{Backend, Crypto};
use crate::failure::{Result, Status};
use crate::output::Output;
use crate::terminal;

/// The end of each program's `--help`.
pub(crate) const CONVENTIONS: &str = "\
Input is a file, or standard input when it is absent or `-`.
Exit status: 0 done; 1 the message was refused; 2 a wrong call, or an unusable file.";

/// Runs a program whose subcommands are those of `P`, and `completions`.
pub(crate) fn run<P: Parser>(work: impl FnOnce(P) -> Result) -> ExitCode {
    start(P::command(), |matches| work(parse(matches)))
}

/// The same, with `--backend`.
pub(crate) fn run_with_crypto<P: Parser>(work: impl FnOnce(P, &Crypto) -> Result) -> ExitCode {
    start(P::command().arg(Backend::flag()), |matches| {
        work(parse(matches), &Backend::chosen(matches).crypto())
    })
}

/// Parses the arguments, does the work, and reports its failure.
fn start(program: Command, work: impl FnOnce(&ArgMatches) -> Result) -> ExitCode {
    survive_file_size_limit();
    let completions = Completions::command(program.get_name());
    let program = program.subcommand(completions);
    let matches = match program.clone().try_get_matches() {
        Ok(matches) => matches,
        // The help and the version come this way too.
        Err(error) if error.print().is_ok() && !error.use_stderr() => return ExitCode::SUCCESS,
        Err(_) => return ExitCode::from(Status::Unusable as u8),
    };
    let outcome = match matches.subcommand_matches(Completions::NAME) {
        Some(matches) => parse::<Completions>(matches).run(program.clone()),
        None => work(&matches),
    };
    let Err(failure) = outcome else {
        return ExitCode::SUCCESS;
    };
    if let Some(cause) = failure.cause {
        terminal::note(format_args!("error: {cause:#}"));
        let see_help = || format!("see `{} --help`", called(&program, &matches));
        terminal::note(format_args!(
            " hint: {}",
            failure.hint.unwrap_or_else(see_help)
        ));
    }
    ExitCode::from(failure.status as u8)
}

fn parse<A: FromArgMatches>(matches: &ArgMatches) -> A {
    A::from_arg_matches(matches).unwrap_or_else(|error| error.exit())
}

/// A write past `ulimit -f` would kill the process, and leave half a draft behind. With the signal
/// caught it fails, as on a full disk.
fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}

/// The program's name and its subcommands.
fn called(program: &Command, matches: &ArgMatches) -> String {
    let levels = std::iter::successors(matches.subcommand(), |(_, inner)| inner.subcommand());
    levels.fold(program.get_name().into(), |words, (word, _)| {
        format!("{words} {word}")
    })
}

/// Write a shell's completion script
#[derive(Args)]
struct Completions {
    /// The shell to write the script for
    #[arg(ignore_case = true)]
    shell: Shell,
    #[command(flatten)]
    output: Output,
}

impl Completions {
    const NAME: &str = "completions";

    fn command(program: &str) -> Command {
        let example = format!("Example:\n  source <({program} completions bash)");
        Self::augment_args(Command::new(Self::NAME)).after_help(example)
    }

    fn run(self, mut program: Command) -> Result {
        let (name, mut script) = (program.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut program, name, &mut script);
        self.output.text(String::from_utf8_lossy(&script))
    }
}

//! The entry points for reading and writing rule files.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use super::format::{ExportError, Format};
use super::json::Node;
use super::lines::Lines;
use super::source::{Placed, Source};
use super::{encoding, openschc, rust, yang};
use crate::finding::{Finding, FindingKind};
use crate::rule::{RuleError, RuleId};
use crate::rules::Rules;
use crate::set::RuleSet;

/// The longest rule file, in bytes.
pub const MAX_FILE_LEN: usize = 32 << 20;

/// A rule file that was read: OpenSCHC JSON or RFC 9363 JSON, whichever its contents are.
///
/// Where the warnings are of no interest, `text.parse::<RuleSet>()` is shorter.
///
/// ```
/// use schc::{Format, RuleFile};
///
/// let file = RuleFile::parse(r#"[
///     {"RuleID": 1, "RuleIDLength": 2, "Compression": [
///         {"FID": "COAP.CODE", "TV": 69, "MO": "ignore", "CDA": "not-sent"}]},
///     {"RuleID": 3, "RuleIDLength": 2, "NoCompression": []}
/// ]"#)?;
/// assert!(file.warnings()[0].to_string().starts_with("line 3, rule 1/2, COAP.CODE: lossy"));
///
/// let yang = file.export(Format::YangJson)?;
/// assert_eq!(RuleFile::parse(&yang)?.rules(), file.rules());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RuleFile {
    set: RuleSet,
    format: Format,
    device_id: Option<String>,
    remarks: Vec<Finding>,
    /// The line of each rule, and of each of its entries.
    lines: BTreeMap<RuleId, (usize, Vec<usize>)>,
}

impl RuleFile {
    /// Reads and checks the file at `path`, in UTF-8 or UTF-16.
    ///
    /// # Errors
    ///
    /// Those of the file system, or [`InvalidData`](std::io::ErrorKind::InvalidData) around the
    /// [`LoadError`] of [`from_bytes`](Self::from_bytes).
    #[cfg(feature = "std")]
    pub fn from_path(path: impl AsRef<std::path::Path>) -> std::io::Result<Self> {
        use std::io::{Error, ErrorKind, Read};

        let mut bytes = Vec::new();
        let file = std::fs::File::open(path)?;
        file.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut bytes)?;
        Self::from_bytes(&bytes).map_err(|error| Error::new(ErrorKind::InvalidData, error))
    }

    /// Reads and checks the bytes of a file, in UTF-8 or UTF-16.
    ///
    /// # Errors
    ///
    /// Those of [`parse`](Self::parse), or a [`LoadError`] with the line that is in neither.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, LoadError> {
        check_len(bytes.len())?;
        let text = encoding::decode(bytes).map_err(|line| {
            let text = "the text is neither UTF-8 nor UTF-16: save the file as UTF-8";
            refusal(Some(line), text.into())
        })?;
        Self::parse(&text)
    }

    /// Reads and checks the text of a file. A byte-order mark is skipped, and so is the
    /// end-of-file mark of DOS.
    ///
    /// # Errors
    ///
    /// A [`LoadError`], with the first fault of each rule that has one.
    pub fn parse(text: &str) -> Result<Self, LoadError> {
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}');
        let root = root(text)?;
        let mut source = Source::default();
        let (format, outcome) = match root.object() {
            Ok(object) if object.has("schc") => (Format::YangJson, yang::read(&mut source, object)),
            _ => (Format::OpenSchc, openschc::read(&mut source, root)),
        };
        if let Err(remark) = outcome {
            source.fail(remark);
        }

        let lines = Lines::new(text);
        let line = |node: Node<'_>| lines.at(node.offset(text));
        let findings = |placed: Vec<Placed<'_>>, kind| -> Vec<_> {
            let finding = |Placed {
                               remark,
                               rule,
                               field,
                           }| Finding {
                line: Some(line(remark.at)),
                rule,
                field,
                ..Finding::new(kind, remark.text)
            };
            placed.into_iter().map(finding).collect()
        };
        let mut errors = findings(source.errors, FindingKind::Invalid);
        let (drafts, lines): (Vec<_>, Vec<_>) = (source.rules.into_iter())
            .map(|rule| {
                (
                    rule.draft,
                    (
                        line(rule.node),
                        rule.entries.into_iter().map(line).collect::<Vec<_>>(),
                    ),
                )
            })
            .unzip();
        let ids: Vec<_> = drafts.iter().map(|draft| draft.bare.id()).collect();
        match RuleSet::check_all(drafts) {
            Ok(set) if errors.is_empty() => {
                return Ok(Self {
                    set,
                    format,
                    device_id: source.device_id,
                    remarks: findings(source.warnings, FindingKind::Ignored),
                    lines: ids.into_iter().zip(lines).collect(),
                });
            }
            Ok(_) => {}
            Err(faults) => {
                errors.extend(
                    faults
                        .into_iter()
                        .map(|(place, error)| invalid(&error).located(lines.get(place))),
                );
            }
        }
        errors.sort_by_key(Finding::line);
        Err(LoadError(errors))
    }

    /// Lends the rules.
    pub fn rules(&self) -> Rules<'_> {
        self.set.rules()
    }

    /// Keeps the rules only.
    pub fn into_set(self) -> RuleSet {
        self.set
    }

    /// The format that the file is in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// OpenSCHC's `DeviceID`, if the file has one.
    pub fn device_id(&self) -> Option<&str> {
        self.device_id.as_deref()
    }

    /// What was ignored in the file, and the [warnings](Rules::warnings) of its rules, by line.
    pub fn warnings(&self) -> Vec<Finding> {
        let located = self.rules().warnings().into_iter().map(|finding| {
            let lines = finding.rule.and_then(|rule| self.lines.get(&rule));
            finding.located(lines)
        });
        let mut warnings: Vec<_> = self.remarks.iter().cloned().chain(located).collect();
        warnings.sort_by_key(|finding| finding.line.unwrap_or(usize::MAX));
        warnings
    }

    /// Like [`Rules::export`], and OpenSCHC's format keeps the `DeviceID`.
    ///
    /// # Errors
    ///
    /// An [`ExportError`] names what the format cannot express.
    pub fn export(&self, format: Format) -> Result<String, ExportError> {
        match format {
            Format::OpenSchc => openschc::write(self.rules().as_slice(), self.device_id()),
            _ => self.rules().export(format),
        }
    }
}

/// A fault of the whole file.
fn refusal(line: Option<usize>, text: String) -> LoadError {
    let finding = Finding::new(FindingKind::Invalid, text);
    LoadError(Vec::from([Finding { line, ..finding }]))
}

fn check_len(len: usize) -> Result<(), LoadError> {
    if len > MAX_FILE_LEN {
        let text = format!("the file is longer than MAX_FILE_LEN ({MAX_FILE_LEN} bytes)");
        return Err(refusal(None, text));
    }
    Ok(())
}

fn root(text: &str) -> Result<Node<'_>, LoadError> {
    check_len(text.len())?;
    if text.trim_start().is_empty() {
        return Err(refusal(None, "the file is empty".into()));
    }
    if text.trim_start().starts_with('<') {
        let text = "this is XML, and only the JSON encoding of RFC 9363 is read";
        return Err(refusal(None, text.into()));
    }
    Node::root(text).map_err(|error| {
        let message = error.to_string();
        let lines = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1));
        let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let (before, rest) = text.as_bytes().split_at_checked(offset).unwrap_or_default();
        let reason = match rest {
            [b']' | b'}', ..] if before.trim_ascii_end().ends_with(b",") => {
                "a comma before the closing bracket"
            }
            [b'/', b'/' | b'*', ..] | [b'#', ..] => "a comment outside a \"Comment\" key",
            [b'`', b'`', b'`', ..] => "a Markdown fence",
            _ => message.split(" at line ").next().unwrap_or_default(),
        };
        let text = format!("not JSON: {reason} at column {}", error.column());
        refusal(Some(error.line()), text)
    })
}

fn invalid(error: &RuleError) -> Finding {
    Finding {
        rule: Some(error.rule()),
        entry: error.entry(),
        field: error.field(),
        ..Finding::new(FindingKind::Invalid, error.problem().to_string())
    }
}

impl Rules<'_> {
    /// Writes the rules down.
    ///
    /// RFC 9363 counts time in powers of two, so it keeps a timer to one part in 65,000.
    ///
    /// ```
    /// use schc::{Field, Format, Rule, RuleId, Rules, rules};
    ///
    /// const RULES: Rules =
    ///     rules![Rule::compression(RuleId::new(1, 8), &[Field::option(2049).sent()])];
    /// assert!(RULES.export(Format::OpenSchc)?.contains("COAP.option(2049)"));
    /// assert!(RULES.export(Format::YangJson).is_err());
    /// # Ok::<(), schc::ExportError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// An [`ExportError`] names what the format cannot express.
    pub fn export(&self, format: Format) -> Result<String, ExportError> {
        match format {
            Format::OpenSchc => openschc::write(self.as_slice(), None),
            Format::YangJson => yang::write(self.as_slice()),
            Format::Rust => Ok(rust::write(self.as_slice())),
        }
    }
}

impl FromStr for RuleFile {
    type Err = LoadError;

    fn from_str(text: &str) -> Result<Self, LoadError> {
        Self::parse(text)
    }
}

impl FromStr for RuleSet {
    type Err = LoadError;

    fn from_str(text: &str) -> Result<Self, LoadError> {
        RuleFile::parse(text).map(RuleFile::into_set)
    }
}

/// A rule file cannot be used. It prints one fault to a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadError(Vec<Finding>);

impl LoadError {
    /// The faults, by line. There is at least one.
    pub fn faults(&self) -> &[Finding] {
        &self.0
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.0.iter().map(Finding::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl core::error::Error for LoadError {}

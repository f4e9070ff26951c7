//! What the readers of both formats produce.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::json::{Node, Object, Parse, Remark};
use crate::rule::{Field, MAX_ENTRIES, Problem, Rule, RuleId};
use crate::rules::MAX_RULES;
use crate::set::{DraftEntry, DraftRule};

/// The most entries in all the rules of one file.
pub const MAX_FILE_ENTRIES: usize = 1 << 17;

/// The most memory that the target values of one file may take, in bytes.
///
/// A few characters can stand for a long value, through a Field Length or an `INDIRECT`. Each
/// value counts as its length and 32 bytes more.
pub const MAX_FILE_TARGET_BYTES: usize = 16 << 20;
const VALUE_OVERHEAD: usize = 32;

/// The most remarks on ignored parts of a file that are kept.
const MAX_WARNINGS: usize = 10_000;

/// A remark, with the rule and the field that were being read.
pub(super) struct Placed<'t> {
    pub(super) remark: Remark<'t>,
    pub(super) rule: Option<RuleId>,
    pub(super) field: Option<Field>,
}

/// A rule, and where it and its entries stand.
pub(super) struct SourceRule<'t> {
    pub(super) draft: DraftRule,
    pub(super) node: Node<'t>,
    pub(super) entries: Vec<Node<'t>>,
}

#[derive(Default)]
pub(super) struct Source<'t> {
    pub(super) rules: Vec<SourceRule<'t>>,
    pub(super) errors: Vec<Placed<'t>>,
    pub(super) warnings: Vec<Placed<'t>>,
    pub(super) device_id: Option<String>,
    /// The rule that is being read.
    pub(super) rule: Option<RuleId>,
    /// The field that is being read.
    pub(super) field: Option<Field>,
    /// What has been read so far.
    entries: usize,
    target_bytes: usize,
}

impl<'t> Source<'t> {
    fn place(&self, remark: Remark<'t>) -> Placed<'t> {
        Placed {
            remark,
            rule: self.rule,
            field: self.field,
        }
    }

    pub(super) fn fail(&mut self, remark: Remark<'t>) {
        self.errors.push(self.place(remark));
    }

    pub(super) fn warn(&mut self, remark: Remark<'t>) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(self.place(remark));
        }
    }

    /// Warns of the members that the reader did not take.
    pub(super) fn close(&mut self, object: Object<'t>) {
        let room = MAX_WARNINGS - self.warnings.len();
        object
            .leftovers()
            .take(room)
            .for_each(|remark| self.warn(remark));
    }

    /// Counts the entries of a rule, before they are read.
    pub(super) fn admit_entries(&mut self, nodes: &[Node<'t>]) -> Parse<'t, ()> {
        if let Some(excess) = nodes.get(MAX_ENTRIES) {
            return Err(excess.remark(Problem::TooManyEntries));
        }
        let room = MAX_FILE_ENTRIES.saturating_sub(self.entries);
        self.entries += nodes.len();
        nodes.get(room).map_or(Ok(()), |excess| {
            Err(excess.remark(format!(
                "the file has more than MAX_FILE_ENTRIES ({MAX_FILE_ENTRIES}) entries"
            )))
        })
    }

    /// Counts a target value of `len` bytes.
    pub(super) fn admit_value(&mut self, node: Node<'t>, len: usize) -> Parse<'t, ()> {
        self.target_bytes += len + VALUE_OVERHEAD;
        if self.target_bytes > MAX_FILE_TARGET_BYTES {
            return Err(node.remark(format!("the target values take more than MAX_FILE_TARGET_BYTES ({MAX_FILE_TARGET_BYTES} bytes)")));
        }
        Ok(())
    }

    fn is_past_a_limit(&self) -> bool {
        self.entries > MAX_FILE_ENTRIES || self.target_bytes > MAX_FILE_TARGET_BYTES
    }

    /// Reads each rule. One that fails does not hide the faults of the next.
    pub(super) fn read_rules(
        &mut self,
        nodes: Vec<Node<'t>>,
        read: impl Fn(&mut Self, &mut Object<'t>) -> Parse<'t, (Rule<'static>, Entries<'t>)>,
    ) {
        if let Some(excess) = nodes.get(MAX_RULES) {
            return self.fail(excess.remark(Problem::TooManyRules));
        }
        for node in nodes {
            let rule = node.object().and_then(|mut object| {
                let rule = read(self, &mut object)?;
                self.field = None;
                self.close(object);
                Ok(rule)
            });
            match rule {
                Ok((bare, entries)) => {
                    let (entries, nodes) = entries.into_iter().unzip();
                    let draft = DraftRule { bare, entries };
                    self.rules.push(SourceRule {
                        draft,
                        node,
                        entries: nodes,
                    });
                }
                Err(remark) => self.fail(remark),
            }
            (self.rule, self.field) = (None, None);
            if self.is_past_a_limit() {
                return self.rules.clear();
            }
        }
    }
}

pub(super) type Entries<'t> = Vec<(DraftEntry, Node<'t>)>;

//! What the readers of both formats produce.

use alloc::string::String;
use alloc::vec::Vec;

use super::json::{Node, Object, Parse, Remark};
use crate::rule::{Field, Problem, Rule, RuleId};
use crate::rules::MAX_RULES;
use crate::set::{DraftEntry, DraftRule};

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
        object.leftovers().for_each(|remark| self.warn(remark));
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
        }
    }
}

pub(super) type Entries<'t> = Vec<(DraftEntry, Node<'t>)>;

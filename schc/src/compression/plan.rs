//! A rule, as the engine runs it.

use crate::protocol::Link;
use crate::rule::Rule;
use crate::rule::shortcut::Shortcut;

/// A rule, and what its set and its compressor add to it.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a, F> {
    pub(crate) rule: &'a Rule<'a>,
    pub(crate) shortcut: Option<&'a Shortcut>,
    /// The code for its options, if it is not regular.
    pub(crate) irregular: Option<F>,
    pub(crate) link: &'a Link,
}

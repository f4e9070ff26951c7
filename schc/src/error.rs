//! What can go wrong with a packet or a frame.

use crate::rule::{Field, RuleId};

/// The longest packet that is compressed or rebuilt, in bytes: an IPv6 header and all that its
/// length field can count.
pub const MAX_PACKET_LEN: usize = 40 + 65_535;

/// Why a packet or a frame was not processed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    // Malformed input.
    /// The packet does not start with the ID of any rule.
    #[error("unknown rule ID: no rule's ID is a prefix of the packet")]
    UnknownRuleId,
    /// The packet ends inside a residue.
    #[error("rule {rule}: the residue of {field} is truncated")]
    #[non_exhaustive]
    Truncated {
        /// The packet's rule.
        rule: RuleId,
        /// The field whose residue is cut short.
        field: Field,
    },
    /// A residue points past the end of its mapping.
    #[error("rule {rule}: mapping index {index} of {field} is out of range")]
    #[non_exhaustive]
    MappingIndex {
        /// The packet's rule.
        rule: RuleId,
        /// The mapped field.
        field: Field,
        /// The index that was received.
        index: usize,
    },
    /// A field comes out with a value or length that its protocol does not allow.
    #[error("rule {rule}: {field} comes out with a value or length that the packet cannot have")]
    #[non_exhaustive]
    InvalidField {
        /// The packet's rule.
        rule: RuleId,
        /// The field.
        field: Field,
    },

    /// A fragment or an ACK cannot be what its rule describes.
    #[error("rule {rule}: malformed frame: {reason}")]
    #[non_exhaustive]
    MalformedFrame {
        /// The frame's rule.
        rule: RuleId,
        /// What is wrong with it.
        reason: &'static str,
    },

    // Unsupported.
    /// The fragmentation rule is valid, and this crate cannot run it, or not on this packet.
    #[error("rule {rule}: {reason} is not supported")]
    #[non_exhaustive]
    Unsupported {
        /// The rule.
        rule: RuleId,
        /// What it has.
        reason: &'static str,
    },

    // Refused by the rules.
    /// No compression rule matches, and there is no no-compression rule.
    #[error("no rule matches the packet, and there is no no-compression rule")]
    NoRule,
    /// The rule is for another stack, the other direction, or another purpose.
    #[error("rule {0} does not serve this stack, direction or purpose")]
    WrongRule(RuleId),
    /// The packet is longer than [`MAX_PACKET_LEN`], or than a rule allows.
    #[error("the packet is longer than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLong {
        /// The limit, in bytes.
        limit: usize,
    },

    /// The frame has another rule ID or DTag than the transfer under way.
    #[error("the frame belongs to no transfer under way")]
    OtherTransfer,
    /// Every buffer is in use by a transfer under way.
    #[error("no buffer is free: another transfer is under way")]
    Busy,

    // The caller's mistake.
    /// The packet is shorter than one L2 Word, and so than any tile.
    #[error("a packet of less than one L2 Word cannot be fragmented")]
    TooShort,
    /// The rule derives an interface identifier from the link, and none was given.
    #[error("rule {rule} derives {field} from the link layer, and no identifier was given")]
    #[non_exhaustive]
    MissingIid {
        /// The packet's rule.
        rule: RuleId,
        /// The identifier that is missing.
        field: Field,
    },
    /// The output buffer is too small. No state has changed.
    #[error("the buffer is too small: {needed} bytes are needed")]
    BufferTooSmall {
        /// The size that would do, in bytes.
        needed: usize,
    },
}

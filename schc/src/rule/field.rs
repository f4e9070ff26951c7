//! Field identifiers (RFC 8724 §10, RFC 8824 §4 to §6), and where each field lies.

use core::fmt;

use coap_wire::OptionNumber;

use crate::bits::ones;

/// The fixed headers of a packet, as big-endian words with the device's address and port first.
///
/// Every fixed field lies within one word, so that reading it is a shift and a mask.
pub(crate) type Words = [u64; 8];

/// The word of [`Words`] after the five of the IPv6 header.
pub(crate) const UDP: usize = 5;
/// The word whose high half is the CoAP header.
pub(crate) const COAP: usize = 6;
/// The word of the ICMPv6 header.
pub(crate) const ICMPV6: usize = 7;

/// The place of a fixed field in [`Words`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub(crate) word: u8,
    pub(crate) shift: u8,
    pub(crate) width: u8,
}

impl Slot {
    #[inline]
    pub(crate) const fn mask(self) -> u64 {
        u64::MAX >> (64 - self.width) << self.shift
    }

    #[inline]
    #[expect(clippy::indexing_slicing, reason = "the index is below 8")]
    pub(crate) const fn get(self, words: &Words) -> u64 {
        words[self.word as usize % 8] << (64 - self.width - self.shift) >> (64 - self.width)
    }

    /// Sets bits of the field. `value` fits it.
    #[inline]
    #[expect(clippy::indexing_slicing, reason = "the index is below 8")]
    pub(crate) const fn merge(self, words: &mut Words, value: u64) {
        words[self.word as usize % 8] |= value << self.shift;
    }

    pub(crate) const fn max(self) -> u64 {
        ones(self.width as usize)
    }
}

/// Where the engine finds a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Header(Slot),
    Token,
    Icmpv6Payload,
    Option(OptionNumber),
    /// One of the four parts of the OSCORE option, by its order there.
    Oscore(u8),
}

#[inline(always)]
const fn header(word: usize, offset: u8, width: u8) -> Place {
    let (word, shift) = (word.to_le_bytes()[0], 64 - offset - width);
    Place::Header(Slot { word, shift, width })
}

macro_rules! fields {
    ($($variant:ident: $doc:literal, $place:expr, $name:literal, $identity:literal;)*) => {
        /// A field of a packet's header.
        ///
        /// Its methods make the [`Entry`](crate::Entry) of a rule. It prints as its name in
        /// OpenSCHC's rule files. The order of fields serves sorted collections, and may change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Field {
            $(#[doc = $doc] $variant,)*
            /// The value of any CoAP option.
            CoapOption(OptionNumber),
        }

        impl Field {
            /// Every field but the options.
            pub(crate) const NAMED: &[Self] = &[$(Self::$variant),*];

            #[inline(always)]
            pub(crate) const fn place(self) -> Place {
                match self {
                    $(Self::$variant => $place,)*
                    Self::CoapOption(number) => Place::Option(number),
                }
            }

            /// The name in OpenSCHC's files. That of an option lacks its protocol.
            pub(crate) const fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant => Some($name),)*
                    Self::CoapOption(number) => number.name(),
                }
            }

            /// The YANG identity after `fid-`, for all but the options.
            #[cfg(feature = "alloc")]
            pub(crate) const fn identity(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant => Some($identity),)*
                    Self::CoapOption(_) => None,
                }
            }
        }
    };
}

fields! {
    Ipv6Version: "IPv6 Version.", header(0, 0, 4), "IPV6.VER", "ipv6-version";
    Ipv6TrafficClass: "IPv6 Traffic Class.", header(0, 4, 8), "IPV6.TC", "ipv6-trafficclass";
    Ipv6Dscp: "The first six bits of the Traffic Class.", header(0, 4, 6), "IPV6.TC_DS", "ipv6-trafficclass-ds";
    Ipv6Ecn: "The last two bits of the Traffic Class.", header(0, 10, 2), "IPV6.TC_ECN", "ipv6-trafficclass-ecn";
    Ipv6FlowLabel: "IPv6 Flow Label.", header(0, 12, 20), "IPV6.FL", "ipv6-flowlabel";
    Ipv6PayloadLength: "IPv6 Payload Length.", header(0, 32, 16), "IPV6.LEN", "ipv6-payload-length";
    Ipv6NextHeader: "IPv6 Next Header.", header(0, 48, 8), "IPV6.NXT", "ipv6-nextheader";
    Ipv6HopLimit: "IPv6 Hop Limit.", header(0, 56, 8), "IPV6.HOP_LMT", "ipv6-hoplimit";
    Ipv6DevPrefix: "The first half of the device's address.", header(1, 0, 64), "IPV6.DEV_PREFIX", "ipv6-devprefix";
    Ipv6DevIid: "The second half of the device's address.", header(2, 0, 64), "IPV6.DEV_IID", "ipv6-deviid";
    Ipv6AppPrefix: "The first half of its peer's address.", header(3, 0, 64), "IPV6.APP_PREFIX", "ipv6-appprefix";
    Ipv6AppIid: "The second half of its peer's address.", header(4, 0, 64), "IPV6.APP_IID", "ipv6-appiid";
    UdpDevPort: "The device's UDP port.", header(UDP, 0, 16), "UDP.DEV_PORT", "udp-dev-port";
    UdpAppPort: "Its peer's UDP port.", header(UDP, 16, 16), "UDP.APP_PORT", "udp-app-port";
    UdpLength: "UDP Length.", header(UDP, 32, 16), "UDP.LEN", "udp-length";
    UdpChecksum: "UDP Checksum.", header(UDP, 48, 16), "UDP.CKSUM", "udp-checksum";
    Icmpv6Type: "ICMPv6 Type.", header(ICMPV6, 0, 8), "ICMPV6.TYPE", "icmpv6-type";
    Icmpv6Code: "ICMPv6 Code.", header(ICMPV6, 8, 8), "ICMPV6.CODE", "icmpv6-code";
    Icmpv6Checksum: "ICMPv6 Checksum.", header(ICMPV6, 16, 16), "ICMPV6.CKSUM", "icmpv6-checksum";
    Icmpv6Identifier: "The Identifier of an echo message.", header(ICMPV6, 32, 16), "ICMPV6.IDENT", "icmpv6-identifier";
    Icmpv6Sequence: "The Sequence Number of an echo message.", header(ICMPV6, 48, 16), "ICMPV6.SEQNO", "icmpv6-sequence";
    Icmpv6Unused: "The 32 bits after the checksum of an error message.", header(ICMPV6, 32, 32), "ICMPV6.UNUSED", "icmpv6-unused";
    Icmpv6Payload: "The rest of an ICMPv6 message.", Place::Icmpv6Payload, "ICMPV6.PAYLOAD", "icmpv6-payload";
    CoapVersion: "CoAP Version.", header(COAP, 0, 2), "COAP.VER", "coap-version";
    CoapType: "CoAP Type.", header(COAP, 2, 2), "COAP.TYPE", "coap-type";
    CoapTokenLength: "CoAP Token Length.", header(COAP, 4, 4), "COAP.TKL", "coap-tkl";
    CoapCode: "CoAP Code, which also starts an OSCORE plaintext.", header(COAP, 8, 8), "COAP.CODE", "coap-code";
    CoapCodeClass: "The first three bits of the Code.", header(COAP, 8, 3), "COAP.CODE_CLASS", "coap-code-class";
    CoapCodeDetail: "The last five bits of the Code.", header(COAP, 11, 5), "COAP.CODE_DETAIL", "coap-code-detail";
    CoapMessageId: "CoAP Message ID.", header(COAP, 16, 16), "COAP.MID", "coap-mid";
    CoapToken: "CoAP Token.", Place::Token, "COAP.TOKEN", "coap-token";
    OscoreFlags: "The first byte of the OSCORE option.", Place::Oscore(0), "COAP.OSCORE_FLAGS", "coap-option-oscore-flags";
    OscorePiv: "The Partial IV in the OSCORE option.", Place::Oscore(1), "COAP.OSCORE_PIV", "coap-option-oscore-piv";
    OscoreKidContext: "The kid context in the OSCORE option, with its size byte.", Place::Oscore(2), "COAP.OSCORE_KIDCTX", "coap-option-oscore-kidctx";
    OscoreKid: "The kid in the OSCORE option.", Place::Oscore(3), "COAP.OSCORE_KID", "coap-option-oscore-kid";
}

impl Field {
    /// The Uri-Host option.
    pub const URI_HOST: Self = Self::CoapOption(OptionNumber::URI_HOST);
    /// The Observe option.
    pub const OBSERVE: Self = Self::CoapOption(OptionNumber::OBSERVE);
    /// The Uri-Path option.
    pub const URI_PATH: Self = Self::CoapOption(OptionNumber::URI_PATH);
    /// The Content-Format option.
    pub const CONTENT_FORMAT: Self = Self::CoapOption(OptionNumber::CONTENT_FORMAT);
    /// The Uri-Query option.
    pub const URI_QUERY: Self = Self::CoapOption(OptionNumber::URI_QUERY);
    /// The Accept option.
    pub const ACCEPT: Self = Self::CoapOption(OptionNumber::ACCEPT);

    /// The parts of the OSCORE option, in their order there.
    #[cfg(feature = "alloc")]
    pub(crate) const OSCORE: [Self; 4] = [
        Self::OscoreFlags,
        Self::OscorePiv,
        Self::OscoreKidContext,
        Self::OscoreKid,
    ];

    /// The CoAP option with this number.
    pub const fn option(number: u16) -> Self {
        Self::CoapOption(OptionNumber::new(number))
    }

    /// The value of a fixed field.
    #[inline(always)]
    pub(crate) const fn get(self, words: &Words) -> u64 {
        match self.place() {
            Place::Header(slot) => slot.get(words),
            _ => 0,
        }
    }

    /// Sets a fixed field that is still zero.
    #[inline(always)]
    pub(crate) const fn merge(self, words: &mut Words, value: u64) {
        if let Place::Header(slot) = self.place() {
            slot.merge(words, value);
        }
    }

    /// Whether the rest of the packet gives the value (RFC 8724 §7.4.8).
    pub(crate) const fn is_computable(self) -> bool {
        matches!(
            self,
            Self::Ipv6PayloadLength | Self::UdpLength | Self::UdpChecksum | Self::Icmpv6Checksum
        )
    }
}

impl From<OptionNumber> for Field {
    fn from(number: OptionNumber) -> Self {
        Self::CoapOption(number)
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.name()) {
            (Self::CoapOption(_), Some(name)) => write!(f, "COAP.{name}"),
            (Self::CoapOption(number), None) => write!(f, "COAP.option({})", number.get()),
            (_, name) => f.write_str(name.unwrap_or_default()),
        }
    }
}

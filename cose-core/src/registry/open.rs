//! What every open registry has in common.

/// Defines a registry's number type, its constants and its names from one list.
macro_rules! registry {
    ($(#[$meta:meta])* $registry:ident { $($constant:ident = $id:literal $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $registry(i32);

        impl $registry {
            $(
                #[doc = concat!("`", $name, "` (", $id, ")")]
                pub const $constant: Self = Self($id);
            )*

            /// Every value that has a constant here.
            pub const ALL: &'static [Self] = &[$(Self::$constant),*];

            /// The value with this number, assigned or not.
            pub const fn new(id: i32) -> Self {
                Self(id)
            }

            /// The number.
            pub const fn id(self) -> i32 {
                self.0
            }

            /// The registered name, if the value has a constant here.
            pub const fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$constant => Some($name),)*
                    _ => None,
                }
            }

            /// Looks up a registered name, in any letter case and with or without its spaces,
            /// or reads a decimal number.
            pub fn from_name(text: &str) -> Option<Self> {
                let mut known = Self::ALL.iter().copied();
                known
                    .find(|value| value.name().is_some_and(|name| super::open::same(name, text)))
                    .or_else(|| text.trim().parse().ok().map(Self))
            }
        }

        impl core::fmt::Display for $registry {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                match self.name() {
                    Some(name) => f.pad(name),
                    None => core::fmt::Display::fmt(&self.0, f),
                }
            }
        }

        impl core::fmt::Debug for $registry {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                core::fmt::Display::fmt(self, f)
            }
        }
    };
}
pub(super) use registry;

pub(super) fn same(a: &str, b: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        let visible = text.bytes().filter(|byte| !byte.is_ascii_whitespace());
        visible.map(|byte| byte.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

//! Compiles and runs the code blocks of the README and of the pages in this folder.

macro_rules! pages {
    ($($(#[$condition:meta])* $page:ident = $path:literal,)*) => {$(
        #[cfg(doctest)]
        $(#[$condition])*
        #[doc = include_str!($path)]
        mod $page {}
    )*};
}

pages! {
    readme = "../README.md",
    backends = "backends.md",
    cose = "cose.md",
    #[cfg(feature = "net")]
    deployment = "deployment.md",
    embedded = "embedded.md",
    fragmentation = "fragmentation.md",
    oscon = "oscon.md",
    oscore = "oscore.md",
    oscore_nonces = "oscore-nonces.md",
    rules = "rules.md",
}

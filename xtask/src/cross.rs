//! `cargo xtask cross`: the libraries on targets unlike the host.

use anyhow::Result;

use crate::process::{self, need_debian_package};
use crate::toolchain;

const LIBRARIES: &str = "--package coap-schc --package coap-wire --package cose-core \
    --package cose-crypto-rustcrypto --package cose-oscore";

/// Builds for wasm32, which has no system randomness unless the application chooses one.
pub(crate) fn wasm() -> Result<()> {
    let features = "coap-schc/alloc,coap-schc/oscore,cose-core/jwk,cose-oscore/rustcrypto,cose-crypto-rustcrypto/p256";
    let args =
        format!("build --locked --quiet {LIBRARIES} --no-default-features --features {features}");
    process::run(&mut toolchain::cargo(
        "wasm32-unknown-unknown",
        "core,alloc",
        &args,
    )?)
}

/// Runs the tests on a 32-bit big-endian processor, under emulation.
pub(crate) fn big_endian() -> Result<()> {
    need_debian_package("gcc-powerpc-linux-gnu", "/usr/bin/powerpc-linux-gnu-gcc")?;
    need_debian_package(
        "libc6-dev-powerpc-cross",
        "/usr/powerpc-linux-gnu/lib/crt1.o",
    )?;
    let emulator = crate::debian::program(&["qemu-user"], "qemu-ppc")?;
    let args = format!("test --locked --quiet --tests --no-fail-fast {LIBRARIES}");
    let mut tests = toolchain::cargo("powerpc-unknown-linux-gnu", "std,test", &args)?;
    tests
        .envs(
            emulator
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        )
        .env("QEMU_LD_PREFIX", "/usr/powerpc-linux-gnu")
        .env(
            "CARGO_TARGET_POWERPC_UNKNOWN_LINUX_GNU_LINKER",
            "powerpc-linux-gnu-gcc",
        )
        .env(
            "CARGO_TARGET_POWERPC_UNKNOWN_LINUX_GNU_RUNNER",
            emulator.get_program(),
        );
    process::run(&mut tests)
}

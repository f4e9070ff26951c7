//! The project's checks, run as `cargo xtask`.

mod bench;
mod ci;
mod cross;
mod debian;
mod firmware;
mod fuzz;
mod interop;
mod manual;
mod process;
mod python;
mod release;
mod table;
mod tool;
mod toolchain;
mod vectors;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

/// The project's checks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Formatting, lints, docs, feature sets, tests with all features, and interoperability
    Ci,
    /// Builds or runs the code blocks of the manual that no test does
    Manual,
    /// Runs the test vectors, and prints a table of set by backend
    Vectors {
        /// The folder that holds `public/` and `own/` [default: ../shared/vectors]
        dir: Option<PathBuf>,
        /// Runs one subject only
        #[arg(long, value_enum)]
        only: Option<vectors::Subject>,
    },
    /// Talks to other implementations, on loopback
    Interop {
        /// Runs these checks only
        #[arg(value_enum)]
        only: Vec<interop::Check>,
    },
    /// Builds device images for Cortex-M, runs them under QEMU, and prints flash and stack
    Firmware {
        /// Fails if an image is over its budget
        #[arg(long)]
        check: bool,
    },
    /// Builds the libraries for wasm32
    Cross {
        /// Runs their tests on 32-bit PowerPC instead
        #[arg(long)]
        big_endian: bool,
    },
    /// Runs the fuzz targets, one after another
    Fuzz {
        /// How long each target runs
        #[arg(long, default_value_t = 180)]
        seconds: u32,
        /// Runs these targets only
        only: Vec<String>,
    },
    /// Measures our code beside other implementations, in release builds
    Bench {
        /// Fails if a target is missed
        #[arg(long)]
        check: bool,
        /// Measures these subjects only
        #[arg(value_enum)]
        only: Vec<bench::Subject>,
    },
    /// Checks and packages a release, and tries the packages as a user would
    Release {
        /// Fails if the API of this git revision is broken
        #[arg(long, value_name = "REV")]
        baseline: Option<String>,
        /// Uploads the packages once all checks have passed. Without it, this is a dry run
        #[arg(long)]
        publish: bool,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Ci => ci::run(),
        Task::Manual => manual::run(),
        Task::Vectors { dir, only } => vectors::run(dir, only),
        Task::Interop { only } => interop::run(&only),
        Task::Firmware { check } => firmware::run(check),
        Task::Cross { big_endian: false } => cross::wasm(),
        Task::Cross { big_endian: true } => cross::big_endian(),
        Task::Fuzz { seconds, only } => fuzz::run(&only, seconds),
        Task::Bench { check, only } => bench::run(&only, check),
        Task::Release { baseline, publish } => release::run(baseline.as_deref(), publish),
    }
}

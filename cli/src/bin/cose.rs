//! The `cose` command.

fn main() -> std::process::ExitCode {
    cose_cli::__private::cose()
}

//! The `oscore` command.

fn main() -> std::process::ExitCode {
    cose_cli::__private::oscore()
}

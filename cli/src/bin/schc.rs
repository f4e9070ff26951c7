//! The `schc` command.

fn main() -> std::process::ExitCode {
    cose_cli::__private::schc()
}

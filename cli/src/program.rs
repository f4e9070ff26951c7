//! What the three programs do before and after their own work.

use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, Parser};
use clap_complete::Shell;

use crate::failure::Result;
use crate::output::Output;
use crate::terminal;

/// The end of each program's `--help`.
pub(crate) const CONVENTIONS: &str = "\
Input is a file, or standard input when it is absent or `-`.
Exit status: 0 done; 1 the message was refused; 2 a wrong call, or an unusable file.";

/// Parses the arguments, runs the command, and reports its failure.
pub(crate) fn run<P: Parser>(command: impl FnOnce(P) -> Result) -> ExitCode {
    let matches = P::command().get_matches();
    let arguments = P::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let Err(failure) = command(arguments) else {
        return ExitCode::SUCCESS;
    };
    if let Some(cause) = failure.cause {
        terminal::note(format_args!("error: {cause:#}"));
        let see_help = || format!("see `{} --help`", called(&P::command(), &matches));
        terminal::note(format_args!(
            " hint: {}",
            failure.hint.unwrap_or_else(see_help)
        ));
    }
    ExitCode::from(failure.status as u8)
}

/// The program's name and its subcommands.
fn called(program: &Command, matches: &ArgMatches) -> String {
    let levels = std::iter::successors(matches.subcommand(), |(_, inner)| inner.subcommand());
    levels.fold(program.get_name().into(), |words, (word, _)| {
        format!("{words} {word}")
    })
}

/// The arguments of `completions`.
#[derive(Args)]
pub(crate) struct Completions {
    /// The shell to write the script for
    #[arg(ignore_case = true)]
    shell: Shell,
    #[command(flatten)]
    output: Output,
}

impl Completions {
    pub(crate) fn run(self, mut program: Command) -> Result {
        let (name, mut script) = (program.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut program, name, &mut script);
        self.output.text(String::from_utf8_lossy(&script))
    }
}

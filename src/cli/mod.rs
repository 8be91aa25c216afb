//! The command line: the only code that prints, reads the terminal or chooses an exit code.

mod check;
mod console;
mod disasm;
mod explain;
mod grade;
mod hardware;
mod new;
mod page;
mod program;
mod repl;
mod run;
mod schedule;
mod scheduling;
mod sim;
mod stdlib;
mod sweep;
mod values;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::console::{Answer, Console, Refused};
use crate::diagnostic::{Diagnostic, nearest};
use crate::source::Sources;

/// The passes over a program's tree recurse. Its depth is capped, and this leaves them ample room.
const STACK_BYTES: usize = 64 << 20;

/// Runs, simulates and checks the synchronisation pseudocode of an operating-systems course.
#[derive(Parser)]
#[command(name = "parbegin", version, arg_required_else_help = true, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output, also on an error
    #[arg(long, global = true, display_order = 900)]
    json: bool,
}

const AFTER_HELP: &str = "\
`parbegin FILE` is `parbegin run FILE`, and `parbegin` alone is `parbegin repl`.
To see it work: parbegin run std:bounded-buffer

Exit codes: 0 nothing went wrong, 1 a failure was found, 2 the input is wrong, 3 a limit came first.";

#[derive(Subcommand)]
enum Command {
    /// Run a program on real threads, with the processor's atomics
    Run(run::Args),
    /// Run a program on the simulated machine, repeatably
    Sim(Box<sim::Args>),
    /// Prove a program right over every schedule, or show the schedule that breaks it
    Check(check::Args),
    /// Solve a CPU-scheduling exercise from a table of arrivals and bursts
    Schedule(Box<schedule::Args>),
    /// Try code at a prompt, and step through a program as its scheduler
    Repl(repl::Args),
    /// List the library of classical problems, or print one of them
    Stdlib(stdlib::Args),
    /// Grade a class's submissions by checking each against an assignment's tests
    Grade(grade::Args),
    /// Start an assignment
    #[command(subcommand)]
    New(new::Args),
    /// Print a program as it was understood, with every assumption written out
    Explain(explain::Args),
    /// Show a program's bytecode beside its source
    Disasm(disasm::Args),
}

impl Command {
    /// `arguments` are the command line that it was read from.
    fn run(self, arguments: &[OsString], console: &mut Console) -> Result<Answer, Refused> {
        match self {
            Command::Run(args) => run::run(&args, console),
            Command::Sim(args) if args.sweep.is_some() => sweep::run(&args, arguments, console),
            Command::Sim(args) => sim::run(&args, console),
            Command::Schedule(args) => schedule::run(&args, console),
            Command::Check(args) => check::run(&args, console),
            Command::Stdlib(args) => stdlib::run(&args, console),
            Command::Grade(args) => grade::run(&args, console),
            Command::New(args) => new::run(&args, console),
            Command::Explain(args) => explain::run(&args, console),
            Command::Disasm(args) => disasm::run(&args, console),
            Command::Repl(args) => repl::run(&args, console),
        }
    }
}

/// Does what the process's arguments ask, and gives its exit code.
pub fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(dispatch) {
        Ok(thread) => thread.join().unwrap_or(ExitCode::from(2)),
        Err(_) => dispatch(),
    }
}

fn dispatch() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let mut console = Console::new(arguments.iter().any(|argument| argument == "--json"));
    let parsed = default_to_run(&mut arguments).and_then(|()| match Cli::try_parse_from(&arguments) {
        Err(error) if error.use_stderr() && console.is_json() => {
            let text = error.to_string();
            let lines: Vec<_> = text.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
            Err(Diagnostic::error("usage", lines.join(" ").trim_start_matches("error: ")))
        }
        parsed => Ok(parsed),
    });
    let answer = match parsed {
        Ok(Ok(Cli { command, .. })) => command.run(&arguments, &mut console),
        Ok(Err(usage)) => {
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
        Err(error) => console.refuse(&error, &Sources::default()),
    };
    console.conclude(answer.unwrap_or_else(Answer::error))
}

/// Makes `parbegin FILE` into `parbegin run FILE`, unless FILE is more likely a mistyped command.
/// `parbegin` alone is the REPL.
fn default_to_run(arguments: &mut Vec<OsString>) -> Result<(), Diagnostic> {
    let cli = Cli::command();
    let commands = || cli.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    if arguments.len() == 1 {
        arguments.push("repl".into());
    }
    let Some(first) = arguments.iter().skip(1).find(|argument| *argument != "--json") else { return Ok(()) };
    let word = first.to_string_lossy();
    if commands().chain(["-h", "--help", "-V", "--version"]).any(|known| known == word) {
        return Ok(());
    }
    if let Some(meant) = nearest(&word, commands()).filter(|_| !Path::new(first).exists()) {
        return Err(Diagnostic::error(
            "usage",
            format!("there is no command or file `{word}`; did you mean `{meant}`?"),
        ));
    }
    arguments.insert(1, "run".into());
    Ok(())
}

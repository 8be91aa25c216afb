//! The command line: the only code that prints, reads the terminal or chooses an exit code.

mod axis;
mod check;
mod completions;
mod console;
mod disasm;
mod examples;
mod explain;
mod grade;
mod hardware;
mod man;
#[cfg(unix)]
mod memory_limit;
mod meter;
mod new;
mod overwrite;
mod page;
mod program;
mod repl;
mod run;
mod schedule;
mod scheduling;
mod sim;
mod stdlib;
mod sweep;
mod terminal;
mod usage;
mod values;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::console::{Answer, Console, Refused};
use crate::execution::Verdict;
use crate::report::json;
use crate::report::text::{harmless, is_harmful};
use crate::source::Sources;
use crate::stack;

/// Runs, simulates and checks the synchronisation pseudocode of an operating-systems course.
#[derive(Parser)]
#[command(name = "parbegin", version, arg_required_else_help = true, after_help = examples::PARBEGIN)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output, also on an error
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// Print each message as one line, FILE:LINE:COLUMN: SEVERITY: TEXT, for an editor to jump to
    #[arg(long, global = true, display_order = 901)]
    brief: bool,
}

// Only the options of the command that is given are built, which saves a tenth of the work of starting.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run a program on real threads, with the processor's atomics
    #[command(after_help = examples::RUN)]
    Run(run::Args),
    /// Run a program on the simulated machine, repeatably
    #[command(after_help = examples::SIM)]
    Sim(Box<sim::Args>),
    /// Prove a program right over every schedule, or show the schedule that breaks it
    #[command(after_help = examples::CHECK)]
    Check(Box<watch::WatchedArgs>),
    /// Solve a CPU-scheduling exercise from a table of arrivals and bursts
    #[command(after_help = examples::SCHEDULE)]
    Schedule(Box<schedule::Args>),
    /// Try code at a prompt, and step through a program as its scheduler
    #[command(after_help = examples::REPL)]
    Repl(repl::Args),
    /// List the library of classical problems, or print one of them
    #[command(after_help = examples::STDLIB)]
    Stdlib(stdlib::Args),
    /// Grade a class's submissions by checking each against an assignment's tests
    #[command(after_help = examples::GRADE)]
    Grade(grade::Args),
    /// Start an assignment
    #[command(subcommand, after_help = examples::NEW)]
    New(new::Args),
    /// Print a program as it was understood, with every assumption written out
    #[command(after_help = examples::EXPLAIN)]
    Explain(explain::Args),
    /// Show a program's bytecode beside its source
    #[command(after_help = examples::DISASM)]
    Disasm(disasm::Args),
    /// Print a script with which a shell completes commands and options
    #[command(after_help = examples::COMPLETIONS)]
    Completions(completions::Args),
    /// Print the man page, or write one for each command
    #[command(after_help = examples::MAN)]
    Man(man::Args),
}

impl Command {
    /// `arguments` are the command line that it was read from.
    fn run(self, arguments: &[OsString], console: &mut Console) -> Result<Answer, Refused> {
        match self {
            Command::Run(args) => run::run(&args, console),
            Command::Sim(args) if args.sweep.is_some() => sweep::run(&args, arguments, console),
            Command::Sim(args) => sim::run(&args, console),
            Command::Schedule(args) => schedule::run(&args, console),
            Command::Check(args) => watch::run(&args, console),
            Command::Stdlib(args) => stdlib::run(&args, console),
            Command::Grade(args) => grade::run(&args, console),
            Command::New(args) => new::run(&args, console),
            Command::Explain(args) => explain::run(&args, console),
            Command::Disasm(args) => disasm::run(&args, console),
            Command::Repl(args) => repl::run(&args, console),
            Command::Completions(args) => Ok(completions::run(&args, console)),
            Command::Man(args) => man::run(&args, console),
        }
    }
}

/// Is the `parbegin` command: does what the process's arguments ask, and gives its exit code.
pub fn main() -> ExitCode {
    let arguments = terminal::arguments();
    let is_json = arguments.iter().any(|argument| argument == "--json");
    #[cfg(unix)]
    memory_limit::adapt(is_json);
    let work = || {
        let mut console = Console::new(is_json);
        let answer = dispatch(arguments.clone(), &mut console);
        console.conclude(answer.unwrap_or_else(Answer::error))
    };
    // Most programs are shallow, so this thread's stack is better than nothing. A panic has printed itself.
    let outcome = std::panic::catch_unwind(|| stack::with_room(work).unwrap_or_else(|_| work()));
    outcome.unwrap_or(console::exit_code(Verdict::Error).into())
}

fn dispatch(mut arguments: Vec<OsString>, console: &mut Console) -> Result<Answer, Refused> {
    usage::default_to_run(&mut arguments).or_else(|error| console.refuse(&error, &Sources::default()))?;
    match Cli::try_parse_from(&arguments) {
        Ok(Cli { command, brief, .. }) => {
            console.is_brief = brief;
            command.run(&arguments, console)
        }
        Err(help) if !help.use_stderr() => {
            *console = Console::new(false);
            console.note_failure(help.print());
            Ok(Answer { verdict: Verdict::Pass, fields: json::Object::new() })
        }
        Err(error) if console.is_json() => console.refuse(&usage::error(&error), &Sources::default()),
        // clap quotes an argument as it is, and the shell's `*` can make one of any file's name.
        Err(error) if arguments.iter().any(|argument| argument.to_string_lossy().contains(is_harmful)) => {
            console.remark(|_| harmless(&error.to_string()).into_owned());
            Err(Refused)
        }
        Err(error) => {
            let _ = error.print();
            Err(Refused)
        }
    }
}

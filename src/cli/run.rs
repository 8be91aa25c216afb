//! `parbegin run`.

use std::time::{Duration, Instant, SystemTime};

use super::console::{Answer, Console, Refused, catch_interrupts};
use super::program::ProgramArgs;
use super::values;
use crate::bytecode::{Claim, ClaimKind, Op};
use crate::diagnostic::{Diagnostic, listed};
use crate::execution::{Ending, Execution};
use crate::inspect::View;
use crate::native;
use crate::options::MemoryModel;
use crate::report::{self, json, text};

#[derive(clap::Args)]
pub struct Args {
    /// Stop after this long [default: 2s for a program that loops for ever]
    #[arg(long = "for", value_name = "TIME", value_parser = values::duration)]
    limit: Option<Duration>,
    /// Seeds `choose` and weak semaphores; the schedule is the operating system's [default: from the clock]
    #[arg(long)]
    seed: Option<u64>,
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn run(args: &Args, console: &mut Console) -> Result<Answer, Refused> {
    let (program, sources) = args.program.load(console)?;
    if let Some(pc) = program.code.iter().position(|instr| instr.op() == Some(Op::DisableInterrupts)) {
        let warning = Diagnostic::warning(
            "interrupts-on-threads",
            "real threads cannot disable interrupts, so this protects nothing here",
        );
        console.tell(
            &warning
                .at(program.origin(pc as u32).span)
                .help("`parbegin sim --cores 1` and `parbegin check --cores 1` can"),
            &sources,
        );
    }
    let from_the_clock = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.subsec_nanos().into());
    let options = native::Options {
        limit: args.limit,
        memory: args.program.memory,
        seed: args.seed.unwrap_or_else(from_the_clock),
    };

    let (interrupt, started) = (catch_interrupts(), Instant::now());
    let (result, output) = console.with_output(|output| native::run(&program, options, output, interrupt));
    let elapsed = started.elapsed();
    let execution = result.or_else(|error| {
        let error = Diagnostic::error(
            "cannot-start-a-thread",
            format!("the system would not start another thread: {error}"),
        );
        console
            .refuse(&error.help("use fewer processes, or `parbegin sim`, which needs no threads"), &sources)
    })?;

    let view = View { program: &program, sources: &sources, state: &execution.state };
    let mut answer = conclude(&execution, view, &text::duration(elapsed), &output, console);
    if !matches!(execution.ending, Ending::Failed(_)) {
        console.tell_all(untested_invariants(view).as_slice(), &sources);
    }
    if options.memory != MemoryModel::Sc {
        console.tell(&Diagnostic::note("hardware-memory-model", hardware_model()), &sources);
    }
    answer
        .fields
        .extend(json::object([("seed", options.seed.into()), ("seconds", elapsed.as_secs_f64().into())]));
    Ok(answer)
}

/// Tells how a run ended, on either engine.
pub fn conclude(
    execution: &Execution,
    view: View,
    extent: &str,
    output: &str,
    console: &mut Console,
) -> Answer {
    if let Some(trouble) = report::execution::trouble(execution, view) {
        console.tell(&trouble, view.sources);
    }
    if execution.ending != Ending::OutputClosed {
        console.remark(|style| report::execution::summary(execution, view, extent, style));
    }
    let fields =
        if console.is_json() { json::execution(execution, view, output) } else { json::Object::new() };
    Answer { verdict: execution.ending.verdict(), fields }
}

fn untested_invariants(view: View) -> Option<Diagnostic> {
    let invariants = || view.program.claims.iter().filter(|claim| claim.kind == ClaimKind::Invariant);
    let quoted = |claim: &Claim| format!("`{}`", view.sources.phrase(claim.span).trim_end_matches(';'));
    let first = invariants().next()?;
    let message = format!(
        "{} could be tested only at the end, since real threads never all stand still",
        listed(invariants().map(quoted))
    );
    let note = Diagnostic::note("invariant-only-at-the-end", message).at(first.span);
    Some(note.help("`parbegin sim` tests an invariant after every step, and `parbegin check` in every state"))
}

fn hardware_model() -> String {
    let model = match std::env::consts::ARCH {
        "x86" | "x86_64" | "s390x" | "sparc64" => {
            "is tso: a read may overtake an earlier write, and nothing else is reordered"
        }
        _ => "is weaker than pso: reads and writes may all be reordered",
    };
    format!(
        "the run used the processor's plain loads and stores, and this machine ({}) {model}",
        std::env::consts::ARCH
    )
}

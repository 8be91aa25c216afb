//! `parbegin sim`.

use super::console::{Answer, Console, Refused, catch_interrupts};
use super::program::ProgramArgs;
use super::{run, values};
use crate::check;
use crate::diagnostic::{Diagnostic, counted, grouped};
use crate::execution::{Ending, Execution, Headway, Verdict};
use crate::inspect::View;
use crate::machine::Machine;
use crate::machine::replay::Replay;
use crate::report::{self, json};
use crate::sim::{self, MAX_TRACE_ROWS, Simulation};
use crate::source::Sources;

#[derive(clap::Args)]
pub struct Args {
    /// The same seed gives the same run
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Cores of the simulated machine
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    cores: u16,
    /// Stop after this many steps [default: 100000 for a program that loops for ever]
    #[arg(long, value_name = "N", value_parser = values::count)]
    steps: Option<u64>,
    /// Try K seeds, and show how often each ending comes up
    #[arg(long, value_name = "K", value_parser = values::count)]
    runs: Option<u64>,
    /// Take these steps first, such as A,A,B*3
    #[arg(long, value_name = "STEPS")]
    replay: Option<Replay>,
    /// Print the execution table
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn run(args: &Args, console: &mut Console) -> Result<Answer, Refused> {
    let (program, sources) = args.program.load(console)?;
    let machine = Machine { program: &program, config: args.program.machine(Some(args.cores.into())) };
    let options = sim::Options {
        seed: args.seed,
        steps: args.steps,
        replay: args.replay.clone().unwrap_or_default(),
        trace: args.trace,
    };
    let interrupt = catch_interrupts();

    let Some(runs) = args.runs else {
        let (result, output) =
            console.with_output(|output| sim::simulate(machine, &sources, &options, output, interrupt));
        let mut simulation = result.or_else(|error| console.refuse(&error, &sources))?;
        // A replay's cycle shows that a run can go round for ever, and a search whether it must.
        let Execution { ending, state, .. } = &mut simulation.execution;
        if *ending == Ending::Limit(Headway::Circling) && check::is_deadlocked(machine, &sources, state) {
            *ending = Ending::Deadlock;
        }
        return Ok(conclude(machine, &sources, args.seed, &simulation, &output, true, console));
    };
    let result = sim::simulate_many(machine, &sources, &options, runs, interrupt);
    let runs = result.or_else(|error| console.refuse(&error, &sources))?;
    let (seed, simulation, output) = &runs.worst;
    console.say(|style| report::execution::histogram(&runs.tallies, style));
    let verdict = simulation.execution.ending.verdict();
    if verdict == Verdict::Fail {
        console.say(|_| format!("The first seed that fails is {seed}. To watch it, use `--seed {seed} --trace` in place of `--runs`.\n"));
    }
    let mut answer = conclude(
        machine,
        &sources,
        *seed,
        simulation,
        output,
        verdict != Verdict::Pass || args.trace,
        console,
    );
    answer.fields.insert("outcomes".to_owned(), json::tallies(&runs.tallies));
    Ok(answer)
}

fn conclude(
    machine: Machine,
    sources: &Sources,
    seed: u64,
    simulation: &Simulation,
    output: &str,
    in_words: bool,
    console: &mut Console,
) -> Answer {
    let Simulation { execution, steps, trace } = simulation;
    if !in_words && !console.is_json() {
        return Answer { verdict: execution.ending.verdict(), fields: json::Object::new() };
    }
    if let Some(trace) = trace {
        console.remark(|style| report::trace::table(trace, sources, style, 0));
        if trace.rows.len() == MAX_TRACE_ROWS {
            let message = format!("the table stops after {} steps", grouped(MAX_TRACE_ROWS as u64));
            console.tell(&Diagnostic::warning("trace-truncated", message), sources);
        }
    }
    let view = View { program: machine.program, sources, state: &execution.state };
    let extent = format!("{} with seed {seed}", counted(*steps, "step", "steps"));
    let mut answer = run::conclude(execution, view, &extent, output, console);
    answer.fields.extend(json::object([("seed", seed.into()), ("steps", (*steps).into())]));
    if let Some(trace) = trace.as_ref().filter(|_| console.is_json()) {
        answer.fields.extend(json::object([
            ("trace", json::trace(trace, sources)),
            ("replay", trace.replay().to_string().into()),
        ]));
    }
    answer
}

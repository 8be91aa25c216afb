//! How a run went, in words.

use super::Style;
use super::table::{Align, Table};
use super::text::{Tone, shortened};
use crate::bytecode::{Pid, Shape};
use crate::diagnostic::{Diagnostic, counted, grouped};
use crate::execution::{Ending, Execution, Headway, Verdict};
use crate::inspect::{Variables, View};
use crate::sim::Tally;

/// The most processes, variables or endings that a summary lists.
const LISTED: usize = 20;

pub fn tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Pass => Tone::Good,
        Verdict::Unknown => Tone::Unsure,
        Verdict::Fail | Verdict::Error => Tone::Bad,
    }
}

/// Those that were started, or `main` if it started none.
pub fn listed_processes(execution: &Execution) -> impl Iterator<Item = Pid> {
    let processes = execution.state.shared.kernel.processes();
    let is_only_main = processes.len() == 1;
    processes.map(|(pid, _)| pid).filter(move |&pid| pid != Pid::MAIN || is_only_main)
}

/// What went wrong, if anything did.
pub fn trouble(execution: &Execution, view: View) -> Option<Diagnostic> {
    let is_awaited = |pid: &Pid| view.state.shared.kernel.process(*pid).is_pending();
    let mut stuck: Vec<Pid> = view.active().filter(is_awaited).collect();
    // Where others can still move, or daemons are to blame, it is the circle that is stuck.
    if execution.ending == Ending::Deadlock
        && let Some(circle) = view.state.deadlocked(view.program)
        && (stuck.iter().any(|&pid| !view.is_blocked(pid)) || !circle.iter().all(is_awaited))
    {
        stuck = circle;
    }
    let diagnostic = match &execution.ending {
        Ending::Failed(failure) => return Some(view.failure(failure)),
        Ending::Deadlock => Diagnostic::error("deadlock", format!("deadlock: {}", view.predicaments(&stuck))),
        Ending::Limit(Headway::Stalled) => Diagnostic::warning(
            "no-headway",
            format!("nobody was getting anywhere: {}", view.predicaments(&stuck)),
        )
        .help("`parbegin check` tells whether this can last for ever, and shows how it comes about"),
        Ending::Limit(Headway::Stranded) => Diagnostic::warning(
            "out-of-rounds",
            format!("after a process had used up its rounds, {}", view.predicaments(&stuck)),
        )
        .help("that need not be a deadlock; without `--rounds`, the process would have gone on"),
        _ => return None,
    };
    Some(view.pointing_at(&stuck, diagnostic))
}

/// `extent` is how long it ran, such as "2.0 s" or "500 steps".
pub fn summary(execution: &Execution, view: View, extent: &str, style: Style) -> String {
    let (word, rest) = match &execution.ending {
        Ending::Finished => ("Finished", format!(" in {extent}.")),
        Ending::Limit(Headway::Steady) => (
            "Stopped",
            format!(" after {extent}: the program loops for ever, and nothing went wrong on this run."),
        ),
        Ending::Limit(Headway::Unfinished) => {
            ("Stopped", format!(" after {extent}, with the program still going."))
        }
        Ending::Limit(Headway::Stalled | Headway::Stranded) => {
            ("Stopped", format!(" after {extent}, with no headway."))
        }
        Ending::Limit(Headway::Circling) => {
            ("Stopped", format!(" after {extent}, at the end of a cycle that can repeat for ever."))
        }
        Ending::Interrupted | Ending::OutputClosed => ("Interrupted", format!(" after {extent}.")),
        Ending::Deadlock | Ending::Failed(_) => ("Failed", format!(" after {extent}.")),
    };
    let mut out = style.paragraph(0, &format!("{word}{rest}")).replacen(
        word,
        &style.paint(tone(execution.ending.verdict()), word),
        1,
    );
    if matches!(execution.ending, Ending::Limit(_) | Ending::Interrupted) {
        out += &processes(execution, view, style);
    }
    let data = view.variables_where(|_, shape| !matches!(shape, Shape::Semaphore | Shape::Lock));
    if !data.is_empty() {
        out += &style.paragraph(2, &assignments(&data));
    }
    out
}

/// "x = 1, y = 2".
pub fn assignments(variables: &Variables) -> String {
    let shown = variables
        .iter()
        .take(LISTED)
        .map(|(name, value)| format!("{name} = {}", shortened(&value.to_string(), 120)));
    shown.chain((variables.len() > LISTED).then(|| "…".to_owned())).collect::<Vec<_>>().join(", ")
}

fn processes(execution: &Execution, view: View, style: Style) -> String {
    let (has_entries, has_rounds) = (view.program.has_critical_sections(), view.program.endless_daemon);
    let only = |wanted: bool, text: String| if wanted { text } else { String::new() };
    let mut table = Table::new(2, [Align::Left, Align::Right, Align::Right, Align::Right, Align::Left]);
    table.heading([
        "process".to_owned(),
        only(has_entries, "entries".to_owned()),
        only(has_rounds, "rounds".to_owned()),
        "line".to_owned(),
        "when stopped".to_owned(),
    ]);
    let has_own_work =
        |&pid: &Pid| pid == Pid::MAIN && view.state.main_is_alone() && view.state.contexts.len() > 1;
    let pids: Vec<Pid> =
        [Pid::MAIN].into_iter().filter(has_own_work).chain(listed_processes(execution)).collect();
    for &pid in pids.iter().take(LISTED) {
        let progress = execution.progress_of(pid);
        let line =
            view.place(pid).map_or_else(String::new, |span| view.sources.position(span).line.to_string());
        table.plain_row([
            view.name(pid).to_owned(),
            only(has_entries, grouped(progress.entries)),
            only(has_rounds, grouped(progress.rounds)),
            line,
            view.standing(pid),
        ]);
    }
    let rest = pids.len().saturating_sub(LISTED);
    table.render(style)
        + &only(rest > 0, format!("  and {}\n", counted(rest, "more process", "more processes")))
}

/// Each in words. Only the variables that differ between endings are shown.
pub(super) fn endings(tallies: &[Tally]) -> impl Iterator<Item = String> {
    let differs = |index: &usize| {
        tallies.len() == 1
            || tallies.iter().any(|tally| tally.variables[*index] != tallies[0].variables[*index])
    };
    let telling: Vec<usize> =
        (0..tallies.first().map_or(0, |it| it.variables.len())).filter(differs).collect();
    let shows_output = match tallies {
        [only] => !only.output.is_empty(),
        _ => tallies.iter().any(|tally| tally.output != tallies[0].output),
    };
    tallies.iter().map(move |tally| {
        let variables = assignments(&telling.iter().map(|&index| tally.variables[index].clone()).collect());
        let stop = (tally.stop != "finished").then(|| tally.stop.to_owned());
        let output =
            shows_output.then(|| format!("prints {}", shortened(&format!("{:?}", tally.output), 80)));
        let parts: Vec<_> =
            stop.into_iter().chain((!variables.is_empty()).then_some(variables)).chain(output).collect();
        if parts.is_empty() { "finished".to_owned() } else { parts.join(", ") }
    })
}

/// How often each ending came up.
pub fn histogram(tallies: &[Tally], style: Style) -> String {
    const BAR: u64 = 20;
    let total: u64 = tallies.iter().map(|tally| tally.count).sum();
    let Some(commonest) = tallies.first() else { return String::new() };
    let mut table = Table::new(2, [Align::Right, Align::Left, Align::Right, Align::Left]);
    table.heading(["runs", "", "seed", "ending"]);
    for (tally, ending) in tallies.iter().zip(endings(tallies)).take(LISTED) {
        let bar =
            "█".repeat((u128::from(tally.count) * u128::from(BAR)).div_ceil(commonest.count.into()) as usize);
        table.plain_row([grouped(tally.count), bar, tally.first_seed.to_string(), ending]);
    }
    let rest = tallies.len().saturating_sub(LISTED);
    let rest = if rest > 0 {
        format!("  and {}\n", counted(rest, "rarer ending", "rarer endings"))
    } else {
        String::new()
    };
    format!(
        "{} had {}:\n{}{rest}",
        counted(total, "run", "runs"),
        counted(tallies.len(), "ending", "different endings"),
        table.render(style)
    )
}

//! A paused program in the terminal: its state, its latest steps and its listing.

use super::Style;
use super::execution::assignments;
use super::table::{Align, Table};
use super::text::{Tone, shortened};
use crate::bytecode::Pid;
use crate::diagnostic::counted;
use crate::inspect::{Activity, Row, Variables, View};
use crate::machine::{Machine, Move};
use crate::source::{FileId, Sources};

/// Of a longer series of steps, only the last this many are shown.
const SHOWN_STEPS: usize = 24;
const SHOWN_PROCESSES: usize = 32;
const LONGEST_SOURCE: usize = 70;

pub fn state(view: View, machine: Machine, moves: &[Move], style: Style) -> String {
    let scene = view.scene(machine);
    let mut table = Table::new(2, [Align::Left; 4]);
    let actors = (0..)
        .map(Pid)
        .zip(&scene.actors)
        .filter(|(pid, actor)| *pid != Pid::MAIN || actor.activity != Activity::Joining);
    for (pid, actor) in actors.clone().take(SHOWN_PROCESSES) {
        let tone = match actor.activity {
            Activity::CanMove => Tone::Good,
            Activity::Blocked | Activity::HeldOff => Tone::Unsure,
            Activity::Joining | Activity::Finished => Tone::Faint,
        };
        let (line, source) =
            actor.place.map(|span| (view.sources.place(span), view.sources.phrase(span))).unwrap_or_default();
        let name = (Tone::Strong, view.name(pid).to_owned());
        table.row([
            name,
            (tone, actor.activity.words().to_owned()),
            (Tone::Faint, line),
            (Tone::Plain, shortened(&source, LONGEST_SOURCE)),
        ]);
        for note in actor.notes() {
            table.row([String::new(), String::new(), String::new(), note].map(|text| (Tone::Faint, text)));
        }
    }
    let mut out = table.render(style);
    if let Some(more) = actors.count().checked_sub(SHOWN_PROCESSES).filter(|&more| more > 0) {
        out += &style.paragraph(2, &format!("and {}", counted(more, "more process", "more processes")));
    }
    out += &variables(&scene.variables, style);
    out.extend(
        scene
            .queues
            .iter()
            .map(|(name, waiters)| style.paragraph(0, &format!("Queued for {name}: {}", waiters.join(", ")))),
    );
    out + &style.paragraph(0, &format!("Can move: {}", movers(view, moves)))
}

pub fn variables(variables: &Variables, style: Style) -> String {
    if variables.is_empty() {
        String::new()
    } else {
        style.paragraph(0, &format!("Shared: {}", assignments(variables)))
    }
}

/// The moves as `:step` takes them.
pub fn movers(view: View, moves: &[Move]) -> String {
    let word = |chosen: &Move| match *chosen {
        Move::Step(pid) => view.name(pid).to_owned(),
        Move::Land(pid, address) => format!("{}@{}", view.name(pid), view.cell_name(address)),
    };
    let words = moves
        .iter()
        .take(SHOWN_PROCESSES)
        .map(word)
        .chain((moves.len() > SHOWN_PROCESSES).then(|| "…".to_owned()));
    if moves.is_empty() { "nobody".to_owned() } else { words.collect::<Vec<_>>().join(", ") }
}

/// Where the process that has just moved now stands, and who can move next.
pub fn prospects(view: View, mover: Pid, moves: &[Move]) -> String {
    let name = view.name(mover);
    let standing = match view.place(mover) {
        Some(span) if moves.contains(&Move::Step(mover)) => {
            format!(
                "{name} is now at {}, `{}`",
                view.sources.place(span),
                shortened(&view.sources.phrase(span), LONGEST_SOURCE)
            )
        }
        _ => format!("{name} {}", view.standing(mover)),
    };
    format!("{standing}. Can move: {}", movers(view, moves))
}

/// Rows of the execution table, each with its number.
pub fn steps(rows: &[(usize, &Row)], sources: &Sources, style: Style) -> String {
    let (earlier, shown) = rows.split_at(rows.len().saturating_sub(SHOWN_STEPS));
    let mut table = Table::new(2, [Align::Right, Align::Left, Align::Left, Align::Left, Align::Left]);
    for &(number, row) in shown {
        table.row([
            (Tone::Faint, if row.alone && row.launches { String::new() } else { number.to_string() }),
            (Tone::Strong, row.process.clone()),
            (Tone::Faint, row.statement.map_or_else(String::new, |span| sources.place(span))),
            (Tone::Plain, shortened(&row.source, LONGEST_SOURCE)),
            (Tone::Strong, row.effect.clone()),
        ]);
    }
    let note = (!earlier.is_empty()).then(|| {
        style.paint(Tone::Faint, &format!("  after {}:\n", counted(earlier.len(), "step", "steps")))
    });
    note.unwrap_or_default() + &table.render(style)
}

/// The text with its line numbers and, for a paused program, who stands where.
pub fn listing(text: &str, view: Option<View>, style: Style) -> String {
    let standing_at = |line: usize| {
        let is_there = |view: View, pid| {
            view.place(pid).is_some_and(|span| {
                span.file == FileId::default() && view.sources.position(span).line == line
            })
        };
        let names = view.iter().flat_map(|&view| {
            view.active().filter(|&pid| is_there(view, pid)).map(|pid| view.name(pid)).collect::<Vec<_>>()
        });
        let names = names.collect::<Vec<_>>().join(", ");
        if names.is_empty() { names } else { style.paint(Tone::Good, &format!("  ← {names}")) }
    };
    let line = |(number, text)| {
        format!(
            "{}  {}{}\n",
            style.paint(Tone::Faint, &format!("{number:4}")),
            style.paint(Tone::Plain, text),
            standing_at(number)
        )
    };
    (1..).zip(text.lines()).map(line).collect()
}

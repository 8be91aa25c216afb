//! The execution table of a lecture: one column a process, one row a step.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Style;
use super::table::{Align, Table};
use super::text::{Tone, shortened};
use crate::diagnostic::counted;
use crate::inspect::{Row, Timing, Trace};
use crate::source::{Sources, Span};

const NARROWEST_COLUMN: usize = 10;
/// A longer statement is not written out again for each of its steps.
const LONGEST_REPEATED: usize = 32;
const LONGEST_SOURCE: usize = 90;
/// Of a longer excerpt, this many rows are shown from each end.
const EXCERPT_END: usize = 60;

pub fn table(trace: &Trace, sources: &Sources, style: Style, indent: usize) -> String {
    render(trace, 0..0, &|span| line_number(span, sources), style, indent)
}

/// The table without the middle of a very long trace.
pub fn excerpt(trace: &Trace, sources: &Sources, style: Style, indent: usize) -> String {
    excerpt_with_lines(trace, &|span| line_number(span, sources), style, indent)
}

/// `line` gives what to write for a statement's line.
pub fn excerpt_with_lines(
    trace: &Trace,
    line: &dyn Fn(Span) -> String,
    style: Style,
    indent: usize,
) -> String {
    let rows = trace.numbered().count();
    let omitted = if rows > 3 * EXCERPT_END { EXCERPT_END + 1..rows + 1 - EXCERPT_END } else { 0..0 };
    render(trace, omitted, line, style, indent)
}

fn line_number(span: Span, sources: &Sources) -> String {
    sources.position(span).line.to_string()
}

fn render(
    trace: &Trace,
    omitted: Range<usize>,
    line: &dyn Fn(Span) -> String,
    style: Style,
    indent: usize,
) -> String {
    let columns: BTreeSet<_> = trace.numbered().map(|(_, row, _)| (row.pid, row.process.as_str())).collect();
    let line = |row: &Row| (Tone::Faint, row.statement.map_or_else(String::new, line));
    let list = fill(trace, &omitted, indent, ["process", "statement"], |row, source| {
        vec![line(row), (Tone::Strong, row.process.clone()), (Tone::Plain, source.to_owned())]
    });
    let list = list.render(style);
    if columns.len() * NARROWEST_COLUMN > style.width {
        return list;
    }
    let side_by_side = fill(trace, &omitted, indent, columns.iter().map(|&(_, name)| name), |row, source| {
        let cell = |&key: &_| {
            (Tone::Plain, if key == (row.pid, row.process.as_str()) { source } else { "" }.to_owned())
        };
        std::iter::once(line(row)).chain(columns.iter().map(cell)).collect()
    });
    // Columns are clearer than a list only while few of their cells have to wrap.
    let fits = side_by_side.fits(style);
    let side_by_side = side_by_side.render(style);
    if fits && side_by_side.lines().count() * 3 <= list.lines().count() * 4 { side_by_side } else { list }
}

/// `cells` gives a row's line and what goes under `names`, from the text to show for its statement.
fn fill<'a>(
    trace: &Trace,
    omitted: &Range<usize>,
    indent: usize,
    names: impl IntoIterator<Item = &'a str>,
    cells: impl Fn(&Row, &str) -> Vec<(Tone, String)>,
) -> Table {
    let names: Vec<_> = ["step", "line"].into_iter().chain(names).chain(["what happens"]).collect();
    let timed = trace.rows.iter().any(|row| row.timing.is_some());
    let cached = trace.rows.iter().flat_map(|row| &row.timing).any(|timing| !timing.accesses.is_empty());
    let extras =
        [(timed, "tick"), (cached, "caches")].into_iter().filter_map(|(shown, name)| shown.then_some(name));
    let (first_extra, names): (_, Vec<_>) = (names.len(), names.into_iter().chain(extras).collect());
    let mut table = Table::new(
        indent,
        (0..names.len())
            .map(|column| if column < 2 || column == first_extra { Align::Right } else { Align::Left }),
    );
    let columns = names.len();
    table.heading(names);
    table.rule("");
    let (mut cycle_start, mut previous) = (None, None);
    for (number, row, in_cycle) in trace.numbered() {
        if in_cycle && cycle_start.is_none() {
            cycle_start = Some(number);
            table.rule("this cycle can repeat for ever");
        }
        if omitted.contains(&number) {
            if number == omitted.start {
                table.rule(&format!("{} left out", counted(omitted.len(), "step", "steps")));
            }
            continue;
        }
        let is_repeat = previous.replace((row.pid, &row.source)) == Some((row.pid, &row.source));
        let source = if is_repeat && row.source.len() > LONGEST_REPEATED {
            "(continued)".to_owned()
        } else {
            shortened(&row.source, LONGEST_SOURCE)
        };
        table.row(
            std::iter::once((Tone::Faint, number.to_string()))
                .chain(cells(row, &source))
                .chain([(Tone::Plain, row.effect.clone())])
                .chain(
                    row.timing
                        .iter()
                        .flat_map(|timing| [timing.tick.to_string(), cache_use(timing)])
                        .map(|text| (Tone::Faint, text))
                        .take(columns - first_extra),
                ),
        );
    }
    if let Some(start) = cycle_start {
        table.rule(&format!("back to step {start}"));
    }
    table
}

/// "sS read": the line's state in each cache, with the mover's in capitals, and the transaction.
fn cache_use(timing: &Timing) -> String {
    let uses = timing.accesses.iter().map(|access| {
        let cased = |(core, state): (usize, char)| {
            if core == timing.core { state } else { state.to_ascii_lowercase() }
        };
        let states: String = access.states.chars().enumerate().map(cased).collect();
        format!("{states} {}", access.transaction.unwrap_or("hit"))
    });
    uses.collect::<Vec<_>>().join(", ")
}

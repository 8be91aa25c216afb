//! The execution table of a lecture: one column a process, one row a step.

use std::collections::BTreeMap;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::Style;
use super::table::{Align, Table};
use super::text::{Tone, shortened};
use crate::diagnostic::counted;
use crate::inspect::{Row, Trace};
use crate::source::Sources;

/// Columns that would be squeezed below this are harder to read than a list.
const READABLE: usize = 18;
const LONGEST_SOURCE: usize = 90;
/// Of a longer excerpt, this many rows are shown from each end.
const EXCERPT_END: usize = 60;

pub fn table(trace: &Trace, sources: &Sources, style: Style, indent: usize) -> String {
    render(trace, 0..0, sources, style, indent)
}

/// The table without the middle of a very long trace.
pub fn excerpt(trace: &Trace, sources: &Sources, style: Style, indent: usize) -> String {
    let rows = trace.numbered().count();
    let omitted = if rows > 3 * EXCERPT_END { EXCERPT_END + 1..rows + 1 - EXCERPT_END } else { 0..0 };
    render(trace, omitted, sources, style, indent)
}

fn render(trace: &Trace, omitted: Range<usize>, sources: &Sources, style: Style, indent: usize) -> String {
    let mut columns = BTreeMap::new();
    for (_, row, _) in trace.numbered() {
        let needed = columns.entry((row.pid, row.process.as_str())).or_insert(0);
        *needed = row.source.width().max(*needed);
    }
    let source = |row: &Row| shortened(&row.source, LONGEST_SOURCE);
    let line = |row: &Row| {
        (Tone::Faint, row.statement.map_or_else(String::new, |span| sources.position(span).line.to_string()))
    };

    if columns.len() * (READABLE / 2) < style.width {
        let names = columns.keys().map(|&(_, name)| name);
        let side_by_side = fill(trace, &omitted, indent, names, |row| {
            let cell = |&key: &_| {
                (
                    Tone::Plain,
                    if key == (row.pid, row.process.as_str()) { source(row) } else { String::new() },
                )
            };
            std::iter::once(line(row)).chain(columns.keys().map(cell)).collect()
        });
        let widths = side_by_side.widths(style);
        if columns.values().zip(&widths[2..]).all(|(&needed, &width)| width >= needed.min(READABLE))
            && widths.iter().sum::<usize>() < style.width
        {
            return side_by_side.render(style);
        }
    }
    fill(trace, &omitted, indent, ["process", "statement"], |row| {
        vec![line(row), (Tone::Strong, row.process.clone()), (Tone::Plain, source(row))]
    })
    .render(style)
}

/// `cells` gives a row's line and what goes under `names`.
fn fill<'a>(
    trace: &Trace,
    omitted: &Range<usize>,
    indent: usize,
    names: impl IntoIterator<Item = &'a str>,
    cells: impl Fn(&Row) -> Vec<(Tone, String)>,
) -> Table {
    let names: Vec<_> = ["step", "line"].into_iter().chain(names).chain(["what happens"]).collect();
    let mut table = Table::new(
        indent,
        (0..names.len()).map(|column| if column < 2 { Align::Right } else { Align::Left }),
    );
    table.heading(names);
    table.rule("");
    let mut cycle_start = None;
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
        table.row(
            std::iter::once((Tone::Faint, number.to_string()))
                .chain(cells(row))
                .chain([(Tone::Plain, row.effect.clone())]),
        );
    }
    if let Some(start) = cycle_start {
        table.rule(&format!("back to step {start}"));
    }
    table
}

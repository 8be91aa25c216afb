//! The lines of source that go in a process's column of a player.

use std::collections::{BTreeMap, BTreeSet};

use super::clipped;
use crate::bytecode::{Pc, Program};
use crate::source::{FileId, Sources, Span};

/// A line of one of the program's files.
pub type LineId = (FileId, usize);

/// A program's files, and what to call each where a line's number alone would not say whose it is.
#[derive(Clone, Copy)]
pub struct Listing<'a> {
    pub sources: &'a Sources,
    pub owner: &'a dyn Fn(FileId) -> Option<&'a str>,
}

impl Listing<'_> {
    pub fn line(self, span: Span) -> String {
        let number = self.sources.position(span).line;
        (self.owner)(span.file)
            .map_or_else(|| number.to_string(), |owner| format!("{}:{number}", clipped(owner)))
    }
}

pub struct Code {
    pub lines: Vec<CodeLine>,
    /// The position of each line in `lines`.
    positions: BTreeMap<LineId, usize>,
}

pub struct CodeLine {
    pub number: usize,
    pub text: String,
    /// Lines were left out above it.
    pub follows_gap: bool,
    /// On the first line from each file.
    pub owner: Option<String>,
}

fn line_of(sources: &Sources, span: Span) -> LineId {
    (span.file, sources.position(span).line)
}

impl Code {
    /// The whole of each function that holds one of `pcs`; if that is more than `most` lines, only the
    /// lines of `pcs` themselves.
    pub fn around(program: &Program, listing: Listing, pcs: &BTreeSet<Pc>, most: usize) -> Self {
        let sources = listing.sources;
        let functions: BTreeSet<_> =
            pcs.iter().map(|&pc| &program.function_at(pc).code).map(|code| (code.start, code.end)).collect();
        let spans: BTreeSet<Span> = functions
            .into_iter()
            .flat_map(|(start, end)| start..end)
            .map(|pc| program.origin(pc).statement)
            .collect();
        let mut wanted: BTreeSet<LineId> = BTreeSet::new();
        for span in spans.into_iter().filter(|span| span.start < span.end) {
            let last = line_of(sources, Span { start: span.end - 1, ..span }).1;
            wanted.extend((line_of(sources, span).1..=last).take(most + 1).map(|line| (span.file, line)));
        }
        if wanted.len() > most {
            let stood_at: BTreeSet<_> =
                pcs.iter().map(|&pc| line_of(sources, program.origin(pc).statement)).collect();
            wanted = stood_at.into_iter().take(most).collect();
        }

        let (mut lines, mut previous) = (Vec::new(), None);
        for &(file, number) in &wanted {
            let text = sources.text(file).lines().nth(number - 1).unwrap_or_default();
            let above: Option<LineId> = previous.replace((file, number));
            let follows_gap = above.is_some_and(|above| above != (file, number - 1));
            let owner =
                (listing.owner)(file).filter(|_| above.is_none_or(|above| above.0 != file)).map(clipped);
            lines.push(CodeLine { number, text: clipped(text.trim_end()), follows_gap, owner });
        }
        Self { lines, positions: wanted.into_iter().zip(0..).collect() }
    }

    /// The position of the span's first line, and where on it the span starts and ends in UTF-16 units,
    /// which is how a browser counts. In a listing with columns, the line alone would not say whose it is.
    pub fn locate(&self, sources: &Sources, span: Span) -> Option<[usize; 3]> {
        let position = *self.positions.get(&line_of(sources, span))?;
        let before = self.lines[position].text.chars().take(sources.position(span).column - 1);
        let start: usize = before.map(char::len_utf16).sum();
        let length = sources.snippet(span).lines().next().map_or(0, |line| line.encode_utf16().count());
        Some([position, start, start + length])
    }
}

//! Aligned columns without borders, whose cells wrap so that the whole fits the terminal.

use unicode_width::UnicodeWidthStr;

use super::Style;
use super::text::{Tone, harmless, wrap};

const GAP: usize = 2;
/// No column is squeezed to less than this.
const NARROWEST: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

pub struct Table {
    aligns: Vec<Align>,
    indent: usize,
    lines: Vec<Line>,
}

enum Line {
    Cells(Vec<(Tone, String)>),
    /// Across all the columns, with a caption in it.
    Rule(String),
}

impl Table {
    pub fn new(indent: usize, aligns: impl IntoIterator<Item = Align>) -> Self {
        Self { aligns: aligns.into_iter().collect(), indent, lines: Vec::new() }
    }

    pub fn heading<T: Into<String>>(&mut self, names: impl IntoIterator<Item = T>) {
        self.row(names.into_iter().map(|name| (Tone::Strong, name.into())));
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = (Tone, String)>) {
        self.lines.push(Line::Cells(
            cells.into_iter().map(|(tone, text)| (tone, harmless(&text).into_owned())).collect(),
        ));
    }

    pub fn plain_row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.row(cells.into_iter().map(|text| (Tone::Plain, text)));
    }

    pub fn rule(&mut self, caption: &str) {
        self.lines.push(Line::Rule(caption.to_owned()));
    }

    /// The columns' widths: what each needs, less what the widest must give up.
    fn widths(&self, style: Style) -> Vec<usize> {
        let mut widths = vec![0; self.aligns.len()];
        for line in &self.lines {
            let Line::Cells(cells) = line else { continue };
            widths
                .iter_mut()
                .zip(cells)
                .for_each(|(width, (_, text))| *width = text.width().min(style.width).max(*width));
        }
        while self.total(&widths) > style.width {
            // A number that is broken over two lines reads as another number.
            let texts = widths.iter_mut().zip(&self.aligns).filter(|(_, align)| **align == Align::Left);
            match texts.map(|(width, _)| width).max() {
                Some(widest) if *widest > NARROWEST => *widest -= 1,
                _ => break,
            }
        }
        widths
    }

    pub fn fits(&self, style: Style) -> bool {
        self.total(&self.widths(style)) <= style.width
    }

    fn total(&self, widths: &[usize]) -> usize {
        self.indent
            + widths
                .iter()
                .filter(|&&width| width > 0)
                .map(|width| width + GAP)
                .sum::<usize>()
                .saturating_sub(GAP)
    }

    pub fn render(&self, style: Style) -> String {
        let widths = self.widths(style);
        let mut out = String::new();
        for line in &self.lines {
            let cells = match line {
                Line::Cells(cells) => cells,
                Line::Rule(caption) => {
                    let start = if caption.is_empty() { String::new() } else { format!("── {caption} ") };
                    let rest = "─".repeat((self.total(&widths) - self.indent).saturating_sub(start.width()));
                    let tone = if caption.is_empty() { Tone::Faint } else { Tone::Unsure };
                    out += &format!("{:1$}{2}\n", "", self.indent, style.paint(tone, &(start + &rest)));
                    continue;
                }
            };
            let fitted = |((_, text), &width): (&(Tone, String), &usize)| {
                if text.width() <= width { vec![text.clone()] } else { wrap(text, width) }
            };
            let wrapped: Vec<Vec<String>> = cells.iter().zip(&widths).map(fitted).collect();
            for depth in 0..wrapped.iter().map(Vec::len).max().unwrap_or(0) {
                let mut text = " ".repeat(self.indent);
                for (column, pieces) in wrapped.iter().enumerate().filter(|&(column, _)| widths[column] > 0) {
                    let piece = pieces.get(depth).map_or("", String::as_str);
                    let (painted, padding) = (
                        style.paint(cells[column].0, piece),
                        " ".repeat(widths[column].saturating_sub(piece.width())),
                    );
                    text += &if self.aligns[column] == Align::Left {
                        painted + &padding
                    } else {
                        padding + &painted
                    };
                    text += &" ".repeat(GAP);
                }
                out += text.trim_end();
                out.push('\n');
            }
        }
        out
    }
}

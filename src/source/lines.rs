//! Cuts a file into the lines that are read as code, in the order in which they are read.

/// A line of the file, or one column's share of a line.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub text: &'a str,
    /// Where `text` begins in the file.
    pub offset: usize,
}

pub fn split(text: &str) -> Vec<Line<'_>> {
    let mut offset = 0;
    let lines = text.split('\n').map(|text| {
        let line = Line { text, offset };
        offset += text.len() + 1;
        line
    });
    lines.collect()
}

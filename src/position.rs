//! Places in the user's files.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in a file's decoded text, as the user wrote it: before any cleaning or macro.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The least span that covers both. Of two in different files, the first.
    pub fn to(self, other: Span) -> Span {
        if self.file != other.file {
            return self;
        }
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// Lines and columns count from 1; a column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// Every file that a program was read from. The first is the one that the user named.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl Sources {
    /// `text` is decoded, and its lines end in `\n` alone.
    pub fn add(&mut self, name: String, text: String) -> FileId {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(File { name, text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    /// Changes how a file is shown. Whatever spans point at must stay where it was.
    pub fn retouch(&mut self, file: FileId, text: String) {
        self.files.get_mut(file.0 as usize).into_iter().for_each(|file| file.text.clone_from(&text));
    }

    pub fn name(&self, file: FileId) -> &str {
        self.files.get(file.0 as usize).map_or("", |file| &file.name)
    }

    pub fn text(&self, file: FileId) -> &str {
        self.files.get(file.0 as usize).map_or("", |file| &file.text)
    }

    pub fn snippet(&self, span: Span) -> &str {
        self.text(span.file).get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// The span's text on one line, with each run of white space made one space.
    pub fn phrase(&self, span: Span) -> String {
        self.snippet(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn position(&self, span: Span) -> Position {
        let Some(file) = self.files.get(span.file.0 as usize) else { return Position { line: 1, column: 1 } };
        let line = file.line_starts.partition_point(|&start| start <= span.start as usize);
        let before = file.text.get(file.line_starts[line - 1]..span.start as usize).unwrap_or("");
        Position { line, column: before.chars().count() + 1 }
    }

    /// "line 7", and the file's name too if it is an included one.
    pub fn place(&self, span: Span) -> String {
        let line = self.position(span).line;
        match span.file {
            FileId(0) => format!("line {line}"),
            included => format!("line {line} of {}", self.name(included)),
        }
    }
}

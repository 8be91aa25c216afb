//! Replay strings: a schedule that a user can paste.
//!
//! `A,B*3` is one step of A and three of B. `A:4` is a step in which A's choice comes out as 4.
//! `A@x` lands A's oldest buffered store to `x`, and `A@` its oldest of all. A final `{A,B}` is a
//! cycle that could repeat for ever. Steps that `main` takes while it is alone may be left out.
//! A first `buffer=8` is the length of store buffer that the steps need.

use std::fmt;
use std::num::NonZero;
use std::str::FromStr;

const BUFFER: &str = "buffer=";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Replay {
    pub buffer: Option<usize>,
    pub stem: Vec<Entry>,
    pub cycle: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub process: String,
    pub action: Action,
    pub times: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// With the outcomes of its choices, in order.
    Step(Vec<i64>),
    /// The cell's name, or nothing for the oldest store.
    Land(String),
}

impl Entry {
    pub fn names(&self, name: &str) -> bool {
        means(&self.process, name)
    }
}

/// Whether what a user typed means the process of this name. `P[1]` and `P( 1 )` both mean `P(1)`.
pub fn means(typed: &str, name: &str) -> bool {
    let letters = |text: &str| {
        let rounded = text.replace('[', "(").replace(']', ")");
        rounded.split_whitespace().collect::<String>().replace("()", "")
    };
    typed == name || letters(typed) == letters(name)
}

/// Appends one move, as a repeat of the last if it is the same.
pub fn append(entries: &mut Vec<Entry>, process: &str, action: Action) {
    match entries.last_mut() {
        Some(last) if last.process == process && last.action == action => last.times += 1,
        _ => entries.push(Entry { process: process.to_owned(), action, times: 1 }),
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.process)?;
        match &self.action {
            Action::Step(picks) => picks.iter().try_for_each(|pick| write!(f, ":{pick}"))?,
            Action::Land(cell) => write!(f, "@{cell}")?,
        }
        if self.times == 1 { Ok(()) } else { write!(f, "*{}", self.times) }
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let words = |entries: &[Entry]| entries.iter().map(Entry::to_string).collect::<Vec<_>>();
        let cycle = (!self.cycle.is_empty()).then(|| format!("{{{}}}", words(&self.cycle).join(",")));
        let buffer = self.buffer.map(|entries| format!("{BUFFER}{entries}"));
        f.write_str(&buffer.into_iter().chain(words(&self.stem)).chain(cycle).collect::<Vec<_>>().join(","))
    }
}

impl FromStr for Replay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(rest) = text.trim_start().strip_prefix(BUFFER) {
            let (entries, steps) = rest.split_once(',').unwrap_or((rest, ""));
            let entries: NonZero<u16> =
                entries.trim().parse().map_err(|_| format!("a count of stores must follow `{BUFFER}`"))?;
            return Ok(Self { buffer: Some(entries.get().into()), ..Self::of_steps(steps)? });
        }
        Self::of_steps(text)
    }
}

impl Replay {
    fn of_steps(text: &str) -> Result<Self, String> {
        let Some(brace) = outside_brackets(text).find(|&(_, c)| c == '{').map(|(at, _)| at) else {
            return Ok(Self { buffer: None, stem: entries(text)?, cycle: Vec::new() });
        };
        let cycle = text[brace + 1..]
            .trim_end()
            .strip_suffix('}')
            .ok_or("the cycle in `{ }` must be closed, and must come last")?;
        Ok(Self { buffer: None, stem: entries(&text[..brace])?, cycle: entries(cycle)? })
    }
}

/// The characters that are not within a name's brackets or quotes, with their positions.
fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote, mut escaped) = (0usize, None, false);
    text.char_indices().filter(move |&(_, c)| {
        match (quote, c) {
            _ if std::mem::take(&mut escaped) => {}
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '"' | '\'') if depth > 0 => quote = Some(c),
            (None, '(' | '[') => depth += 1,
            (None, ')' | ']') => depth = depth.saturating_sub(1),
            (None, _) => return depth == 0,
        }
        false
    })
}

fn entries(text: &str) -> Result<Vec<Entry>, String> {
    let ends = outside_brackets(text).filter(|&(_, c)| c == ',').map(|(at, _)| at).chain([text.len()]);
    let mut start = 0;
    let pieces = ends.map(|end| text[std::mem::replace(&mut start, end + 1)..end].trim());
    pieces.filter(|piece| !piece.is_empty()).map(entry).collect()
}

fn entry(whole: &str) -> Result<Entry, String> {
    let split =
        |text: &'_ str, wanted: char| outside_brackets(text).find(|&(_, c)| c == wanted).map(|(at, _)| at);
    let wrong = |what: &str| format!("in `{whole}`, {what}");
    let (text, times) = match split(whole, '*') {
        Some(at) => (
            &whole[..at],
            whole[at + 1..].trim().parse().map_err(|_| wrong("a count of steps must follow `*`"))?,
        ),
        None => (whole, 1),
    };
    let (process, action) = match (split(text, '@'), split(text, ':')) {
        (Some(at), _) => (&text[..at], Action::Land(text[at + 1..].trim().to_owned())),
        (None, Some(at)) => {
            let picks = text[at + 1..].split(':').map(|pick| {
                pick.trim().parse().map_err(|_| wrong("the outcome of a choice must follow `:`"))
            });
            (&text[..at], Action::Step(picks.collect::<Result<_, _>>()?))
        }
        (None, None) => (text, Action::Step(Vec::new())),
    };
    match process.trim() {
        "" => Err(wrong("a process's name must come first")),
        process => Ok(Entry { process: process.to_owned(), action, times }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_reads_back_as_it_was_written() {
        let text = r#"buffer=6,A,P(1,2)*3,echo#2:4:-1,f("a,)*"),B@flag[0],B@,{A*2,P(1,2)}"#;
        let replay: Replay = text.parse().unwrap();
        assert_eq!((replay.stem.len(), replay.cycle.len()), (6, 2));
        assert_eq!(replay.stem[2].action, Action::Step(vec![4, -1]));
        assert_eq!(replay.to_string(), text);
    }

    #[test]
    fn malformed_strings_say_what_is_wrong() {
        for (text, expected) in [("A*x", "count"), ("A:", "choice"), ("*2", "name"), ("{A},B", "last")] {
            assert!(text.parse::<Replay>().unwrap_err().contains(expected), "{text}");
        }
    }
}

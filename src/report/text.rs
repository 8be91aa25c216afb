//! Colour, width, and keeping a user's text from being taken for terminal commands.

use std::borrow::Cow;
use std::time::Duration;

use anstyle::AnsiColor;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub colour: bool,
    /// In columns.
    pub width: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Unsure,
}

impl Style {
    /// The text, made harmless, in this tone.
    pub fn paint(self, tone: Tone, text: &str) -> String {
        let style = match tone {
            _ if !self.colour || text.is_empty() => anstyle::Style::new(),
            Tone::Plain => anstyle::Style::new(),
            Tone::Strong => anstyle::Style::new().bold(),
            Tone::Faint => anstyle::Style::new().dimmed(),
            Tone::Good => AnsiColor::Green.on_default().bold(),
            Tone::Bad => AnsiColor::Red.on_default().bold(),
            Tone::Unsure => AnsiColor::Yellow.on_default().bold(),
        };
        format!("{style}{}{style:#}", harmless(text))
    }

    /// Whole lines, wrapped to the width and indented.
    pub fn paragraph(self, indent: usize, text: &str) -> String {
        let lines = wrap(&harmless(text), self.width.saturating_sub(indent).max(20));
        lines.iter().map(|line| format!("{:indent$}{line}\n", "")).collect()
    }
}

/// A terminal would obey it, or it would turn the text round. Tab and newline are not.
pub fn is_harmful(c: char) -> bool {
    c.is_control() && !matches!(c, '\n' | '\t')
        || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Replaces each control character but tab and newline by a stand-in of the same length in bytes, so
/// that spans still fit.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let stand_in = |c: char| ['?', '¿', '\u{FFFD}'][c.len_utf8().min(3) - 1];
    match text.contains(is_harmful) {
        true => text.chars().map(|c| if is_harmful(c) { stand_in(c) } else { c }).collect(),
        false => Cow::Borrowed(text),
    }
}

/// Breaks at spaces, and within a word only if it is longer than a line.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    let mut used = 0;
    for word in text.split_whitespace() {
        let mut gap = (used > 0).then_some(' ');
        if used > 0 && used + 1 + word.width() > width {
            lines.push(String::new());
            (used, gap) = (0, None);
        }
        for letter in gap.into_iter().chain(word.chars()) {
            let size = letter.width().unwrap_or(0);
            if used > 0 && used + size > width {
                lines.push(String::new());
                used = 0;
            }
            used += size;
            lines.last_mut().into_iter().for_each(|line| line.push(letter));
        }
    }
    lines
}

/// At most `most` characters, with an ellipsis if some were cut.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some(_) => text.chars().take(most.saturating_sub(1)).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.1} s"),
    }
}

/// The word as one argument of a shell command.
pub fn shell_word(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,/:=@+".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

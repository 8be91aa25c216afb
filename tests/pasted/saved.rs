//! A listing means the same whichever program saved it.

use crate::{explained, listings};

fn notepad_unicode(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A word processor curls quotes, lengthens dashes and keeps runs of spaces from collapsing.
fn word_processor(text: &str) -> Vec<u8> {
    let mut opening = false;
    let curl = |character| match character {
        '"' => {
            opening = !opening;
            if opening { '“' } else { '”' }
        }
        '\'' => '’',
        other => other,
    };
    let typeset: String =
        text.replace(" - ", " – ").replace("...", "…").replace("  ", "\u{A0} ").chars().map(curl).collect();
    let (legacy, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(&typeset);
    if is_lossy { typeset.clone().into_bytes() } else { legacy.into_owned() }
}

/// A PDF viewer copies ligatures and mathematical signs, and leaves a space at the end of each line.
fn pdf_viewer(text: &str) -> Vec<u8> {
    let replacements = [
        ("fl", "ﬂ"),
        ("fi", "ﬁ"),
        (" - ", " − "),
        ("--;", "−−;"),
        ("->", "−>"),
        (" * ", " ∗ "),
        ("\n", " \r"),
    ];
    // A ligature is narrower than its letters, which would move the columns of a listing that has them.
    let keeps_width = |line: &str| line.trim().contains("   ");
    let typeset = |line: &str| {
        replacements
            .iter()
            .skip(if keeps_width(line) { 2 } else { 0 })
            .fold(line.to_owned(), |line, (plain, set)| line.replace(plain, set))
    };
    text.split_inclusive('\n').map(typeset).collect::<String>().into_bytes()
}

#[test]
fn every_listing_reads_the_same_however_it_was_saved() {
    for (name, listing) in listings() {
        let expected = explained(&listing);
        for save in [notepad_unicode, word_processor, pdf_viewer] {
            assert_eq!(explained(save(&listing)), expected, "{name}");
        }
    }
}

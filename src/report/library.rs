//! The listing of the library.

use serde_json::{Value as Json, json};

use super::Style;
use super::table::{Align, Table};
use super::text::Tone;
use crate::stdlib::{Entry, Expected, TOPICS};

pub fn text(style: Style) -> String {
    let mut table = Table::new(0, [Align::Left; 3]);
    table.heading(["name", "check fails on", "what it is"]);
    for topic in &TOPICS {
        table.rule(topic.title);
        for entry in topic.entries() {
            let verdict = entry.expected().map_or((Tone::Plain, String::new()), verdict);
            table.row([
                (Tone::Plain, entry.name.to_owned()),
                verdict,
                (Tone::Plain, entry.summary().to_owned()),
            ]);
        }
    }
    let usage = "`parbegin stdlib NAME` prints one, and `std:NAME` works wherever a file does: parbegin check std:peterson";
    format!("{}\n{}", table.render(style), style.paragraph(0, usage))
}

fn verdict(Expected { options, failure }: Expected) -> (Tone, String) {
    let (tone, word) = failure.map_or((Tone::Good, "nothing"), |property| (Tone::Bad, property));
    (tone, if options.is_empty() { word.to_owned() } else { format!("{word} ({options})") })
}

pub fn json(entry: Entry) -> Json {
    let check =
        entry.expected().map(|Expected { options, failure }| json!({ "options": options, "fails": failure }));
    json!({ "name": entry.name, "topic": entry.topic.title, "summary": entry.summary(), "check": check })
}

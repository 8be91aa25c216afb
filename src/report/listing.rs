//! The output of `disasm`.

use serde_json::{Value as Json, json};

use super::Style;
use super::table::{Align, Table};
use super::text::{Tone, shortened};
use crate::bytecode::{Line, Listing};
use crate::diagnostic::counted;

pub fn text(listings: &[Listing], style: Style) -> String {
    let mut out =
        style.paint(Tone::Faint, "* marks a step: the scheduler may switch processes in front of it.") + "\n";
    for listing in listings {
        out += &format!(
            "\n{} ({})\n",
            style.paint(Tone::Strong, &listing.function),
            counted(listing.registers, "register", "registers")
        );
        let mut table = Table::new(2, [Align::Right, Align::Left, Align::Left, Align::Right, Align::Left]);
        for line in &listing.lines {
            let source = line.source.as_ref().filter(|source| !source.is_empty());
            table.row([
                (Tone::Faint, line.pc.to_string()),
                (Tone::Unsure, if line.is_step { "*" } else { " " }.to_owned()),
                (Tone::Plain, line.instruction.clone()),
                (Tone::Faint, source.map_or_else(String::new, |_| line.source_line.to_string())),
                (Tone::Faint, source.map_or_else(String::new, |source| shortened(source, 60))),
            ]);
        }
        out += &table.render(style);
    }
    out
}

pub fn json(listings: &[Listing]) -> Json {
    let line = |line: &Line| json!({ "address": line.pc, "step": line.is_step, "text": line.instruction, "line": line.source_line });
    let function = |it: &Listing| json!({ "name": it.function, "registers": it.registers, "instructions": it.lines.iter().map(line).collect::<Json>() });
    listings.iter().map(function).collect()
}

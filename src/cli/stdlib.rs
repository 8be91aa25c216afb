//! `parbegin stdlib`.

use super::console::{Answer, Console, Refused};
use crate::execution::Verdict;
use crate::report::{json, library};
use crate::source::Sources;
use crate::stdlib;

#[derive(clap::Args)]
pub struct Args {
    /// The program to print, ready to save and edit [default: list them all]
    name: Option<String>,
}

pub fn run(args: &Args, console: &mut Console) -> Result<Answer, Refused> {
    let Some(name) = &args.name else {
        console.say(library::text);
        let programs = stdlib::entries().map(library::json).collect();
        return Ok(Answer { verdict: Verdict::Pass, fields: json::object([("programs", programs)]) });
    };
    let entry = stdlib::find(name.strip_prefix("std:").unwrap_or(name))
        .or_else(|error| console.refuse(&error, &Sources::default()))?;
    console.say(|_| entry.text.to_owned());
    let fields = json::object([("programs", [library::json(entry)].into()), ("program", entry.text.into())]);
    Ok(Answer { verdict: Verdict::Pass, fields })
}

//! `parbegin sim --sweep`: the same command once for each value, and for each file.

use std::ffi::OsString;
use std::str::FromStr;

use clap::{Args as _, FromArgMatches};

use super::console::{Answer, Console, Refused, catch_interrupts};
use super::sim::Args;
use super::usage;
use crate::diagnostic::Diagnostic;
use crate::disk::Disk;
use crate::execution::{Ending, Output, Verdict};
use crate::inspect::View;
use crate::load::{Loaded, load};
use crate::machine::Machine;
use crate::report::sweep::{Series, Sweep};
use crate::report::{execution, html, json};
use crate::sim;
use crate::sim::Point;
use crate::source::Sources;

const MOST_VALUES: usize = 1000;
/// They say what to do with runs, and are no part of one.
const NOT_SWEPT: [&str; 9] = ["sweep", "html", "plot", "runs", "trace", "report", "json", "define", "help"];

/// `cores,N=1,2,4`: the options and constants that move together, and their values.
#[derive(Clone, Debug)]
pub struct Axis {
    names: Vec<String>,
    values: Vec<String>,
}

impl FromStr for Axis {
    type Err = String;

    /// `1..4` stands for `1,2,3,4`. Values that hold commas are parted by `;`.
    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || "it must be names, `=` and values, such as cores=1,2,4 or cores,N=1..8".to_owned();
        let (names, list) = text.split_once('=').ok_or_else(wrong)?;
        let names: Vec<String> =
            names.split(',').map(|name| name.trim().trim_start_matches("--").to_owned()).collect();
        let mut values = Vec::new();
        for value in list.split(if list.contains(';') { ';' } else { ',' }).map(str::trim) {
            match value.split_once("..").map(|(lo, hi)| (lo.parse::<i64>(), hi.parse::<i64>())) {
                Some((Ok(lo), Ok(hi))) if lo <= hi => {
                    values.extend((lo..=hi).take(MOST_VALUES + 1).map(|it| it.to_string()))
                }
                Some(_) => return Err(format!("`{value}` is not a range such as 1..8")),
                None => values.push(value.to_owned()),
            }
        }
        match () {
            _ if names.iter().chain(&values).any(String::is_empty) => Err(wrong()),
            _ if values.len() > MOST_VALUES => Err(format!("it may have at most {MOST_VALUES} values")),
            _ => Ok(Self { names, values }),
        }
    }
}

impl Axis {
    /// The command line as if the user had added this value to it, so that any option can be swept.
    fn arguments_at(&self, value: &str, typed: &[OsString]) -> Result<Args, Diagnostic> {
        let command = Args::augment_args(clap::Command::new("sim")).args_override_self(true);
        let mut added = Vec::new();
        for name in &self.names {
            let option = command.get_arguments().find(|it| it.get_long() == Some(&name.replace('_', "-")));
            match option.and_then(|option| Some((option.get_long()?, option.get_action().takes_values()))) {
                Some((name, _)) if NOT_SWEPT.contains(&name) => {
                    return Err(Diagnostic::error("usage", format!("`--{name}` cannot be swept")));
                }
                Some((name, true)) => added.push(format!("--{name}={value}")),
                Some((name, false)) => match value {
                    "true" | "on" | "1" => added.push(format!("--{name}")),
                    "false" | "off" | "0" => {}
                    _ => {
                        return Err(Diagnostic::error(
                            "usage",
                            format!("`--{name}` is `on` or `off`, not `{value}`"),
                        ));
                    }
                },
                None => added.push(format!("--define={name}={value}")),
            }
        }
        let typed: Vec<OsString> =
            typed.iter().filter(|argument| !usage::is_global(argument)).skip(1).cloned().collect();
        let (options, files) = typed.split_at(typed.iter().position(|it| it == "--").unwrap_or(typed.len()));
        let arguments =
            options.iter().cloned().chain(added.into_iter().map(OsString::from)).chain(files.iter().cloned());
        command.try_get_matches_from(arguments).and_then(|matches| Args::from_arg_matches(&matches)).map_err(
            |error| Diagnostic::error("usage", format!("in the sweep, {}", usage::error(&error).message)),
        )
    }
}

struct Discard;

impl Output for Discard {
    fn print(&mut self, _: &str) -> bool {
        true
    }
}

pub fn run(args: &Args, typed: &[OsString], console: &mut Console) -> Result<Answer, Refused> {
    let axis = args.sweep.as_ref().ok_or(Refused)?;
    args.page.vet(console)?;
    let setting = |value: &String| {
        let args = axis.arguments_at(value, typed)?;
        Ok((args.options()?, args))
    };
    let settings: Result<Vec<_>, Diagnostic> = axis.values.iter().map(setting).collect();
    let mut settings = settings.or_else(|error| console.refuse(&error, &Sources::default()))?;
    let policies: Vec<_> = settings.iter().map(|(options, _)| options.policy.clone()).collect();
    console.tell_all(&settings[0].1.unused(&policies), &Sources::default());

    let (interrupt, mut verdict) = (catch_interrupts(), Verdict::Pass);
    let mut sweep = Sweep { names: axis.names.clone(), values: axis.values.clone(), series: Vec::new() };
    'files: for file in std::iter::once(&args.program.file).chain(&args.more) {
        settings[0].1.program.file.clone_from(file);
        let input = settings[0].1.program.input(console)?;
        let mut told: Vec<Diagnostic> = Vec::new();
        sweep.series.push(Series { file: file.display().to_string(), points: Vec::new() });
        for (options, args) in &settings {
            let Loaded { program, sources, mut diagnostics } = load(&input, &Disk, &args.program.language());
            let mut point = None;
            if let Some(program) = &program {
                let machine = Machine { program, config: args.program.machine(args.cores) };
                match sim::simulate(machine, &sources, options, &mut Discard, interrupt) {
                    Ok(simulation) => {
                        let view = View { program, sources: &sources, state: &simulation.execution.state };
                        diagnostics.extend(execution::trouble(&simulation.execution, view));
                        diagnostics.extend(simulation.remarks.iter().cloned());
                        point = Some(Point::of(&simulation));
                    }
                    Err(refusal) => diagnostics.push(refusal),
                }
            }
            // Every value would say much the same again.
            diagnostics.retain(|it| {
                point.is_none() && it.is_error() || told.iter().all(|earlier| earlier.code != it.code)
            });
            console.tell_all(&diagnostics, &sources);
            told.append(&mut diagnostics);
            let point = point.ok_or(Refused)?;
            verdict = verdict.max(point.ending.verdict());
            if point.ending == Ending::Interrupted {
                break 'files;
            }
            sweep.series.last_mut().ok_or(Refused)?.points.push(point);
        }
    }
    console.say(|style| sweep.text(args.plot, style));
    args.page.write(console, || html::sweep_page(&sweep, args.plot))?;
    Ok(Answer { verdict, fields: json::object([("sweep", sweep.json())]) })
}

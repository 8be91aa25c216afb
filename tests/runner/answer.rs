//! The binary's answer to a case, and the value that each key has in it.

use std::path::Path;

use serde_json::Value as Json;

use super::case::{Case, Expectation};
use crate::support::{Done, parbegin};

const PER_PROCESS: [&str; 4] = ["waiting", "turnaround", "response", "completion"];
/// Options of `check`, each with a value, that `sim` and `explain` do not take.
const SEARCH_OPTIONS: [&str; 5] = ["--only", "--output-matches", "--max-states", "--max-memory", "--timeout"];

pub struct Answer<'a> {
    script: &'a Path,
    case: &'a Case,
    exit: Option<i32>,
    report: Json,
}

impl<'a> Answer<'a> {
    pub fn to(case: &'a Case, script: &'a Path) -> Result<Self, String> {
        let done = call(script, &case.command, &case.options, &["--json"]);
        let report = serde_json::from_str(&done.stdout)
            .map_err(|_| format!("exit {:?} and no JSON: {}{}", done.exit, done.stderr, done.stdout))?;
        Ok(Self { script, case, exit: done.exit, report })
    }

    pub fn look_up(&self, Expectation { key, wanted, .. }: &Expectation) -> Option<Json> {
        let report = &self.report;
        if let Some(name) = key.strip_prefix("values.") {
            return self.over_outcomes(|outcome| follow(&outcome["variables"], name));
        }
        match key.as_str() {
            "exit" => self.exit.map(Json::from),
            "bound" => follow(report, "properties.bounded-waiting.bound"),
            "outputs" => self.over_outcomes(|outcome| follow(outcome, "output")),
            "error" | "warning" | "note" => Some(self.messages(key).join("\n").into()),
            "errors" | "warnings" | "notes" => Some(self.messages(key.trim_end_matches('s')).len().into()),
            "error.line" => follow(self.diagnostics("error").next()?, "line"),
            "score" | "status" => follow(&report["submissions"][0], key),
            "scores" => column(&report["submissions"][0]["tests"], "score"),
            "replays" => self.stop_of_replay(wanted.as_str()?),
            "explains" => self.explained_text_agrees().map(Json::from),
            key if PER_PROCESS.contains(&key) => column(&report["processes"], key),
            key => follow(&report["properties"][key], "status").or_else(|| follow(report, key)),
        }
    }

    pub fn messages(&self, severity: &str) -> Vec<&str> {
        self.diagnostics(severity).filter_map(|diagnostic| diagnostic["message"].as_str()).collect()
    }

    fn diagnostics(&self, severity: &str) -> impl Iterator<Item = &Json> {
        self.report["diagnostics"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(move |it| it["severity"] == severity)
    }

    /// The distinct values, sorted.
    fn over_outcomes(&self, part: impl Fn(&Json) -> Option<Json>) -> Option<Json> {
        let mut values: Vec<Json> =
            self.report["outcomes"].as_array()?.iter().map(part).collect::<Option<_>>()?;
        values.sort_by_cached_key(|it| {
            (it.as_i64(), it.as_str().map_or_else(|| it.to_string(), str::to_owned))
        });
        values.dedup();
        Some(values.into())
    }

    fn stop_of_replay(&self, property: &str) -> Option<Json> {
        let replay = self.report["properties"][property]["replay"].as_str()?;
        let done = call(self.script, "sim", &self.language_options(), &["--replay", replay, "--json"]);
        follow(&serde_json::from_str(&done.stdout).ok()?, "stop")
    }

    fn explained_text_agrees(&self) -> Option<bool> {
        let text = call(self.script, "explain", &self.language_options(), &[]).stdout;
        let options = self.case.options.iter().map(String::as_str);
        let arguments: Vec<_> =
            ["check", "-"].into_iter().chain(options).chain(["--strict", "--json"]).collect();
        let again = serde_json::from_str(&parbegin(self.script.parent()?, &arguments, &text).stdout).ok()?;
        Some(statuses(&again)? == statuses(&self.report)?)
    }

    fn language_options(&self) -> Vec<String> {
        let (mut kept, mut options) = (Vec::new(), self.case.options.iter());
        while let Some(option) = options.next() {
            if SEARCH_OPTIONS.contains(&option.as_str()) {
                options.next();
            } else if option != "--no-reduction" {
                kept.push(option.clone());
            }
        }
        kept
    }
}

fn call(script: &Path, command: &str, options: &[String], more: &[&str]) -> Done {
    let name = script.file_name().and_then(|name| name.to_str()).expect("a script has a name");
    let options = options.iter().map(String::as_str).chain(more.iter().copied());
    let arguments: Vec<_> = [command, name].into_iter().chain(options).collect();
    parbegin(script.parent().expect("a script is in a folder"), &arguments, "")
}

/// Follows a dotted path. A field's own name may have a dot in it, as `Monitor.count` does.
fn follow(value: &Json, path: &str) -> Option<Json> {
    let child = |name: &str| name.parse::<usize>().map_or_else(|_| value.get(name), |index| value.get(index));
    (child(path).cloned())
        .or_else(|| path.match_indices('.').find_map(|(at, _)| follow(child(&path[..at])?, &path[at + 1..])))
}

fn column(rows: &Json, field: &str) -> Option<Json> {
    rows.as_array()?.iter().map(|row| row.get(field).cloned()).collect()
}

fn statuses(report: &Json) -> Option<Vec<(&String, &Json)>> {
    Some(report["properties"].as_object()?.iter().map(|(name, verdict)| (name, &verdict["status"])).collect())
}

//! The verdicts bite. Each right program of the library and of `tests/scripts/classics` is given one slip at a
//! time, with its claims and without them. A mutant that still passes must be listed in `harmless.txt`.
//!
//! `cargo test` tries a sample of the small ones. `PARBEGIN_MUTANTS=path/to/parbegin` tries them all, with that binary.

mod slips;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Mutex;
use std::{env, fs, thread};

use assert_cmd::Command;
use serde_json::Value as Json;

const SAMPLE: usize = 12;
const CLAIMS: [&str; 3] = ["assertions", "reachable", "mutual-exclusion"];

fn tries_all() -> bool {
    env::var_os("PARBEGIN_MUTANTS").is_some()
}

fn parbegin(arguments: &[&str], input: &str) -> Json {
    let binary = env::var("PARBEGIN_MUTANTS").unwrap_or(env!("CARGO_BIN_EXE_parbegin").to_owned());
    let output = Command::new(binary).args(arguments).arg("--json").write_stdin(input).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

/// `name` starts with the program's.
fn check(name: &str, text: &str) -> Json {
    let most = if tries_all() { "100000" } else { "1500" };
    let options: &[&str] = if name.starts_with("std:peterson-fenced") { &["--memory", "pso"] } else { &[] };
    parbegin(&[&["check", "-", "--max-states", most, "--jobs", "1"], options].concat(), text)
}

fn failures(report: &Json) -> Vec<&str> {
    let properties = report["properties"].as_object().into_iter().flatten();
    properties
        .filter(|(_, it)| it["status"] == "fail" && it["decides"] == true)
        .map(|it| it.0.as_str())
        .collect()
}

/// By name.
fn subjects() -> BTreeMap<String, String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scripts/classics");
    let classics = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).map(|path| {
        (path.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&path).unwrap())
    });
    let library = parbegin(&["stdlib"], "");
    // The programs on schedulers and memory are there to be timed, or to race.
    let is_right = |it: &&Json| {
        it["check"]["fails"].is_null()
            && it["check"]["options"] == ""
            && it["topic"] != "Scheduling"
            && it["topic"] != "Memory"
    };
    let library = library["programs"].as_array().unwrap().iter().filter(is_right).map(|program| {
        let name = format!("std:{}", program["name"].as_str().unwrap());
        let text = parbegin(&["explain", &name], "")["program"].as_str().unwrap().to_owned();
        (name, text)
    });
    classics.chain(library).collect()
}

/// A line with no indent gives a reason, and those under it are "PROGRAM: SLIP".
fn listed_as_harmless() -> BTreeSet<&'static str> {
    include_str!("harmless.txt").lines().filter_map(|line| line.strip_prefix("    ")).collect()
}

/// What a mutant must be listed as, if it must. Without claims, a check cannot know what only they rule out.
fn survival(name: &str, text: &str) -> Option<String> {
    let report = check(name, text);
    if report["result"] == "pass" {
        return Some(name.to_owned());
    }
    let failed = Some(failures(&report)).filter(|failed| !failed.is_empty())?;
    let only_a_claim_could_tell =
        failed.iter().any(|it| CLAIMS.contains(it)) && !failed.contains(&"lost-update");
    let stripped = Some(check(name, &slips::without_claims(text))).filter(|it| it["result"] == "pass")?;
    assert_eq!(stripped["claims"], 0, "{name}");
    (!only_a_claim_could_tell).then(|| format!("{name} (without claims)"))
}

#[test]
fn a_slip_that_passes_is_harmless() {
    let stride = if tries_all() { 1 } else { SAMPLE };
    let mut work = Vec::new();
    for (name, text) in subjects() {
        let result = &check(&name, &slips::without_claims(&text))["result"];
        assert!(
            result == "pass" || result == "unknown" && !tries_all(),
            "{name} is right without its claims too"
        );
        let mutants = slips::mutants(&text).into_iter().filter(|_| result == "pass");
        work.extend(mutants.map(|mutant| (format!("{name}: {}", mutant.slip), mutant.text)));
    }
    let work: Vec<_> = work.iter().step_by(stride).collect();
    let (queue, survivors) = (Mutex::new(work.iter()), Mutex::new(BTreeSet::new()));
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some((name, text)) = { queue.lock().unwrap().next() } {
                    let survivor = survival(name, text);
                    survivors.lock().unwrap().extend(survivor);
                }
            });
        }
    });

    let (survivors, harmless) = (survivors.into_inner().unwrap(), listed_as_harmless());
    println!("{} mutants, of which {} pass", work.len(), survivors.len());
    let unlisted: Vec<_> = survivors.iter().map(String::as_str).filter(|it| !harmless.contains(it)).collect();
    assert!(unlisted.is_empty(), "these slips pass:\n{}", unlisted.join("\n"));
    let caught: Vec<_> = harmless.iter().filter(|it| tries_all() && !survivors.contains(**it)).collect();
    assert!(caught.is_empty(), "these are listed as harmless, and do not pass: {caught:#?}");
    assert!(survivors.len() * 4 < work.len());
}

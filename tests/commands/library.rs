//! `parbegin stdlib`, and the library's programs as modules. Their own verdicts are script tests.

use std::fs;

use serde_json::Value as Json;

use crate::manual::try_suggestions;
use crate::{parbegin, root, support};

/// A user's program for any lock of the library.
const COUNTING: &str = "
    const int N = 2;
    int counter;
    void worker(int i) { lock_acquire(i); critical { counter++; } lock_release(i); }
    void main() { parbegin(worker(0), worker(1)); assert(counter == N); }";

fn json(command: &str, input: &str) -> Json {
    serde_json::from_str(&parbegin(&format!("{command} --json"), input).stdout).unwrap()
}

fn listing() -> Vec<Json> {
    json("stdlib", "")["programs"].as_array().unwrap().clone()
}

/// Each program's name and text, from the files and not from the binary.
fn files() -> Vec<(String, String)> {
    let paths = |folder| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| {
        (path.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&path).unwrap())
    };
    paths(root().join("stdlib")).flat_map(paths).map(read).collect()
}

fn check_with(module: &str, options: &str, program: &str) -> Json {
    json(&format!("check - --strict {options}"), &format!("include \"std:{module}\";\n{program}"))
}

#[test]
fn every_file_is_listed_once_with_a_summary_and_a_verdict() {
    let (listing, text) = (listing(), parbegin("stdlib", "").stdout);
    assert_eq!(listing.len(), files().len());
    for (name, _) in files() {
        let entry = listing.iter().find(|entry| entry["name"] == name).expect(&name);
        assert!(entry["summary"].as_str().unwrap().ends_with(['.', '?']), "{entry}");
        assert!(entry["topic"].is_string() && entry["check"].is_object(), "{entry}");
        assert!(text.lines().any(|line| line.split(' ').next() == Some(&name)), "{name}");
    }
}

#[test]
fn the_listing_gives_the_verdict_to_expect() {
    let text = parbegin("stdlib", "").stdout;
    for (name, verdict) in [("dekker", "nothing"), ("tas-lock", "starvation"), ("flags-first", "deadlock")] {
        assert!(text.lines().any(|line| line.split_whitespace().take(2).eq([name, verdict])), "{name}");
    }
}

#[test]
fn a_printed_program_is_its_file_and_needs_no_assumption() {
    let elsewhere = tempfile::tempdir().unwrap();
    for (name, text) in files() {
        assert_eq!(support::parbegin(elsewhere.path(), &["stdlib", &name], "").stdout, text);
        let done = support::parbegin(elsewhere.path(), &["disasm", &format!("std:{name}"), "--strict"], "");
        assert_eq!((done.exit, done.stderr.as_str()), (Some(0), ""), "{name}");
    }
}

#[test]
fn an_unknown_name_suggests_the_near_ones() {
    for (command, meant) in [
        ("stdlib dekkar", "did you mean `dekker`"),
        ("stdlib dining-philosophers", "std:philosophers-room"),
        ("run std:sleeping_barber", "std:barber"),
    ] {
        let done = parbegin(command, "");
        assert!(done.exit == Some(2) && done.stderr.contains(meant), "{}", done.stderr);
    }
}

#[test]
fn every_suggested_command_works() {
    files().iter().for_each(|(name, text)| try_suggestions(name, text));
}

#[test]
fn one_program_works_with_every_lock_that_excludes() {
    let locks: Vec<_> =
        files().into_iter().filter(|(_, text)| text.contains("void lock_acquire(int i)")).collect();
    assert!(locks.len() >= 20);
    for (name, _) in locks {
        let is_broken = ["check-then-set", "bakery-no-choosing", "interrupts-lock"].contains(&name.as_str());
        let report = check_with(&name, "", COUNTING);
        for property in ["mutual-exclusion", "assertions"] {
            assert_eq!(
                report["properties"][property]["status"],
                if is_broken { "fail" } else { "pass" },
                "{name}"
            );
        }
    }
}

#[test]
fn the_fenced_lock_protects_its_data_under_weak_memory() {
    assert_eq!(check_with("peterson-fenced", "--memory pso", COUNTING)["result"], "pass");
    assert_eq!(check_with("peterson", "--memory pso", COUNTING)["result"], "fail");
}

#[test]
fn the_barrier_the_stack_and_the_fair_lock_are_modules() {
    let barrier = r#"const int N = 2; process P[i = 1 to N] { print("a"); barrier_wait(); print("b"); barrier_wait(); print("c"); }"#;
    let stack = "void main() { parbegin(push(7), push(7)); print(pop(), pop(), pop() == EMPTY); }";
    let fair = "int a, b;
        process Writer { write_acquire(); a++; b++; write_release(); }
        process Reader[i = 1 to 2] { read_acquire(); print(a - b); read_release(); }";
    for (module, program, output) in [
        ("barrier", barrier, "a\na\nb\nb\nc\nc\n"),
        ("treiber-stack", stack, "7 7 true\n"),
        ("readers-writers-fair", fair, "0\n0\n"),
    ] {
        let report = check_with(module, "", program);
        let outcomes = report["outcomes"].as_array().expect(module);
        assert_eq!(report["result"], "pass", "{module}");
        assert!(
            !outcomes.is_empty() && outcomes.iter().all(|it| it["output"] == output),
            "{module}: {outcomes:?}"
        );
    }
}

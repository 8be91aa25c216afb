//! How fast `check` is on library programs at larger sizes: `cargo bench --bench checking`, or with
//! `-- NAME` for some of them. Each is checked once for safety and deadlock, and once for every usual property.

use std::env;
use std::process::Command;
use std::time::Instant;

const SAFETY: [&str; 2] = ["--only", "assertions,runtime-error,mutual-exclusion,deadlock"];
const PROGRAMS: [(&str, &str); 4] = [
    ("filter", "N=4"),
    ("tas-bounded", "N=8"),
    ("philosophers-asymmetric", "N=9"),
    ("semaphore-mutex", "N=8"),
];

/// The states, and the seconds for the whole command.
fn check(name: &str, size: &str, options: &[&str]) -> (u64, f64) {
    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_parbegin"));
    let done = command.args(["check", &format!("std:{name}"), "-D", size, "--json"]).args(options).output();
    let seconds = started.elapsed().as_secs_f64();
    let report: serde_json::Value =
        serde_json::from_slice(&done.expect("the binary starts").stdout).expect("it prints JSON");
    assert_eq!(report["result"], "pass", "{name}");
    (report["stats"]["states"].as_u64().expect("it counts the states"), seconds)
}

fn main() {
    let wanted = env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!("{:<32}{:>12}{:>10}{:>10}", "program", "states", "safety", "all");
    for (name, size) in PROGRAMS.into_iter().filter(|(name, _)| name.contains(&wanted)) {
        let ((states, safety), (_, all)) = (check(name, size, &SAFETY), check(name, size, &[]));
        println!("{:<32}{states:>12}{safety:>8.2} s{all:>8.2} s", format!("{name} {size}"));
    }
}

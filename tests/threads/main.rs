//! Real threads under stress: many short runs of every way of waiting, with more threads than cores.
//!
//! Each folder here is named for how its programs must stop, under any schedule and any load.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use std::{env, fs, thread};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use serde_json::Value;

/// Of each program, unless `PARBEGIN_STRESS` gives another number.
const RUNS: u64 = 4;

fn assert_always_stops(stop: &str) {
    let runs = env::var("PARBEGIN_STRESS").map_or(RUNS, |runs| runs.parse().expect("a number of runs"));
    let folder = &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/threads").join(stop);
    // The programs run side by side, so that each is a load on the others.
    thread::scope(|scope| {
        for file in fs::read_dir(folder).expect("the folder exists") {
            let name = file.expect("it can be listed").file_name().into_string().expect("a plain name");
            scope.spawn(move || (0..runs).for_each(|seed| assert_stops(folder, &name, seed, stop)));
        }
    });
}

fn assert_stops(folder: &Path, name: &str, seed: u64, stop: &str) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (processes, rounds) = (2 + random.next_u64() % 15, 1 + random.next_u64() % 20);
    let semaphores = ["strong", "weak", "lifo", "busy"][seed as usize % 4];
    let monitors = ["hoare", "mesa"][random.next_u64() as usize % 2];
    let command = format!(
        "run {name} -D N={processes} -D ROUNDS={rounds} --semaphores {semaphores} --monitors {monitors} \
         --seed {seed} --json"
    );
    let done = support::parbegin(folder, &command.split(' ').collect::<Vec<_>>(), "");
    let report: Value = serde_json::from_str(&done.stdout).unwrap_or_default();
    assert_eq!(report["stop"], stop, "parbegin {command}\n{:?} {}{}", done.exit, done.stdout, done.stderr);
}

#[test]
fn no_wake_up_is_lost_and_no_deadlock_is_imagined() {
    assert_always_stops("finished");
}

#[test]
fn a_deadlock_is_always_seen() {
    assert_always_stops("deadlock");
}

#[test]
fn a_failure_stops_every_thread() {
    assert_always_stops("assertions");
}

#[cfg(target_os = "linux")]
#[test]
fn a_thread_that_cannot_start_gets_a_sentence() {
    for kilobytes in [200_000, 300_000] {
        let run = assert_cmd::Command::new("sh")
            .args([
                "-c",
                &format!("ulimit -v {kilobytes}; exec \"$0\" run -"),
                env!("CARGO_BIN_EXE_parbegin"),
            ])
            .write_stdin("process P[i = 1 to 4090] { yield(); }")
            .assert()
            .code(2);
        assert!(String::from_utf8_lossy(&run.get_output().stderr).contains("would not start another thread"));
    }
}

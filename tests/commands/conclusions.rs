//! The last line of `check` says exactly what was established.

use crate::manual::Desk;
use crate::support;

const TURNS: &str =
    "semaphore s = 1; int k; process P[i = 0 to 1] { while (true) { wait(s); WORK signal(s); } }";

/// The report, unwrapped.
fn report(arguments: &[&str], program: &str) -> String {
    let done = support::parbegin(Desk::new().path(), &[&["check", "-"], arguments].concat(), program);
    assert_eq!(done.exit, Some(0), "{}", done.stdout);
    done.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn only_a_claim_is_proved() {
    let claimed = report(&[], &TURNS.replace("WORK", "critical section;"));
    assert!(claimed.contains(
        "PASS: proved mutual-exclusion over every schedule of P(0) and P(1), with FIFO semaphores"
    ));
    let unclaimed = report(&[], &TURNS.replace("WORK", "k++;"));
    assert!(unclaimed.contains("PASS: there is no runtime error, lost update, deadlock,"), "{unclaimed}");
    assert!(
        unclaimed.contains("An overflow of `k` was not looked for. Nothing says what is right"),
        "{unclaimed}"
    );
    let narrowed = report(&["--only", "deadlock"], &TURNS.replace("WORK", "critical section;"));
    assert!(
        narrowed.contains("PASS: there is no deadlock in") && narrowed.ends_with("Nothing else was checked.")
    );
    let untested = report(&[], &TURNS.replace("WORK", "if (k == 1) assert(i == 7);"));
    assert!(untested.ends_with("No claim was put to the test."), "{untested}");
    assert!([unclaimed, narrowed, untested].iter().all(|report| !report.contains("proved")));
}

#[test]
fn a_right_program_that_races_shows_no_failure() {
    let shown = report(&[], "bool up; process A { up = true; } process B { while (!up); }");
    assert!(shown.contains("note race-free") && !shown.to_lowercase().contains("fail"), "{shown}");
}

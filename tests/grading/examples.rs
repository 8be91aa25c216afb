//! The ready assignments: each reference is right, and each sample gets the score that it states.

use crate::*;

fn samples_get_their_scores(name: &str) {
    let desk = Desk::with_example(name);
    let rows = desk.rows("task/solution.sync task/starter.sync task/submissions");
    assert!(rows.len() >= 5);
    assert_eq!((&rows[0]["score"], &rows[1]["score"]), (&10.into(), &0.into()), "{:#}", rows[0]);
    for row in &rows[2..] {
        let text = desk.text(&format!("task/submissions/{}", row["file"].as_str().unwrap()));
        assert!(text.starts_with(&format!("// Expected score: {}.", row["score"])), "{row:#}");
        assert_eq!(row["status"], "graded");
    }
}

#[test]
fn lock() {
    samples_get_their_scores("lock");
}

#[test]
fn bounded_buffer() {
    samples_get_their_scores("bounded-buffer");
}

#[test]
fn readers_and_writers() {
    samples_get_their_scores("readers-writers");
}

#[test]
fn philosophers() {
    samples_get_their_scores("philosophers");
}

#[test]
fn barrier() {
    samples_get_their_scores("barrier");
}

#[test]
fn a_new_assignment_overwrites_nothing() {
    let desk = Desk::new();
    let done = desk.put("task/harness.sync", "mine").run("new assignment task");
    assert_eq!(done.exit, Some(2));
    assert_eq!(desk.text("task/harness.sync"), "mine");
    assert!(!desk.path("task/assignment.toml").exists());
}

#[test]
fn validation_names_the_faults_that_no_test_notices() {
    let desk = Desk::with_example("lock");
    let unnoticed = || {
        let done = desk.run("grade task --validate --json");
        assert_eq!(done.exit, Some(0));
        let report: Json = serde_json::from_str(&done.stdout).unwrap();
        let faults = report["faults"].as_array().unwrap().iter().filter(|fault| fault["noticed"] == false);
        faults.map(|fault| fault["fault"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(unnoticed(), [""; 0]);
    desk.put("task/assignment.toml", desk.text("task/assignment.toml").replace("memory = \"tso\"", ""));
    assert!(unnoticed().contains(&"`fence()` is dropped".to_owned()));
}

#[test]
fn validation_fails_on_a_wrong_reference_or_a_skipped_property() {
    let desk = Desk::with_example("lock");
    let toml = desk.text("task/assignment.toml");
    let done = desk
        .put("task/assignment.toml", toml.replace("\"starvation\"", "\"reachable\""))
        .run("grade task --validate");
    assert_eq!(done.exit, Some(1));
    assert!(done.stdout.contains("there is no `reachable` claim"), "{}", done.stdout);
    desk.put("task/assignment.toml", toml).put("task/solution.sync", FLAGS_ONLY);
    assert_eq!(desk.run("grade task --validate").exit, Some(1));
}

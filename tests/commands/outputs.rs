//! `--html` and `man --out` replace parbegin's own files, and nobody else's.

use std::fs;

use crate::manual::Desk;
use crate::support::{self, Done};

const WITH_A_PAGE: [&str; 5] = [
    "check std:peterson",
    "sim std:peterson --seed 1 --rounds 1",
    "sim std:peterson --seed 1 --rounds 1 --runs 2",
    "sim std:peterson --seed 1 --rounds 1 --sweep cores=1,2",
    "schedule jobs.csv",
];
const OWN_PAGE: &str =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<title>parbegin</title>\n<style></style>\n</head>\n";

fn run(desk: &Desk, command: &str) -> Done {
    support::parbegin(desk.path(), &shlex::split(command).unwrap(), "")
}

#[track_caller]
fn refuses(desk: &Desk, command: &str, name: &str, text: &str) {
    fs::write(desk.path().join(name), text).unwrap();
    let done = run(desk, &format!("{command} --brief"));
    assert_eq!((done.exit, done.stdout.as_str()), (Some(2), ""), "{command}");
    assert!(done.stderr.contains(&format!("{name}` is left as it is")), "{}", done.stderr);
    assert_eq!(fs::read_to_string(desk.path().join(name)).unwrap(), text);
}

#[track_caller]
fn replaces(desk: &Desk, command: &str, name: &str, text: &str) {
    fs::write(desk.path().join(name), text).unwrap();
    assert_eq!(run(desk, command).exit, Some(0), "{command}");
    assert_ne!(fs::read_to_string(desk.path().join(name)).unwrap(), text);
    assert_eq!(run(desk, command).exit, Some(0), "{command}, over what it has just written");
}

#[test]
fn a_page_replaces_only_a_page_of_parbegins() {
    let desk = Desk::new();
    fs::write(desk.path().join("jobs.csv"), "process,arrival,burst\nA,0,2\n").unwrap();
    for command in WITH_A_PAGE.map(|command| format!("{command} --html index.html")) {
        refuses(&desk, &command, "index.html", OWN_PAGE);
        replaces(&desk, &command, "index.html", "");
    }
    let quoting = OWN_PAGE.to_owned() + &fs::read_to_string(desk.path().join("index.html")).unwrap();
    refuses(&desk, "check std:peterson --html index.html", "index.html", &quoting);
    refuses(&desk, "check examples/02-race.sync --watch --html index.html", "index.html", OWN_PAGE);
}

#[test]
fn what_the_first_release_wrote_is_still_known() {
    let desk = Desk::new();
    replaces(&desk, "check std:peterson --html a.html", "a.html", include_str!("../released/page.txt"));
    replaces(&desk, "man --out .", "parbegin.1", include_str!("../released/man.txt"));
}

#[test]
fn one_foreign_man_page_stops_them_all() {
    let desk = Desk::new();
    let own = ".TH parbegin-new-assignment 1 2025-01-01 \"parbegin 0.1.0\"\n";
    refuses(&desk, "man --out .", "parbegin-new-assignment.1", own);
    assert!(!desk.path().join("parbegin.1").exists());
    replaces(&desk, "man --out .", "parbegin-new-assignment.1", "");
}

#[cfg(unix)]
#[test]
fn a_page_can_go_to_a_device() {
    let done = support::shell(Desk::new().path(), "parbegin check std:peterson --html /dev/stdout | cat", "");
    assert!(done.stdout.contains("</html>"), "{}", done.stderr);
}

#[cfg(unix)]
#[test]
fn a_file_that_cannot_be_read_is_left() {
    let desk = Desk::new();
    support::shell(desk.path(), "parbegin check std:peterson --html a.html && chmod 200 a.html", "");
    // Root can read anything.
    if fs::read(desk.path().join("a.html")).is_err() {
        let done = run(&desk, "check std:peterson --html a.html");
        assert!(done.exit == Some(2) && done.stderr.contains("cannot be read"), "{}", done.stderr);
    }
}

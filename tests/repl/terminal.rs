//! The REPL on a pseudo-terminal.

use std::path::Path;
use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::RACE;

/// Far longer than any answer takes: it is there to turn a hang into a failure.
const PATIENCE_MS: u64 = 120_000;
/// The line editor turns bracketed paste on when it starts to read, and keys are safe to send from then on.
const READING: &str = "\x1b[?2004h";

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Path) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_parbegin"));
        command
            .current_dir(folder)
            .env("TERM", "xterm")
            .env("NO_COLOR", "1")
            .env("PARBEGIN_HISTORY", folder.join("history"));
        Self(spawn_command(command, Some(PATIENCE_MS)).unwrap())
    }

    /// Waits for the prompt, types the keys, and waits for the answer.
    fn exchange(&mut self, keys: &str, answer: &str) {
        self.0.exp_string(READING).unwrap();
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self.0.exp_string(answer).unwrap();
    }
}

#[test]
fn lines_continue_complete_and_are_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path());
    terminal.exchange("int triple(int n) {\rreturn 3 * n;\r}\r", "}");
    terminal.exchange("trip\t(1111)\r", "3333");
    terminal.exchange("2222 * 2\r", "4444");
    terminal.exchange(":qui\t\r", ":quit");
    terminal.0.exp_eof().unwrap();
    Terminal::open(folder.path()).exchange("\x1b[A\x1b[A\r", "4444");
}

#[test]
fn a_pasted_listing_is_stepped_through() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path());
    terminal.exchange(&format!("\x1b[200~{RACE}\x1b[201~\r"), "That is a program");
    terminal.exchange(":step add\r", "reads c = 0");
    terminal.exchange("\r", "sets c = 1");
    terminal.exchange(":step a\t\r", "reads c = 1");
}

#[test]
fn the_user_is_asked_for_a_choice() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path());
    terminal.exchange("void main() { print(choose(1, 3) * 1000); }\r", "That is a program");
    terminal.exchange(":step 2\r", "3: chooses 3");
    terminal.exchange("2\r", "prints \"2000\"");
}

#[test]
fn ctrl_c_stops_an_endless_loop_and_keeps_the_state() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path());
    terminal.exchange("int x = 1111;\r", ";");
    terminal.exchange("print(x * 2); while (true) x++;\r", "2222");
    terminal.0.send_control('c').unwrap();
    terminal.0.exp_string("interrupted").unwrap();
    terminal.exchange("x * 3\r", "3333");
}

#[test]
fn somebody_elses_history_is_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("history"), "ls\n").unwrap();
    let mut terminal = Terminal::open(folder.path());
    terminal.0.exp_string("PARBEGIN_HISTORY").unwrap();
    terminal.exchange("2222 * 2\r", "4444");
    assert_eq!(std::fs::read_to_string(folder.path().join("history")).unwrap(), "ls\n");
}

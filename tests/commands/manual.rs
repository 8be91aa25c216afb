//! The commands that the manual and the programs suggest must work as they say.

use std::fs;

use crate::{parbegin, root};

/// Runs a line `parbegin ARGUMENTS`. It must pass, unless it ends in `# fails`, `# unknown` or `# may fail`.
fn try_command(line: &str) {
    let (command, remark) = line.split_once("  # ").unwrap_or((line, ""));
    let exits: &[i32] = match remark {
        "fails" => &[1],
        "unknown" => &[3],
        "may fail" => &[0, 1],
        _ => &[0],
    };
    let done = parbegin(command.trim_start_matches("parbegin "), "");
    assert!(done.exit.is_some_and(|exit| exits.contains(&exit)), "{line}: {:?}\n{}", done.exit, done.stderr);
}

/// Tries each command, and each whole program: a block of C that starts with a comment naming its file.
fn try_page(page: &str) {
    let text = fs::read_to_string(root().join(page)).unwrap();
    let mut tried = 0;
    for block in text.split("```").skip(1).step_by(2) {
        if let Some(commands) = block.strip_prefix("sh\n") {
            let commands = commands.lines().filter(|line| line.starts_with("parbegin "));
            tried += commands.map(try_command).count();
        } else if let Some(program) = block.strip_prefix("c\n// ").and_then(|rest| rest.split_once(".sync\n"))
        {
            let done = parbegin("check - --strict", program.1);
            assert_eq!(done.exit, Some(0), "{}.sync: {}{}", program.0, done.stdout, done.stderr);
            tried += 1;
        }
    }
    assert!(tried > 0, "{page} has nothing to try");
}

/// Tries the `// Try:` lines of a program, which must have one.
pub fn try_suggestions(name: &str, program: &str) {
    let suggestions = program.lines().filter_map(|line| line.strip_prefix("// Try: "));
    assert!(suggestions.map(try_command).count() > 0, "{name} suggests no command");
}

#[test]
fn readme() {
    try_page("README.md");
}

#[test]
fn language() {
    try_page("docs/language.md");
}

#[test]
fn command_line() {
    try_page("docs/cli.md");
}

#[test]
fn grading() {
    try_page("docs/grading.md");
}

#[test]
fn tour() {
    let paths = fs::read_dir(root().join("examples")).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "sync")) {
        try_suggestions(&path.display().to_string(), &fs::read_to_string(&path).unwrap());
    }
}

#[test]
fn course() {
    try_page("docs/course.md");
}

#[test]
fn simulator() {
    try_page("docs/simulator.md");
}

#[test]
fn checking() {
    try_page("docs/checking.md");
}

//! The pages of `--html`, as text. `browser.mjs` opens the same pages in Chromium.

#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::Path;

use serde_json::Value as Json;
use support::parbegin;

/// The exit code of `parbegin ARGUMENTS --html`, and the page.
fn page(arguments: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let arguments: Vec<_> = arguments.split(' ').chain(["--html", path.to_str().unwrap()]).collect();
    let done = parbegin(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pages"), &arguments, "");
    (done.exit.unwrap(), fs::read_to_string(&path).unwrap_or_else(|_| panic!("no page: {}", done.stderr)))
}

/// The variables after the last step of the first player.
fn last_variables(page: &str) -> Vec<String> {
    let data = page.split("<script type=\"application/json\">").nth(1).unwrap();
    let film: Json = serde_json::from_str(data.split("</script>").next().unwrap()).unwrap();
    let text = |index: &Json| film["texts"][index.as_u64().unwrap() as usize].as_str().unwrap();
    let variables = film["frames"].as_array().unwrap().last().unwrap()["variables"].as_array().unwrap();
    variables.iter().map(|pair| format!("{} = {}", text(&pair[0]), text(&pair[1]))).collect()
}

#[test]
fn a_pass_has_verdicts_and_no_player() {
    let (exit, page) = page("check std:peterson --only mutual-exclusion");
    assert_eq!(exit, 0);
    assert!(page.contains("conclusion pass") && !page.contains("class=\"player\""));
}

#[test]
fn a_deadlock_has_a_player_and_a_wait_for_graph() {
    let (exit, page) = page("check deadlock.sync");
    assert_eq!(exit, 1);
    assert_eq!(last_variables(&page), ["S = -1", "Q = -1"]);
    assert!(page.contains("left waits for Q. Q is held by right. right waits for S. S is held by left."));
}

#[test]
fn spinners_have_a_cycle_and_a_wait_for_graph() {
    let (_, page) = page("check polite.sync");
    assert!(page.contains("This cycle can repeat for ever"));
    assert!(page.contains("P(0) spins on flag[1]. flag[1] was set by P(1)."));
}

#[test]
fn markup_in_a_program_stays_text() {
    let (_, page) = page("check markup.sync --only assertions");
    assert!(page.contains("onerror") && !page.contains("<img") && !page.contains("<!--"));
    assert_eq!(page.matches("<script").count(), 2, "the player's data and the page's own script");
    assert_eq!(page.matches("</script").count(), 2);
}

#[cfg(unix)]
#[test]
fn markup_in_a_file_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("<img>.sync"), "assert(false);").unwrap();
    parbegin(folder.path(), &["check", "<img>.sync", "--html", "report.html"], "");
    let page = fs::read_to_string(folder.path().join("report.html")).unwrap();
    assert!(page.contains("&#60;img&#62;.sync") && !page.contains("<img"));
}

#[test]
fn a_long_run_is_cut_with_a_note_and_keeps_its_end() {
    let (_, page) = page("check long.sync");
    assert!(page.len() < 2_000_000 && page.contains("steps in its middle are left out"));
    assert_eq!(last_variables(&page), ["x = 5000"]);
}

#[test]
fn a_file_that_is_not_a_page_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("lab.sync"), "print(1);").unwrap();
    for (target, reason) in [("lab.sync", "is not a page"), ("nowhere/report.html", "no folder `nowhere`")] {
        let done = parbegin(folder.path(), &["check", "lab.sync", "--html", target], "");
        assert_eq!((done.exit, done.stdout.as_str()), (Some(2), ""));
        assert!(done.stderr.contains(reason), "{}", done.stderr);
    }
    assert_eq!(fs::read_to_string(folder.path().join("lab.sync")).unwrap(), "print(1);");
}

#[test]
fn a_simulation_has_its_gantt_charts_and_cache_lines() {
    let (exit, page) = page("sim locks.sync --cores 3");
    let by_process = page.split("<h3>By process").nth(1).unwrap().split("</svg>").next().unwrap();
    assert_eq!(exit, 0);
    for fill in ["solid", "striped", "hollow"] {
        assert!(by_process.contains(&format!("class=\"{fill}\"")), "nobody is drawn {fill}");
    }
    assert!(page.contains("The line of total") && page.contains("turnaround"));
}

#[test]
fn an_endless_simulation_is_cut_with_a_note() {
    let (_, page) = page("sim std:peterson --steps 20000");
    assert!(page.len() < 2_000_000 && page.contains("This run is long"));
}

#[test]
fn runs_have_a_histogram_and_a_sweep_has_curves() {
    assert!(page("sim deadlock.sync --runs 50").1.contains("ending against runs"));
    assert_eq!(page("sim locks.sync --sweep cores=1,2,3").1.matches("class=\"mark\"").count(), 3);
}

#[test]
fn a_schedule_has_a_bar_for_each_turn_and_its_names_stay_text() {
    let (_, page) = page("schedule jobs.csv --scheduler srtf");
    assert_eq!(page.matches("<rect class=\"solid\"").count(), 6);
    assert!(page.contains("&#60;img&#62;") && !page.contains("<img"));
}

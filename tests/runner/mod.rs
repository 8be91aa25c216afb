//! Running one script by its case lines.

mod answer;
mod case;

use std::fs;
use std::path::Path;

use libtest_mimic::Trial;

use self::answer::Answer;
use self::case::Case;

/// The error lists every expectation that is not met.
pub fn run_script(script: &Path) -> Result<(), String> {
    let bytes = fs::read(script).map_err(|error| error.to_string())?;
    let (mut cases, mut faults) = (0, Vec::new());
    for (index, line) in String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines().enumerate() {
        let Some(case) = Case::parse(line) else { continue };
        cases += 1;
        let found = case.and_then(|case| faults_of(&case, script)).unwrap_or_else(|fault| vec![fault]);
        faults.extend(found.iter().map(|fault| format!("{}:{}: {fault}", script.display(), index + 1)));
    }
    if cases == 0 {
        return Err("there is no `//! COMMAND OPTIONS => EXPECTATIONS` line".to_owned());
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n")) }
}

fn faults_of(case: &Case, script: &Path) -> Result<Vec<String>, String> {
    let answer = Answer::to(case, script)?;
    let mut faults = Vec::new();
    for expectation in &case.expectations {
        match answer.look_up(expectation) {
            Some(got) if expectation.is_met_by(&got)? => {}
            Some(got) => faults.push(format!("wanted {expectation}, got {:.300}", got.to_string())),
            None => faults.push(format!("`{}` is missing", expectation.key)),
        }
    }
    if !faults.is_empty() {
        faults.extend(answer.messages("error").first().map(|message| format!("it said: {message}")));
    }
    Ok(faults)
}

/// A runner that passed everything would go unnoticed, so these scripts must fail, each for its reason.
pub fn own_tests() -> impl Iterator<Item = Trial> {
    let wrong_scripts = [
        ("no-case", "", "there is no"),
        ("no-arrow", "//! sim exit=0", "needs ` => `"),
        ("no-expectation", "//! sim => ", "needs an expectation"),
        ("wrong-value", "//! sim => exit=0 variables.x=3", "wanted variables.x=3, got 2"),
        ("wrong-type", "//! sim => variables.x=\"2\"", "got 2"),
        ("out-of-range", "//! sim => variables.x>=3", "got 2"),
        ("no-match", "//! sim => stop~^limit", "got \"finished\""),
        ("missing-key", "//! sim => variables.y=0", "`variables.y` is missing"),
    ];
    wrong_scripts.into_iter().map(|(name, case, reason)| {
        Trial::test(format!("runner/rejects-{name}"), move || {
            let folder = tempfile::tempdir()?;
            let script = folder.path().join("wrong.sync");
            fs::write(&script, format!("{case}\nint x = 2;\nvoid main() {{ }}\n"))?;
            match run_script(&script) {
                Err(fault) if fault.contains(reason) => Ok(()),
                other => Err(format!("wanted a failure with {reason:?}, got {other:?}").into()),
            }
        })
    })
}

//! Writing the folder of results.
//!
//! Everything is written beside its place first, and moved there only once all of it has been written.
//! So a full disk or Ctrl-C changes nothing, and a kill leaves each file whole, old or new.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::Path;
use std::sync::atomic::Ordering;

use crate::cli::console::catch_interrupts;
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::grade::{Assignment, Grade, Standing};
use crate::jobs::in_parallel;
use crate::report::grade::{feedback, sheets};
use crate::report::html;

const FEEDBACK: &str = "feedback";
const UNFINISHED: &str = ".unfinished-";
const LONGEST_NAME: usize = 48;
/// Without this mark, Excel reads UTF-8 as a legacy code page.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

fn cannot_write(folder: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error("cannot-write", format!("cannot write into `{}`: {error}", folder.display()))
        .help("every file that was there is still whole")
}

/// Also clears away what a run that was killed had half written.
pub fn prepare(folder: &Path) -> Result<(), Diagnostic> {
    fs::create_dir_all(folder.join(FEEDBACK)).map_err(|error| cannot_write(folder, error))?;
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(UNFINISHED) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
    Ok(())
}

pub fn write_one(folder: &Path, name: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
    let attempt = || {
        fs::create_dir_all(folder)?;
        let staging = tempfile::Builder::new().prefix(UNFINISHED).tempdir_in(folder)?;
        fs::write(staging.path().join(name), bytes)?;
        fs::rename(staging.path().join(name), folder.join(name))
    };
    attempt().map_err(|error| cannot_write(folder, error))
}

/// Gives a sentence on what was written.
pub fn write(
    folder: &Path,
    assignment: &Assignment,
    grades: &[Grade],
    jobs: usize,
) -> Result<String, Diagnostic> {
    let sheets = [
        ("grades.csv", Some(BYTE_ORDER_MARK.to_owned() + &sheets::grades(assignment, grades))),
        ("canvas.csv", sheets::canvas(assignment, grades)),
        ("moodle.csv", sheets::moodle(assignment, grades)),
    ];
    let sheets: Vec<(&str, String)> =
        sheets.into_iter().filter_map(|(name, text)| Some((name, text?))).collect();
    let named: Vec<(String, &Grade)> = file_names(grades).into_iter().zip(grades).collect();

    let interrupt = catch_interrupts();
    let go_on =
        || if interrupt.load(Ordering::Relaxed) { Err(io::Error::other("interrupted")) } else { Ok(()) };
    let attempt = || {
        let staging = tempfile::Builder::new().prefix(UNFINISHED).tempdir_in(folder)?;
        let stage = |name: String, text: &str| fs::write(staging.path().join(&name), text).map(|()| name);
        fs::create_dir(staging.path().join(FEEDBACK))?;
        let stage_feedback = |(name, grade): &(String, &Grade)| -> io::Result<_> {
            go_on()?;
            let page = html::feedback_page(&feedback::Feedback::of(assignment, grade));
            let text = feedback::text_file(assignment, grade);
            Ok([
                stage(format!("{FEEDBACK}/{name}.txt"), &text)?,
                stage(format!("{FEEDBACK}/{name}.html"), &page)?,
            ])
        };
        let staged = in_parallel(&named, jobs, stage_feedback, &mut |_| {});
        let mut staged = staged.into_iter().collect::<io::Result<Vec<_>>>()?.concat();
        for (name, text) in &sheets {
            staged.push(stage((*name).to_owned(), text)?);
            fs::OpenOptions::new().write(true).open(staging.path().join(name))?.sync_all()?;
        }
        staged.iter().try_for_each(|name| fs::rename(staging.path().join(name), folder.join(name)))
    };
    attempt().map_err(|error| cannot_write(folder, error))?;

    let files = sheets.iter().map(|(name, _)| (*name).to_owned()).chain([format!("{FEEDBACK}/")]);
    let mut told = format!("Wrote {} in {}.", listed(files), folder.display());
    let open = grades.iter().filter(|grade| grade.standing == Standing::Review).count();
    if open > 0 && sheets.len() > 1 {
        told += &format!(" The gradebook file leaves {} to review blank.", counted(open, "score", "scores"));
    }
    Ok(told)
}

/// Made of letters and digits, so that no name leads out of the folder, and distinct in any case.
fn file_names(grades: &[Grade]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |grade: &Grade| {
        let whole = format!("{} {}", grade.student.name, grade.student.id.as_deref().unwrap_or_default());
        let words: Vec<&str> =
            whole.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
        let base: String = words.join("-").chars().take(LONGEST_NAME).collect();
        let base = if base.is_empty() { "student".to_owned() } else { base };
        let numbered = (2..).map(|number| format!("{base}_{number}"));
        std::iter::once(base.clone())
            .chain(numbered)
            .find(|name| taken.insert(name.to_lowercase()))
            .unwrap_or_default()
    };
    grades.iter().map(name).collect()
}

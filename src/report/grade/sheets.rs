//! Grades as CSV: for staff, and for the gradebooks of Canvas and Moodle.

use super::reason;
use crate::grade::intake::Platform;
use crate::grade::{Assignment, Grade, Points, Standing};
use crate::report::text::harmless;

enum Cell {
    Text(String),
    Number(Points),
}

fn text(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

pub fn grades(assignment: &Assignment, grades: &[Grade]) -> String {
    let tests = assignment.tests.iter().map(|test| test.name.as_str());
    let heading = ["student", "id", "file", "late", "status", "score", "max_score"].into_iter().chain(tests);
    let row = |grade: &Grade| {
        let mut row = vec![
            text(&grade.student.name),
            text(grade.student.id.clone().unwrap_or_default()),
            text(grade.file.clone().unwrap_or_default()),
            text(if grade.student.is_late { "late" } else { "" }),
            text(grade.standing.word()),
            Cell::Number(grade.score(assignment)),
            Cell::Number(assignment.max_score()),
        ];
        row.extend(grade.results(assignment).map(|(test, mark)| Cell::Number(mark.score(test))));
        row.push(text(reason(assignment, grade)));
        row
    };
    sheet(std::iter::once(heading.chain(["why"]).map(text).collect()).chain(grades.iter().map(row)))
}

/// `None` if no submission came from Canvas, whose ids alone it can match.
pub fn canvas(assignment: &Assignment, grades: &[Grade]) -> Option<String> {
    let heading = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", &assignment.title].map(text);
    let row = |name: &str, id: &str, score| vec![text(name), text(id), text(""), text(""), text(""), score];
    let students = from(Platform::Canvas, grades)?.into_iter();
    let rows = students.map(|(grade, id)| row(&grade.student.name, id, settled_score(assignment, grade)));
    let possible = row("Points Possible", "", Cell::Number(assignment.max_score()));
    Some(sheet([heading.into(), possible].into_iter().chain(rows)))
}

/// The assignment's grading worksheet. `None` if no submission came from Moodle.
pub fn moodle(assignment: &Assignment, grades: &[Grade]) -> Option<String> {
    let heading = ["Identifier", "Full name", "Grade", "Last modified (grade)"].map(text);
    let rows = from(Platform::Moodle, grades)?.into_iter().map(|(grade, id)| {
        vec![
            text(format!("Participant {id}")),
            text(&grade.student.name),
            settled_score(assignment, grade),
            text(""),
        ]
    });
    Some(sheet(std::iter::once(heading.into()).chain(rows)))
}

fn from(platform: Platform, grades: &[Grade]) -> Option<Vec<(&Grade, &str)>> {
    let rows: Vec<_> =
        grades.iter().filter_map(|grade| Some((grade, grade.student.id_on(platform)?))).collect();
    (!rows.is_empty()).then_some(rows)
}

/// A score that is still to be reviewed is not published.
fn settled_score(assignment: &Assignment, grade: &Grade) -> Cell {
    if grade.standing == Standing::Review { text("") } else { Cell::Number(grade.score(assignment)) }
}

fn sheet(rows: impl Iterator<Item = Vec<Cell>>) -> String {
    // Quoting all text keeps a `;` from starting a new cell where that is the separator.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    for row in rows {
        let fields = row.into_iter().map(|cell| match cell {
            Cell::Text(text) => defused(&text),
            Cell::Number(points) => points.to_string(),
        });
        // Rows are all as long as the heading, and memory takes every write.
        let _ = writer.write_record(fields);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Text that no spreadsheet takes for a formula, even one that splits the line at `;` and ignores quotes.
fn defused(text: &str) -> String {
    const STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let plain = harmless(text).replace(['\n', '\t'], " ");
    let part = |part: &str| match part.trim_start_matches([' ', '"']).starts_with(STARTS) {
        true => format!("'{part}"),
        false => part.to_owned(),
    };
    plain.split_inclusive(';').map(part).collect()
}

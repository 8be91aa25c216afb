mod policies;
mod reading;

use super::{Exercise, read};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;

fn exercise(text: &str) -> (Option<Exercise>, Vec<Diagnostic>) {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add("table".to_owned(), text.to_owned());
    (read(file, sources.text(file), &mut diagnostics), diagnostics)
}

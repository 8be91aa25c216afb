//! Sharing the work on a class among threads. Each result depends on its own input alone.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::intake::Handin;
use super::{Assignment, Grade, Standing, score};
use crate::diagnostic::Diagnostic;
use crate::jobs::in_parallel;

/// In the order of `handins`. `on_progress` is told how many are done.
pub fn grade_class(
    assignment: &Assignment,
    handins: &[Handin],
    jobs: usize,
    on_progress: &mut dyn FnMut(usize),
) -> Vec<Grade> {
    let grade = |handin: &Handin| {
        // A fault of ours on one submission must not cost the class its grades.
        catch_unwind(AssertUnwindSafe(|| score::grade(assignment, handin))).unwrap_or_else(|_| {
            let error =
                Diagnostic::error("internal-error", "parbegin failed on this submission, so it has no grade");
            Grade::nothing(assignment, &handin.student, Standing::Review, error)
        })
    };
    in_parallel(handins, jobs, grade, on_progress)
}

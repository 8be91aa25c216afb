//! Sharing the work on a class among threads. Each result depends on its own input alone.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use super::intake::Handin;
use super::{Assignment, Grade, Standing, score};
use crate::diagnostic::Diagnostic;
use crate::stack;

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

pub fn in_parallel<T: Sync, R: Send>(
    inputs: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
    on_progress: &mut dyn FnMut(usize),
) -> Vec<R> {
    let (next, mut results) = (AtomicUsize::new(0), Vec::new());
    let take = || {
        let index = next.fetch_add(1, Ordering::Relaxed);
        Some((index, work(inputs.get(index)?)))
    };
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for _ in 0..jobs.min(inputs.len()) {
            let (sender, take) = (sender.clone(), &take);
            let worker = move || std::iter::from_fn(take).try_for_each(|result| sender.send(result).ok());
            let _ = std::thread::Builder::new().stack_size(stack::BYTES).spawn_scoped(scope, worker);
        }
        drop(sender);
        // If no thread could be started, this one does what is left.
        for result in receiver.into_iter().chain(std::iter::from_fn(take)) {
            results.push(result);
            on_progress(results.len());
        }
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

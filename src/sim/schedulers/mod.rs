//! The scheduling policies. Each keeps the ready queue, and knows nothing of cores or programs.

mod fcfs;
mod feedback;
mod hrrn;
mod multilevel;
mod policy;
mod priority;
mod priority_rr;
mod random;
mod ranking;
mod round_robin;
mod shortest;

pub use policy::{Kind, Level, Policy, PriorityOrder, Tie};

use super::dispatch::{Task, TaskId};
use super::time::{NEVER, Time};

/// Why a task joins the ready queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Why {
    Arrived,
    /// From I/O, or from being blocked.
    Returned,
    /// Its slice of time is over.
    Expired,
    Preempted,
    Yielded,
}

/// A waiter takes the core from a running task whose urgency is strictly greater: by queue, and then
/// within the queue.
pub type Urgency = (usize, i128);

/// The figure by which a task was chosen or passed over. Times are in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Merit {
    /// Only its place in the queue counts.
    Place,
    Burst(Time),
    Remaining(Time),
    Estimate(f64),
    Ratio(f64),
    Priority(i128),
    Queue(usize),
}

/// Which tasks may use the core that is being filled.
pub type Allowed<'a> = &'a dyn Fn(TaskId) -> bool;

pub trait Scheduler {
    /// The task has been ready since `task.since`.
    fn admit(&mut self, task: &mut Task, why: Why);

    fn remove(&mut self, task: &Task);

    /// The waiters, in the order in which they would be picked now.
    fn queue(&self, now: Time) -> Box<dyn Iterator<Item = TaskId> + '_>;

    /// Who should run next. It stays in the queue.
    fn best(&mut self, now: Time, allowed: Allowed) -> Option<TaskId> {
        self.queue(now).find(|&id| allowed(id))
    }

    /// The task gets a core: when is its slice over? Nobody else will be ready before `alone_until`, so
    /// slices that would end by then may be joined into one.
    fn grant(&mut self, _task: &Task, _now: Time, _alone_until: Time) -> Time {
        NEVER
    }

    /// The task leaves its core after running for `ran`.
    fn release(&mut self, _task: &mut Task, _ran: Time) {}

    /// The task's slice is over, and it gets the next since nobody else waits. Gives when that one ends.
    fn renew(&mut self, task: &mut Task, ran: Time, now: Time) -> Time {
        self.release(task, ran);
        self.admit(task, Why::Expired);
        self.remove(task);
        self.grant(task, now, now)
    }

    /// Whether [`Self::urgency`] can differ between tasks.
    fn preempts(&self) -> bool {
        false
    }

    fn urgency(&self, _task: &Task, _now: Time) -> Urgency {
        (0, 0)
    }

    /// When mere waiting will make someone more urgent than this running task.
    fn challenge(&self, _running: &Task, _now: Time, _allowed: Allowed) -> Time {
        NEVER
    }

    /// When [`Self::ring`] is next to be called.
    fn alarm(&self) -> Time {
        NEVER
    }

    /// Afterwards, each running task starts a new slice.
    fn ring(&mut self, _tasks: &mut [Task], _now: Time, _alone_until: Time) {}

    fn merit(&self, _task: &Task, _now: Time) -> Merit {
        Merit::Place
    }

    /// Adds all that decides how the task will be treated, other than its place and its queue's number.
    /// Where two moments agree in this, what follows them must agree until a burst ends.
    fn outlook(&self, _task: &Task, _now: Time, _words: &mut Vec<u64>) {}

    /// The clock has jumped by `skipped` to `now`, and every task has the outlook that it had.
    fn postpone(&mut self, _skipped: Time, _now: Time) {}
}

//! Round robin: first come, first served, for a quantum at a time.

use super::fcfs::Fcfs;
use super::{Allowed, Scheduler, Why};
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::{Time, after};

pub struct RoundRobin {
    waiters: Fcfs,
    quantum: Time,
}

impl RoundRobin {
    pub fn new(quantum: Time) -> Self {
        Self { waiters: Fcfs::default(), quantum }
    }
}

/// The end of the task's quantum, or of the last of its following quanta that ends by `alone_until`.
#[inline]
pub fn slice_end(task: &Task, quantum: Time, now: Time, alone_until: Time) -> Time {
    let end = after(now, if task.used == 0 { quantum } else { quantum - task.used % quantum });
    if alone_until <= end { end } else { end + (alone_until - end) / quantum * quantum }
}

impl Scheduler for RoundRobin {
    fn admit(&mut self, task: &mut Task, why: Why) {
        // Yielding earns no new quantum, or a yielding spinner would never sink in a feedback queue.
        if !matches!(why, Why::Preempted | Why::Yielded) {
            task.used = 0;
        }
        self.waiters.admit(task, why);
    }

    fn remove(&mut self, task: &Task) {
        self.waiters.remove(task);
    }

    fn queue(&self, now: Time) -> Box<dyn Iterator<Item = TaskId> + '_> {
        self.waiters.queue(now)
    }

    fn best(&mut self, now: Time, allowed: Allowed) -> Option<TaskId> {
        self.waiters.best(now, allowed)
    }

    fn grant(&mut self, task: &Task, now: Time, alone_until: Time) -> Time {
        slice_end(task, self.quantum, now, alone_until)
    }

    fn renew(&mut self, task: &mut Task, _: Time, now: Time) -> Time {
        task.used = 0;
        after(now, self.quantum)
    }

    fn outlook(&self, task: &Task, _: Time, words: &mut Vec<u64>) {
        words.push(task.used);
    }
}

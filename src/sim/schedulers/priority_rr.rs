//! Preemptive priority, with round robin among equals. A preempted task goes behind its equals.

use super::ranking::Ranking;
use super::round_robin::slice_end;
use super::{Allowed, Merit, PriorityOrder, Scheduler, Urgency, Why};
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::Time;

pub struct PriorityRoundRobin {
    waiters: Ranking,
    order: PriorityOrder,
    quantum: Time,
    admissions: u64,
}

impl PriorityRoundRobin {
    pub fn new(order: PriorityOrder, quantum: Time) -> Self {
        Self { waiters: Ranking::default(), order, quantum, admissions: 0 }
    }
}

impl Scheduler for PriorityRoundRobin {
    fn admit(&mut self, task: &mut Task, _: Why) {
        task.used = 0;
        self.admissions += 1;
        self.waiters.insert_at((self.order.rank(task.priority.into()), self.admissions, task.id));
    }

    fn remove(&mut self, task: &Task) {
        self.waiters.remove(task);
    }

    fn queue(&self, _: Time) -> Box<dyn Iterator<Item = TaskId> + '_> {
        self.waiters.ids()
    }

    fn best(&mut self, _: Time, allowed: Allowed) -> Option<TaskId> {
        self.waiters.first(allowed)
    }

    fn grant(&mut self, task: &Task, now: Time, alone_until: Time) -> Time {
        slice_end(task, self.quantum, now, alone_until)
    }

    fn preempts(&self) -> bool {
        true
    }

    fn urgency(&self, task: &Task, _: Time) -> Urgency {
        (0, self.order.rank(task.priority.into()))
    }

    fn merit(&self, task: &Task, _: Time) -> Merit {
        Merit::Priority(task.priority.into())
    }

    fn outlook(&self, task: &Task, _: Time, words: &mut Vec<u64>) {
        words.push(task.used);
    }
}

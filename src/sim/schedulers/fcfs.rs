//! First come, first served.

use std::collections::VecDeque;

use super::{Allowed, Scheduler, Why};
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::Time;

#[derive(Default)]
pub struct Fcfs {
    waiters: VecDeque<TaskId>,
}

impl Scheduler for Fcfs {
    fn admit(&mut self, task: &mut Task, why: Why) {
        match why {
            // Only a higher queue preempts, and that costs nobody their place in this one.
            Why::Preempted => self.waiters.push_front(task.id),
            _ => self.waiters.push_back(task.id),
        }
    }

    fn remove(&mut self, task: &Task) {
        if self.waiters.pop_front_if(|&mut id| id == task.id).is_none() {
            self.waiters.retain(|&id| id != task.id);
        }
    }

    fn queue(&self, _: Time) -> Box<dyn Iterator<Item = TaskId> + '_> {
        Box::new(self.waiters.iter().copied())
    }

    fn best(&mut self, _: Time, allowed: Allowed) -> Option<TaskId> {
        let first = self.waiters.front().copied()?;
        if allowed(first) { Some(first) } else { self.waiters.iter().copied().find(|&id| allowed(id)) }
    }
}

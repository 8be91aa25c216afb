//! Gives a free core to any waiter. The run itself picks who takes each step.

use super::{Allowed, Scheduler, Why};
use crate::random::Random;
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::Time;

pub struct Lottery {
    waiters: Vec<TaskId>,
    random: Random,
}

impl Lottery {
    pub fn new(seed: u64) -> Self {
        // Its draws must not mirror those that the run makes from the same seed.
        Self { waiters: Vec::new(), random: Random::new(!seed) }
    }
}

impl Scheduler for Lottery {
    fn admit(&mut self, task: &mut Task, _: Why) {
        self.waiters.push(task.id);
    }

    fn remove(&mut self, task: &Task) {
        if let Some(position) = self.waiters.iter().rposition(|&id| id == task.id) {
            self.waiters.swap_remove(position);
        }
    }

    fn queue(&self, _: Time) -> Box<dyn Iterator<Item = TaskId> + '_> {
        Box::new(self.waiters.iter().copied())
    }

    fn best(&mut self, _: Time, allowed: Allowed) -> Option<TaskId> {
        let last = self.waiters.len().checked_sub(1)?;
        // The winner goes to the end, where its removal is cheap.
        self.waiters.swap(self.random.index(last + 1), last);
        self.waiters.iter().rev().copied().find(|&id| allowed(id))
    }
}

//! When each task that is expected or away turns up.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::TaskId;
use crate::sim::time::{NEVER, Time};

/// The time, the task's first arrival, and the task: ties go to the earlier arrival, and then the earlier row.
type Timer = (Time, Time, TaskId);

#[derive(Default)]
pub struct Timers {
    /// Those that were set in order, as a table's arrivals mostly are. They need no sorting.
    in_order: VecDeque<Timer>,
    others: BinaryHeap<Reverse<Timer>>,
}

impl Timers {
    pub fn set(&mut self, timer: Timer) {
        match self.in_order.back() {
            Some(&last) if timer < last => self.others.push(Reverse(timer)),
            _ => self.in_order.push_back(timer),
        }
    }

    pub fn cancel(&mut self, id: TaskId) {
        self.in_order.retain(|timer| timer.2 != id);
        self.others.retain(|timer| timer.0.2 != id);
    }

    #[inline]
    pub fn next(&self) -> Time {
        let first = self.in_order.front().map_or(NEVER, |timer| timer.0);
        self.others.peek().map_or(first, |timer| timer.0.0.min(first))
    }

    /// Removes the first, if its time has come.
    #[inline]
    pub fn take_due(&mut self, now: Time) -> Option<TaskId> {
        if self.next() > now {
            return None;
        }
        let timer = match (self.in_order.front(), self.others.peek()) {
            (Some(first), Some(Reverse(other))) if other < first => self.others.pop()?.0,
            (Some(_), _) => self.in_order.pop_front()?,
            (None, _) => self.others.pop()?.0,
        };
        Some(timer.2)
    }
}

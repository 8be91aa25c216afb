//! Priority scheduling, with or without preemption, and with or without aging.

use super::ranking::{Place, Ranking};
use super::{Allowed, Merit, PriorityOrder, Scheduler, Urgency, Why};
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::{NEVER, Time};

/// With aging, a waiter's key is the time at which its rank reaches 0, so the keys never change.
pub struct Priority {
    waiters: Ranking,
    order: PriorityOrder,
    preempts: bool,
    aging: Option<i128>,
}

impl Priority {
    pub fn new(order: PriorityOrder, preempts: bool, aging: Option<Time>) -> Self {
        Self { waiters: Ranking::default(), order, preempts, aging: aging.map(i128::from) }
    }

    /// A task keeps what it has gained while it runs, or the one that it displaced would be straight back.
    fn rank(&self, task: &Task, now: Time) -> i128 {
        self.order.rank(task.priority.into())
            - self.aging.map_or(0, |period| i128::from(task.wait(now)) / period)
    }

    fn first_from(&self, key: i128, allowed: Allowed) -> Option<Place> {
        self.waiters.from(key).find(|&(.., id)| allowed(id))
    }

    /// The rank that a key stands for at this time.
    fn aged(&self, key: i128, now: Time) -> i128 {
        self.aging.map_or(key, |period| -(i128::from(now) - key).div_euclid(period))
    }
}

impl Scheduler for Priority {
    fn admit(&mut self, task: &mut Task, _: Why) {
        let rank = self.order.rank(task.priority.into());
        self.waiters.insert(self.aging.map_or(rank, |period| rank * period + i128::from(task.since)), task);
    }

    fn remove(&mut self, task: &Task) {
        self.waiters.remove(task);
    }

    fn queue(&self, now: Time) -> Box<dyn Iterator<Item = TaskId> + '_> {
        if self.aging.is_none() {
            return self.waiters.ids();
        }
        let mut places: Vec<Place> = self.waiters.from(i128::MIN).collect();
        places.sort_by_key(|&(key, arrival, id)| (self.aged(key, now), arrival, id));
        Box::new(places.into_iter().map(|(.., id)| id))
    }

    fn best(&mut self, now: Time, allowed: Allowed) -> Option<TaskId> {
        if self.aging.is_none() {
            return self.waiters.first(allowed);
        }
        // Several keys can stand for the same rank, and then the earliest arrival among them wins.
        let first = self.first_from(i128::MIN, allowed)?;
        let heads = std::iter::successors(Some(first), |&(key, ..)| self.first_from(key + 1, allowed));
        let equals = heads.take_while(|&(key, ..)| self.aged(key, now) == self.aged(first.0, now));
        equals.map(|(_, arrival, id)| (arrival, id)).min().map(|(_, id)| id)
    }

    fn preempts(&self) -> bool {
        self.preempts
    }

    fn urgency(&self, task: &Task, now: Time) -> Urgency {
        (0, if self.preempts { self.rank(task, now) } else { 0 })
    }

    fn challenge(&self, running: &Task, now: Time, allowed: Allowed) -> Time {
        let Some(period) = self.aging.filter(|_| self.preempts) else { return NEVER };
        self.first_from(i128::MIN, allowed).map_or(NEVER, |(key, ..)| {
            let when = key.saturating_sub((self.rank(running, now) - 1).saturating_mul(period));
            Time::try_from(when.max(0)).unwrap_or(NEVER)
        })
    }

    fn merit(&self, task: &Task, now: Time) -> Merit {
        Merit::Priority(self.order.rank(self.rank(task, now)))
    }

    /// With aging the turns grow ever longer, so no moment is like another.
    fn outlook(&self, _: &Task, now: Time, words: &mut Vec<u64>) {
        words.extend(self.aging.map(|_| now));
    }
}

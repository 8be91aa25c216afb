//! Shortest job first and, with preemption, shortest remaining time first.

use super::ranking::Ranking;
use super::{Allowed, Merit, Scheduler, Urgency, Why};
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::Time;

/// Estimates are compared to this fraction of a tick.
const PRECISION: f64 = 1e6;

pub struct Shortest {
    waiters: Ranking,
    preempts: bool,
    predictor: Option<Predictor>,
}

/// Exponential averaging: the next estimate is `alpha` of the last burst and the rest of the last estimate.
pub struct Predictor {
    alpha: f64,
    first_guess: f64,
    estimates: Vec<f64>,
}

impl Predictor {
    pub fn new(alpha: f64, first_guess: Time) -> Self {
        Self { alpha, first_guess: first_guess as f64, estimates: Vec::new() }
    }

    fn learn(&mut self, task: &Task, why: Why) {
        self.estimates.resize(self.estimates.len().max(task.id + 1), self.first_guess);
        if let (Why::Returned, Some(burst)) = (why, task.last_burst) {
            let estimate = &mut self.estimates[task.id];
            *estimate = self.alpha * burst as f64 + (1.0 - self.alpha) * *estimate;
        }
    }

    fn remaining(&self, task: &Task) -> f64 {
        (self.estimates.get(task.id).unwrap_or(&self.first_guess) - task.burst_so_far as f64).max(0.0)
    }
}

impl Shortest {
    pub fn new(preempts: bool, predictor: Option<Predictor>) -> Self {
        Self { waiters: Ranking::default(), preempts, predictor }
    }

    fn key(&self, task: &Task) -> i128 {
        match &self.predictor {
            Some(predictor) => (predictor.remaining(task) * PRECISION).round() as i128,
            None => task.burst_ahead().into(),
        }
    }
}

impl Scheduler for Shortest {
    fn admit(&mut self, task: &mut Task, why: Why) {
        if let Some(predictor) = &mut self.predictor {
            predictor.learn(task, why);
        }
        self.waiters.insert(self.key(task), task);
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

    fn preempts(&self) -> bool {
        self.preempts
    }

    fn urgency(&self, task: &Task, _: Time) -> Urgency {
        (0, if self.preempts { self.key(task) } else { 0 })
    }

    fn merit(&self, task: &Task, _: Time) -> Merit {
        match &self.predictor {
            Some(predictor) => Merit::Estimate(predictor.remaining(task)),
            None if self.preempts => Merit::Remaining(task.burst_ahead()),
            None => Merit::Burst(task.burst_ahead()),
        }
    }

    fn outlook(&self, task: &Task, _: Time, words: &mut Vec<u64>) {
        words.push(self.predictor.as_ref().map_or(task.burst_ahead(), |it| it.remaining(task).to_bits()));
    }
}

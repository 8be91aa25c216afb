//! Highest response ratio next: the greatest (waiting + burst) / burst.
//!
//! The order changes as time passes, so the waiters play a knockout tournament in which each match
//! knows when its loser will catch up. Only those matches are played again.

use std::cmp::Ordering;

use super::{Allowed, Merit, Scheduler, Why};
use crate::sim::dispatch::{Task, TaskId};
use crate::sim::time::{NEVER, Time};

#[derive(Default)]
pub struct Hrrn {
    /// By task. The length is a power of two.
    waiters: Vec<Option<Waiter>>,
    /// Match `m` is between the winners of `2m` and `2m + 1`. The waiters come after the last match.
    matches: Vec<Match>,
}

#[derive(Clone, Copy)]
struct Waiter {
    id: TaskId,
    arrival: Time,
    since: Time,
    burst: Time,
}

#[derive(Clone, Copy, Default)]
struct Match {
    winner: Option<TaskId>,
    /// From this time on, it or a match below it may have another winner.
    stale_at: Time,
}

impl Waiter {
    /// `Less` if it goes first.
    fn compare(&self, other: &Waiter, now: Time) -> Ordering {
        let weight = |a: &Waiter, b: &Waiter| u128::from(now.saturating_sub(a.since)) * u128::from(b.burst);
        weight(other, self)
            .cmp(&weight(self, other))
            .then((self.arrival, self.id).cmp(&(other.arrival, other.id)))
    }

    /// No later than the time at which `loser` goes first.
    fn caught_by(&self, loser: &Waiter, now: Time) -> Time {
        if loser.burst >= self.burst {
            return NEVER;
        }
        let product = |a: Time, b: Time| u128::from(a) * u128::from(b);
        let lead = product(loser.since, self.burst).saturating_sub(product(self.since, loser.burst));
        Time::try_from(lead / u128::from(self.burst - loser.burst)).unwrap_or(NEVER).max(now + 1)
    }
}

impl Hrrn {
    fn set(&mut self, id: TaskId, waiter: Option<Waiter>) {
        if id >= self.waiters.len() {
            self.waiters.resize((id + 1).next_power_of_two(), None);
            self.matches = vec![Match::default(); self.waiters.len()];
        }
        self.waiters[id] = waiter;
        let mut above = (self.waiters.len() + id) / 2;
        while above > 0 && self.matches[above].stale_at > 0 {
            self.matches[above].stale_at = 0;
            above /= 2;
        }
    }

    fn play(&mut self, index: usize, now: Time) -> Match {
        let Some(&known) = self.matches.get(index) else {
            let waiter = self.waiters.get(index - self.matches.len()).copied().flatten();
            return Match { winner: waiter.map(|waiter| waiter.id), stale_at: NEVER };
        };
        if known.stale_at > now {
            return known;
        }
        let (left, right) = (self.play(2 * index, now), self.play(2 * index + 1, now));
        let mut played =
            Match { winner: left.winner.or(right.winner), stale_at: left.stale_at.min(right.stale_at) };
        let waiter = |it: Match| self.waiters[it.winner?];
        if let (Some(a), Some(b)) = (waiter(left), waiter(right)) {
            let (winner, loser) = if a.compare(&b, now).is_lt() { (a, b) } else { (b, a) };
            played = Match {
                winner: Some(winner.id),
                stale_at: played.stale_at.min(winner.caught_by(&loser, now)),
            };
        }
        self.matches[index] = played;
        played
    }
}

impl Scheduler for Hrrn {
    fn admit(&mut self, task: &mut Task, _: Why) {
        let burst = task.burst_ahead().max(1);
        self.set(task.id, Some(Waiter { id: task.id, arrival: task.arrival, since: task.since, burst }));
    }

    fn remove(&mut self, task: &Task) {
        self.set(task.id, None);
    }

    fn queue(&self, now: Time) -> Box<dyn Iterator<Item = TaskId> + '_> {
        let mut waiters: Vec<&Waiter> = self.waiters.iter().flatten().collect();
        waiters.sort_by(|a, b| a.compare(b, now));
        Box::new(waiters.into_iter().map(|waiter| waiter.id))
    }

    fn best(&mut self, now: Time, allowed: Allowed) -> Option<TaskId> {
        let winner = self.play(1, now).winner?;
        if allowed(winner) { Some(winner) } else { self.queue(now).find(|&id| allowed(id)) }
    }

    fn merit(&self, task: &Task, now: Time) -> Merit {
        Merit::Ratio(1.0 + task.wait(now) as f64 / task.burst_ahead().max(1) as f64)
    }

    /// The ratios are never the same twice.
    fn outlook(&self, _: &Task, now: Time, words: &mut Vec<u64>) {
        words.push(now);
    }
}

//! `--timeout` and Ctrl-C, which every long loop of a check looks at.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Cutoff;

/// A loop whose rounds are short looks once in this many.
const STRIDE: usize = 1 << 12;

/// Once it has rung, the walks over a graph give up, and what they answer means nothing.
#[derive(Clone, Copy, Default)]
pub struct Alarm {
    pub interrupt: Option<&'static AtomicBool>,
    pub deadline: Option<Instant>,
}

impl Alarm {
    pub fn after(time: Duration) -> Self {
        Self { interrupt: None, deadline: Instant::now().checked_add(time) }
    }

    /// With half of the time that is left.
    pub fn halved(self) -> Self {
        let now = Instant::now();
        Self { deadline: self.deadline.map(|end| now + end.saturating_duration_since(now) / 2), ..self }
    }

    pub fn cause(self) -> Option<Cutoff> {
        match () {
            _ if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) => Some(Cutoff::Interrupted),
            _ if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) => Some(Cutoff::Time),
            _ => None,
        }
    }

    pub fn has_rung(self) -> bool {
        self.cause().is_some()
    }

    /// For a loop that is in this round.
    #[inline]
    pub fn rings_at(self, round: usize) -> bool {
        round.is_multiple_of(STRIDE) && self.has_rung()
    }

    /// The items, up to where it rings.
    #[inline]
    pub fn limit<T>(self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        items.enumerate().take_while(move |&(round, _)| !self.rings_at(round)).map(|(_, item)| item)
    }
}

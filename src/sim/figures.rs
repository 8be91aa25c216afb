//! The figures of one run, by which sweeps and graded tests compare programs.

use clap::ValueEnum;

use super::Simulation;
use super::cache::Counts;
use crate::execution::Ending;

pub struct Point {
    pub ending: Ending,
    pub ticks: u64,
    pub steps: u64,
    pub entries: u64,
    pub counts: Counts,
    pub messages: u64,
    pub spinning: u64,
    pub switches: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Figure {
    /// Transactions for each entry to a critical section
    Traffic,
    /// Ticks for each entry to a critical section
    TicksPerEntry,
    /// Ticks
    Ticks,
    /// Cache misses
    Misses,
    /// Invalidations
    Invalidations,
    /// Messages between caches
    Messages,
    /// Ticks spent spinning
    Spinning,
    /// Context switches
    Switches,
}

impl Point {
    pub fn of(simulation: &Simulation) -> Self {
        Self {
            ending: simulation.execution.ending.clone(),
            ticks: simulation.timeline.end,
            steps: simulation.steps,
            entries: simulation.execution.progress.iter().map(|progress| progress.entries).sum(),
            counts: simulation.traffic.total(),
            messages: simulation.traffic.messages,
            spinning: simulation.spinning.iter().fold(0, |sum, &ticks| sum.saturating_add(ticks)),
            switches: simulation.timeline.switches(),
        }
    }

    pub fn figure(&self, figure: Figure) -> Option<f64> {
        let per_entry = |total: u64| (self.entries > 0).then(|| total as f64 / self.entries as f64);
        Some(match figure {
            Figure::Traffic => return per_entry(self.counts.misses),
            Figure::TicksPerEntry => return per_entry(self.ticks),
            Figure::Ticks => self.ticks,
            Figure::Misses => self.counts.misses,
            Figure::Invalidations => self.counts.invalidations,
            Figure::Messages => self.messages,
            Figure::Spinning => self.spinning,
            Figure::Switches => self.switches,
        } as f64)
    }
}

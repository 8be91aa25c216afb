//! The record of who ran where and when, and why.

use super::{Account, TaskId};
use crate::sim::schedulers::Merit;
use crate::sim::time::Time;

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    pub end: Time,
    pub cores: usize,
    /// By task.
    pub accounts: Vec<Account>,
    /// By hardware thread. Thread `t` is on core `t % cores`.
    pub busy: Vec<Time>,
    /// In the order of their starts.
    pub gantt: Vec<Segment>,
    /// If there was no room for all the segments, the time up to which the chart is whole.
    pub gantt_cut: Option<Time>,
    pub decisions: Vec<Decision>,
    /// The first time that a task became ready just as a quantum ended.
    pub tie: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    pub task: TaskId,
    pub thread: usize,
    pub start: Time,
    pub end: Time,
}

#[derive(Clone, Debug)]
pub struct Decision {
    pub time: Time,
    pub thread: usize,
    /// Who had the core until now, and what became of it.
    pub previous: Option<(TaskId, Departure)>,
    pub chosen: (TaskId, Merit),
    /// The first few of those that were passed over, best first, and how many there were in all.
    pub others: Vec<(TaskId, Merit)>,
    pub passed_over: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    Ended,
    Blocked,
    Away,
    Yielded,
    Expired,
    Preempted,
    Suspended,
    /// A newcomer did not displace it.
    Stayed,
}

impl Timeline {
    pub fn switches(&self) -> u64 {
        self.accounts.iter().map(|account| account.switches).sum()
    }

    /// The share of the time from `start` to the end in which the cores ran processes.
    pub fn utilization(&self, start: Time) -> f64 {
        let busy: f64 = self.busy.iter().map(|&busy| busy as f64).sum();
        busy / (self.end.saturating_sub(start).max(1) as f64 * self.busy.len() as f64)
    }
}

//! Waiting for work: being blocked only because those who would give something have nothing to give.

use std::collections::HashMap;

use super::graph::{Graph, StateId};
use super::pids::Pids;
use crate::bytecode::Pid;
use crate::primitives::{Kernel, Station, Status};

/// Who signals or sends to each place, anywhere in the graph. Unlike the source text, the graph knows
/// which element of an array that is.
pub struct Suppliers(HashMap<Station, Pids>);

impl Suppliers {
    pub fn of(graph: &Graph) -> Self {
        let mut suppliers: HashMap<Station, Pids> = HashMap::new();
        for label in &graph.space.labels {
            label
                .served
                .iter()
                .for_each(|&station| suppliers.entry(station).or_default().insert(label.taken.pid()));
        }
        Self(suppliers)
    }

    pub fn in_state<'a>(&'a self, graph: &'a Graph, state: StateId) -> Waits<'a> {
        Waits { suppliers: self, graph, state, kernel: graph.shared(state).kernel }
    }
}

/// Who waits for whom in one state.
pub struct Waits<'a> {
    suppliers: &'a Suppliers,
    graph: &'a Graph,
    state: StateId,
    kernel: Kernel,
}

impl Waits<'_> {
    /// Those whom `pid` depends on, if it is blocked on something that it never supplies itself.
    pub fn awaited_by(&self, pid: Pid) -> Option<Pids> {
        let suppliers = self.suppliers.0.get(&self.kernel.station_of(pid)?).copied().unwrap_or_default();
        (!suppliers.contains(pid)).then_some(suppliers)
    }

    /// Whether `victim` waits for work, in a run from here in which only `steppers` ever move again.
    pub fn excuse(&self, steppers: Pids, victim: Pid) -> bool {
        let Self { graph, state, .. } = *self;
        if steppers.contains(victim) || self.awaited_by(victim).is_none() {
            return false;
        }
        let processes = self.kernel.processes();
        let live: Pids = processes
            .filter(|(_, it)| matches!(it.status, Status::Ready | Status::Blocked))
            .map(|(pid, _)| pid)
            .collect();
        let still = live.without(steppers);
        // It starts from those who rest, so processes that wait only for each other are never excused.
        let mut idle: Pids = still.iter().filter(|&pid| graph.process(state, pid).resting).collect();
        while !idle.is_empty() && !idle.contains(victim) {
            let waits_for_work = |pid: &Pid| {
                let suppliers = self.awaited_by(*pid).map(|suppliers| suppliers.and(live));
                // A search that was cut short may not have met the supplier yet.
                suppliers.is_some_and(|suppliers| {
                    suppliers.without(idle).is_empty() && (!suppliers.is_empty() || graph.cutoff.is_some())
                })
            };
            let more: Pids = still.without(idle).iter().filter(waits_for_work).collect();
            if more.is_empty() {
                return false;
            }
            idle = idle.or(more);
        }
        idle.contains(victim)
    }
}

//! Waiting for work: getting nowhere only because those who would give something have nothing to give.

use std::collections::HashMap;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::graph::{Graph, Region, StateId};
use super::pids::Pids;
use crate::bytecode::{Ahead, Pid};
use crate::primitives::{Kernel, Station, Status};

pub struct Dependencies<'a> {
    graph: &'a Graph,
    has_polling: bool,
    /// The way to the requests that can block at each station.
    waits_ahead: HashMap<Station, OnceLock<Ahead>>,
}

/// Who waits for what, in a run that stays in one region.
pub struct Waits<'a> {
    all: &'a Dependencies<'a>,
    state: StateId,
    kernel: Kernel,
    steppers: Pids,
    passers: Pids,
    /// Where each process tries in vain.
    polls: Vec<(Pid, Station)>,
}

impl<'a> Dependencies<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let waits_ahead = graph.coverage.stations.keys().map(|&station| (station, OnceLock::new())).collect();
        Self {
            graph,
            has_polling: graph.space.labels.iter().any(|label| label.missed.is_some()),
            waits_ahead,
        }
    }

    /// Whether a process that steps can be waiting for work.
    pub fn has_polling(&self) -> bool {
        self.has_polling
    }

    /// With everyone still.
    pub fn in_state(&self, state: StateId) -> Waits<'_> {
        let (steppers, passers, polls) = Default::default();
        Waits { all: self, state, kernel: self.graph.shared(state).kernel, steppers, passers, polls }
    }

    pub fn in_region(&self, region: &Region, steppers: Pids) -> Waits<'_> {
        let mut waits = Waits { steppers, ..self.in_state(region.entrance()) };
        for label in region.edges().map(|edge| self.graph.label(edge)) {
            waits.passers = waits.passers.or(label.passed);
            let poll = label.missed.map(|station| (label.taken.pid(), station));
            waits.polls.extend(poll.filter(|poll| !waits.polls.contains(poll)));
        }
        waits
    }
}

impl Waits<'_> {
    /// Where the process is blocked, or polls and passes no milestone.
    fn stations(&self, pid: Pid) -> SmallVec<[Station; 2]> {
        match (self.steppers.contains(pid), self.passers.contains(pid)) {
            (false, _) => self.kernel.station_of(pid).into_iter().collect(),
            (true, false) => self.polls.iter().filter(|poll| poll.0 == pid).map(|poll| poll.1).collect(),
            (true, true) => SmallVec::new(),
        }
    }

    /// Those who could wake the process, if what it waits for is work and not its turn.
    pub fn awaited_by(&self, pid: Pid) -> Option<Pids> {
        let graph = self.all.graph;
        let suppliers = |station: Station| {
            let custom = graph.coverage.stations.get(&station)?;
            let is_a_semaphore_lock = matches!(station, Station::Cell(cell) if graph.space.program.is_lock(cell))
                && custom.is_a_semaphore
                && !custom.takers.and(custom.suppliers).is_empty();
            let takes_turns = custom.suppliers.contains(pid) && graph.has_section_ahead(self.state, pid);
            (!custom.is_owned && !is_a_semaphore_lock && !takes_turns).then_some(custom.suppliers)
        };
        let all =
            self.stations(pid).into_iter().map(suppliers).reduce(|all, more| Some(all?.or(more?)))??;
        Some(all.without(Pids::only(pid)))
    }

    /// Whether another process that waits for the same thing keeps getting through.
    fn has_a_rival(&self, pid: Pid) -> bool {
        let graph = self.all.graph;
        self.stations(pid).into_iter().any(|station| {
            let (waits, ahead) = (&graph.coverage.stations[&station].waits, &self.all.waits_ahead[&station]);
            let ahead = || {
                ahead.get_or_init(|| {
                    Ahead::towards(&graph.space.program, |pc, _| waits.iter().any(|it| it.1 == pc))
                })
            };
            let thread = |rival| &graph.space.context(graph.process(self.state, rival)).thread;
            waits
                .iter()
                .any(|&(rival, _)| self.passers.contains(rival) && ahead().is_ahead(thread(rival).stack()))
        })
    }

    /// Whether all who could wake `victim` rest or wait for work themselves.
    pub fn excuse(&self, victim: Pid) -> bool {
        let graph = self.all.graph;
        let is_live =
            |&pid: &Pid| matches!(graph.process(self.state, pid).status, Status::Ready | Status::Blocked);
        let live: Pids = graph.space.pids().filter(is_live).collect();
        let resting: Pids = live
            .without(self.steppers)
            .iter()
            .filter(|&pid| graph.process(self.state, pid).resting)
            .collect();
        let (mut upstream, mut examined) = (Pids::only(victim), resting);
        while let Some(pid) = upstream.without(examined).iter().next() {
            examined.insert(pid);
            match self.awaited_by(pid) {
                Some(suppliers) if !self.has_a_rival(pid) => upstream = upstream.or(suppliers.and(live)),
                _ => return false,
            }
        }
        // Processes that wait only for each other are never excused. But a search that was cut short may not
        // have met the supplier yet.
        !(if graph.cutoff.is_some() { resting } else { resting.and(upstream) }).is_empty()
    }
}

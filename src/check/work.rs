//! Waiting for work: getting nowhere only because those who would give something have nothing to give.

use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::graph::{Graph, Region, StateId};
use super::pids::Pids;
use crate::bytecode::{Ahead, Pc, Pid};
use crate::primitives::{Kernel, Station, Status};

pub struct Dependencies<'a> {
    graph: &'a Graph,
    has_polling: bool,
    approaches: HashMap<Station, OnceLock<Approaches>>,
}

/// The ways to the requests at one station.
struct Approaches {
    to_a_wait: Ahead,
    to_a_wait_this_round: Ahead,
    to_a_supply_this_round: Ahead,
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
        let approaches = graph.coverage.stations.keys().map(|&station| (station, OnceLock::new())).collect();
        Self { graph, has_polling: graph.space.labels.iter().any(|label| label.missed.is_some()), approaches }
    }

    /// Whether a process that steps can be waiting for work.
    pub fn has_polling(&self) -> bool {
        self.has_polling
    }

    fn approaches(&self, station: Station) -> &Approaches {
        let (program, custom) = (&self.graph.space.program, &self.graph.coverage.stations[&station]);
        let is_among = |requests: &BTreeSet<(Pid, Pc)>, pc| requests.iter().any(|it| it.1 == pc);
        self.approaches[&station].get_or_init(|| Approaches {
            to_a_wait: Ahead::towards(program, |pc, _| is_among(&custom.waits, pc)),
            to_a_wait_this_round: Ahead::in_this_round(program, |pc, _| is_among(&custom.waits, pc)),
            to_a_supply_this_round: Ahead::in_this_round(program, |pc, _| is_among(&custom.supplies, pc)),
        })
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

    fn can_get(&self, pid: Pid, ahead: &Ahead) -> bool {
        let graph = self.all.graph;
        ahead.is_ahead(graph.space.context(graph.process(self.state, pid)).thread.stack())
    }

    fn waiters_at(&self, station: Station) -> Pids {
        self.all.graph.coverage.stations[&station].waits.iter().map(|wait| wait.0).collect()
    }

    /// Whether another process that waits for the same thing keeps getting through.
    fn has_a_rival(&self, station: Station) -> bool {
        let rivals = self.waiters_at(station).and(self.passers);
        rivals.iter().any(|rival| self.can_get(rival, &self.all.approaches(station).to_a_wait))
    }

    /// Whether it rests with a lock that is built of these: it has its wait behind it, and its supply ahead.
    fn holds(&self, pid: Pid, stations: &[Station]) -> bool {
        let approaches = |station| self.all.approaches(station);
        let supplies = |&it: &Station| self.all.graph.coverage.stations[&it].suppliers.contains(pid);
        let is_past = |&it: &Station| {
            self.waiters_at(it).contains(pid) && !self.can_get(pid, &approaches(it).to_a_wait_this_round)
        };
        stations.iter().any(is_past)
            && stations
                .iter()
                .filter(|it| supplies(it))
                .any(|&it| self.can_get(pid, &approaches(it).to_a_supply_this_round))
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
        let mut stations = Vec::new();
        while let Some(pid) = upstream.without(examined).iter().next() {
            let Some(suppliers) = self.awaited_by(pid) else { return false };
            examined.insert(pid);
            upstream = upstream.or(suppliers.and(live));
            stations.extend(self.stations(pid));
        }
        if stations.iter().any(|&station| self.has_a_rival(station))
            || resting.and(upstream).iter().any(|pid| self.holds(pid, &stations))
        {
            return false;
        }
        // Processes that wait only for each other are never excused. But a search that was cut short may not
        // have met the supplier yet.
        !(if graph.cutoff.is_some() { resting } else { resting.and(upstream) }).is_empty()
    }
}

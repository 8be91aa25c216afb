//! The properties that only a whole run can refute: deadlock, progress, starvation, and lock- and
//! wait-freedom.

use super::fairness::{FairRuns, Region, Traffic};
use super::graph::{Edge, Graph, StateId};
use super::label::{Label, Pids};
use super::work::Suppliers;
use crate::bytecode::Pid;

const SMALL_GRAPH: usize = 20_000;

#[derive(Clone)]
pub enum Answer {
    NotFound,
    /// Only after `--rounds` had retired a process, which the real program would not do.
    AfterRetirement,
    Found(Stall),
}

/// A run in which some processes get nowhere.
#[derive(Clone)]
pub struct Stall {
    /// `None` only if the checker is broken.
    pub cycle: Option<Vec<Edge>>,
    pub victims: Pids,
    /// Where the cycle starts.
    pub state: StateId,
}

/// Keeps the best of the failing regions that it is shown.
#[derive(Default)]
struct Best {
    stall: Option<(u64, Stall)>,
    after_retirement: bool,
}

impl Best {
    /// The lowest `rank` is best, and then the nearest. The cycle is sought only for a new best.
    fn offer(
        &mut self,
        region: &Region,
        rank: u32,
        victims: Pids,
        cycle: impl FnOnce() -> Option<Vec<Edge>>,
    ) {
        let state = region.entrance();
        let key = u64::from(rank) << 32 | u64::from(state);
        if region.graph.shared(state).retired {
            self.after_retirement = true;
        } else if self.stall.as_ref().is_none_or(|(best, _)| key < *best) {
            self.stall = Some((key, Stall { cycle: cycle(), victims, state }));
        }
    }

    fn answer(self) -> Answer {
        match self.stall {
            Some((_, stall)) => Answer::Found(stall),
            None if self.after_retirement => Answer::AfterRetirement,
            None => Answer::NotFound,
        }
    }
}

/// A process is stuck for good exactly when some region that cannot be left has it pending and holds
/// none of its milestones.
pub fn deadlock(graph: &Graph) -> Answer {
    let mut best = Best::default();
    for region in Region::all(graph, graph.components(), &|_| true) {
        let is_closed = |&state: &StateId| {
            graph.edges(state).iter().all(|&edge| region.holds(edge)) && graph.is_settled(state)
        };
        if !region.states().iter().all(is_closed) {
            continue;
        }
        let Traffic { steppers, passers, entrants } = region.traffic();
        let pending = region
            .states()
            .iter()
            .map(|&state| graph.shared(state).pending)
            .reduce(Pids::and)
            .unwrap_or_default();
        // One that spins while others keep entering is only starved.
        let victims =
            pending.without(passers).without(if entrants.is_empty() { Pids::default() } else { steppers });
        if !victims.is_empty() {
            // Everyone being blocked is the easiest to understand.
            best.offer(&region, u32::from(!steppers.is_empty()), victims, || region.fair_cycle(steppers));
        }
    }
    best.answer()
}

/// What is found for `starvation` and `progress`, and a wait for work that a pass relies on.
pub struct Fairness {
    pub starvation: Answer,
    pub progress: Answer,
    pub excused: Option<(StateId, Pid)>,
}

pub fn fairness(graph: &Graph, wants_progress: bool) -> Fairness {
    let mut search =
        FairSearch { graph, runs: FairRuns::of(graph), suppliers: Suppliers::of(graph), excused: None };
    let has_sections = graph.space.program.has_critical_sections();
    let (mut starvation, mut progress) = (Best::default(), Best::default());
    // Another victim may give a shorter counterexample, which is worth seeking where that is cheap.
    let tries_everyone = graph.size() < SMALL_GRAPH;
    for victim in graph.ever_pending().iter() {
        if !tries_everyone && starvation.stall.is_some() && (progress.stall.is_some() || !wants_progress) {
            break;
        }
        let allowed = search.runs.states_with(victim);
        let starves_in =
            search.stalls(victim, allowed, |label| !label.passed.contains(victim), &mut starvation);
        // A run without progress starves its victim too, so it lies within those states.
        if wants_progress && (tries_everyone || progress.stall.is_none()) && !starves_in.is_empty() {
            let mut allowed = vec![false; graph.size()];
            starves_in.into_iter().for_each(|state| {
                allowed[state as usize] = !has_sections || graph.has_section_ahead(state, victim)
            });
            let is_idle = |label: &Label| match has_sections {
                true => !label.is_entry() && !label.passed.contains(victim),
                false => label.passed.is_empty(),
            };
            search.stalls(victim, allowed, is_idle, &mut progress);
        }
    }
    Fairness { starvation: starvation.answer(), progress: progress.answer(), excused: search.excused }
}

struct FairSearch<'a> {
    graph: &'a Graph,
    runs: FairRuns<'a>,
    suppliers: Suppliers,
    excused: Option<(StateId, Pid)>,
}

impl FairSearch<'_> {
    /// Offers each fair region in which the victim neither rests nor waits for work. Gives their states.
    fn stalls(
        &mut self,
        victim: Pid,
        allowed: Vec<bool>,
        keep: impl Fn(&Label) -> bool,
        best: &mut Best,
    ) -> Vec<StateId> {
        let (graph, victims) = (self.graph, Pids::from_iter([victim]));
        let mut states = Vec::new();
        self.runs.for_each_region(allowed, keep, |region, Traffic { steppers, .. }| {
            let state = region.states()[0];
            if !steppers.contains(victim) && graph.context(state, victim).resting {
                return;
            }
            if self.suppliers.excuses(graph, state, steppers, victim) {
                self.excused =
                    Some(self.excused.map_or((state, victim), |earlier| earlier.min((state, victim))));
                return;
            }
            states.extend(region.states());
            // In a cycle that left a supplier resting, the victim would only be waiting for work.
            let depends_on_others =
                !steppers.contains(victim) && self.suppliers.awaited_by(graph, state, victim).is_some();
            best.offer(region, 0, victims, || {
                region.fair_cycle(if depends_on_others { steppers } else { steppers.and(victims) })
            });
        });
        states
    }
}

/// A cycle, fair or not, with no milestone at all or, given a process, with steps of its and none of its milestones.
pub fn fruitless_cycle(graph: &Graph, of: Option<Pid>) -> Answer {
    let keep =
        |edge| of.map_or(graph.label(edge).passed.is_empty(), |pid| !graph.label(edge).passed.contains(pid));
    let is_goal =
        |edge| graph.label(edge).stepper().is_some_and(|stepper| of.is_none_or(|pid| pid == stepper));
    let components = graph.components_of(graph.expanded(), keep);
    let mut best = Best::default();
    for region in Region::all(graph, &components, &keep) {
        if region.edges().any(is_goal) {
            best.offer(&region, 0, of.into_iter().collect(), || {
                region.cycle_through(region.entrance(), is_goal)
            });
        }
    }
    best.answer()
}

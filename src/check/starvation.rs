//! The fair runs that refute `starvation` and `progress`.
//!
//! They are sought for one victim at a time, which is slow. So first the states in which no such run can
//! stay are ruled out for all victims together, and a condensed graph may clear a victim altogether.

use std::cmp::Reverse;

use super::fairness::FairRuns;
use super::graph::{Graph, Group, Lanes, StateId, StateSet};
use super::label::Label;
use super::liveness::{Answer, Best, Cycle};
use super::pids::Pids;
use super::space::{Row, Slot};
use super::work::Dependencies;
use super::{Options, Property};
use crate::bytecode::Pid;
use crate::jobs::in_parallel;

/// Below this, every victim is tried for the sake of a shorter counterexample, and on one thread.
const SMALL_GRAPH: usize = 20_000;

pub struct Starving {
    pub answer: Answer,
    /// A wait for work that a pass relies on.
    pub excused: Option<(StateId, Pid)>,
}

/// For `starvation` or `progress`.
pub fn starving(graph: &Graph, condensed: Option<&Graph>, property: Property, options: &Options) -> Starving {
    let mut suspects = graph.ever_pending();
    if let Some(small) = condensed {
        let search = FairSearch::new(small, property, options);
        let haunts = search.haunts(suspects).into_iter();
        suspects = haunts
            .filter(|(victim, haunts)| search.of(*victim, haunts).is_notable())
            .map(|it| it.0)
            .collect();
    }
    let search = FairSearch::new(graph, property, options);
    let is_small = graph.size() < SMALL_GRAPH;
    let (mut answer, mut excused) = (Answer::NotFound, None);
    let mut haunts = search.haunts(suspects);
    if !is_small {
        // The first failure will do. The likeliest victim has the most states, and often fails among the first.
        haunts.sort_by_cached_key(|(_, states)| Reverse(states.count()));
        if let Some((victim, states)) = haunts.first() {
            let near = search.of(*victim, &states.below(graph.states.count() / 16)).best;
            if near.entrance().is_some() {
                return Starving {
                    answer: near.answer(graph, |label| search.keeps(label, *victim)),
                    excused,
                };
            }
        }
    }
    // What is taken from a wave does not depend on how large the waves are.
    'waves: for wave in haunts.chunks(if is_small { 1 } else { options.jobs }) {
        let work = |(victim, haunts): &(Pid, StateSet)| search.of(*victim, haunts);
        for (&(victim, _), found) in wave.iter().zip(in_parallel(wave, wave.len(), work, &mut |_| {})) {
            excused = excused.into_iter().chain(found.excused.map(|state| (state, victim))).min();
            if found.best.entrance().is_none_or(|state| answer.state().is_none_or(|best| state < best)) {
                answer = answer.or(found.best.answer(graph, |label| search.keeps(label, victim)));
            }
            if answer.state().is_some() && !is_small {
                break 'waves;
            }
        }
    }
    Starving { answer, excused }
}

/// Of the fair regions in which one victim does not rest.
struct Found {
    best: Best,
    /// The nearest in which it only waits for work.
    excused: Option<StateId>,
}

impl Found {
    fn is_notable(&self) -> bool {
        !self.best.is_empty() || self.excused.is_some()
    }
}

struct FairSearch<'a> {
    graph: &'a Graph,
    property: Property,
    has_sections: bool,
    shortcuts: bool,
    runs: FairRuns<'a>,
    dependencies: Dependencies<'a>,
}

impl<'a> FairSearch<'a> {
    fn new(graph: &'a Graph, property: Property, options: &Options) -> Self {
        let (has_sections, shortcuts) = (graph.space.program.has_critical_sections(), options.reduce);
        Self {
            graph,
            property,
            has_sections,
            shortcuts,
            runs: FairRuns::of(graph),
            dependencies: Dependencies::of(graph),
        }
    }

    /// Whether the step can be repeated in a run that denies the victim the property.
    fn keeps(&self, label: &Label, victim: Pid) -> bool {
        let is_progress = if self.has_sections { label.is_entry() } else { !label.passed.is_empty() };
        !(label.passed.contains(victim) || self.property == Property::Progress && is_progress)
    }

    /// By the process's part, whether it can be the victim there: blocked, or going round without a milestone.
    fn can_be_victim(&self, pid: Pid) -> Vec<bool> {
        let (graph, needs_a_section) = (self.graph, self.property == Property::Progress && self.has_sections);
        let parts = graph.space.parts_of(pid).iter().zip(graph.space.can_stall(pid));
        parts
            .map(|(part, can_stall)| {
                part.pending
                    && (can_stall || !graph.stalls_are_known)
                    && (!needs_a_section || graph.space.has_section_ahead(part))
            })
            .collect()
    }

    /// For each suspect that has any, the states in which such a run might stay.
    fn haunts(&self, suspects: Pids) -> Vec<(Pid, StateSet)> {
        let graph = self.graph;
        let suspects: Vec<Pid> =
            suspects.iter().filter(|&pid| self.can_be_victim(pid).contains(&true)).collect();
        let mut all = Vec::new();
        for group in Group::split(&suspects) {
            let (left, bits) = self.whittle(group);
            for (lane, &victim) in group.0.iter().enumerate() {
                let mut haunts = StateSet::empty(graph.size());
                left.iter().for_each(|state| haunts.insert_if(bits[state as usize] >> lane & 1 != 0, state));
                all.extend((!haunts.is_empty()).then_some((victim, haunts)));
            }
        }
        all
    }

    /// A run that goes on for ever stays in one state, or goes on to another in which it can.
    fn whittle(&self, group: Group) -> (StateSet, Vec<Lanes>) {
        let graph = self.graph;
        let parts: Vec<Vec<bool>> = group.0.iter().map(|&pid| self.can_be_victim(pid)).collect();
        let kept = graph
            .by_label(|label| group.lanes_where(|_, pid| label.failure.is_none() && self.keeps(label, pid)));
        let (mut row, mut can_stay) = (Row::new(&graph.space.layout), StateSet::empty(graph.size()));
        graph.whittle(|state, bits, is_first| {
            let (wanted, mut going_on) = (bits[state as usize], 0);
            for edge in graph.edges(state) {
                let there = if edge.to == state { None } else { bits.get(edge.to as usize) };
                going_on |= kept[edge.label as usize] & there.copied().unwrap_or(0);
                if going_on & wanted == wanted {
                    break;
                }
            }
            if is_first {
                can_stay.insert_if(!self.shortcuts || self.runs.can_stay_in(state), state);
            }
            let lanes = if can_stay.contains(state) { wanted } else { going_on };
            match is_first {
                true if lanes == 0 || !graph.is_settled(state) => 0,
                true => {
                    graph.move_row(&mut row, state);
                    lanes & group.lanes_where(|lane, pid| parts[lane][row[Slot::of(pid)] as usize])
                }
                false => lanes,
            }
        })
    }

    fn of(&self, victim: Pid, haunts: &StateSet) -> Found {
        let (graph, victims) = (self.graph, Pids::only(victim));
        let mut found = Found { best: Best::default(), excused: None };
        self.runs.for_each_region(
            haunts.clone(),
            |label| self.keeps(label, victim),
            |region, steppers| {
                let (state, is_still) = (region.entrance(), !steppers.contains(victim));
                if is_still && graph.process(state, victim).resting {
                    return;
                }
                let may_wait = is_still || self.dependencies.has_polling();
                let waits = may_wait.then(|| self.dependencies.in_region(region, steppers));
                if waits.as_ref().is_some_and(|waits| waits.excuse(victim)) {
                    found.excused = Some(found.excused.map_or(state, |earlier| earlier.min(state)));
                    return;
                }
                // In a cycle that left a supplier resting, the victim would only be waiting for work.
                let depends_on_others = waits.is_some_and(|waits| waits.awaited_by(victim).is_some());
                let steppers = if depends_on_others { steppers } else { steppers.and(victims) };
                found.best.offer(region, 0, victims, Cycle::Fair(steppers));
            },
        );
        found
    }
}

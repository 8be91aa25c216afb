//! A process is stuck for good exactly when some region that cannot be left has it pending and holds
//! none of its milestones.

use super::graph::{Graph, Group, NOWHERE, StateSet, Traffic};
use super::liveness::{Answer, Best, Cycle};
use super::pids::Pids;
use crate::bytecode::Pid;

/// Without `shortcuts`, every region is looked at.
pub fn deadlock(graph: &Graph, shortcuts: bool) -> Answer {
    let (traffic_of, mut best) = (graph.by_label(Traffic::of), Best::default());
    graph.for_each_region(
        shortcuts.then(|| suspects(graph)).as_ref(),
        |_| true,
        |region| {
            let (mut traffic, mut stuck) = (Traffic::default(), graph.pending(region.states[0]));
            for &state in region.states {
                if stuck.is_empty()
                    || !graph.is_settled(state)
                    || !graph.edges(state).all(|edge| region.holds(edge))
                {
                    return;
                }
                traffic =
                    graph.edges(state).fold(traffic, |all, edge| all.and(traffic_of[edge.label as usize]));
                stuck = stuck.and(graph.pending(state)).without(traffic.passers);
            }
            // One that spins while others keep entering is only starved.
            let Traffic { steppers, entrants, .. } = traffic;
            let victims = stuck.without(if entrants.is_empty() { Pids::default() } else { steppers });
            if !victims.is_empty() {
                // Everyone being blocked is the easiest to understand.
                best.offer(region, u32::from(!steppers.is_empty()), victims, Cycle::Fair(steppers));
            }
        },
    );
    best.answer(graph, |_| true)
}

/// All the states from which some process can only stay pending and pass no milestone, and perhaps others.
fn suspects(graph: &Graph) -> StateSet {
    let pids: Vec<Pid> = graph.ever_pending().iter().collect();
    let mut suspects = StateSet::empty(graph.size());
    for group in Group::split(&pids) {
        let unhelped = graph.by_label(|label| !group.lanes_of(label.passed));
        let pending: Vec<_> = graph.space.pending_by_rest().map(|pending| group.lanes_of(pending)).collect();
        let (left, _) = graph.whittle(|state, bits, is_first| {
            let mut stuck = match is_first {
                true if !graph.is_settled(state) => 0,
                true => pending[graph.rest(state) as usize],
                false => bits[state as usize],
            };
            for edge in graph.edges(state) {
                if edge.to == NOWHERE || stuck == 0 {
                    return 0;
                }
                stuck &= unhelped[edge.label as usize] & bits[edge.to as usize];
            }
            stuck
        });
        left.iter().for_each(|state| suspects.insert(state));
    }
    suspects
}

//! The properties that a single state or step refutes. The first in the order of the search is the nearest.

use super::Property;
use super::graph::{Graph, Path};
use crate::bytecode::{Address, Pid};
use crate::machine::Failure;

pub fn property_of(failure: &Failure) -> Property {
    match failure {
        Failure::Breach(..) => Property::MutualExclusion,
        Failure::Fault { fault, .. } if !fault.is_assertion() => Property::RuntimeError,
        _ => Property::Assertions,
    }
}

/// The shortest way to a failed claim, or to a runtime error.
pub fn failure(graph: &Graph, property: Property) -> Option<Path> {
    let is_it = |failure: Option<&Failure>| failure.is_some_and(|failure| property_of(failure) == property);
    let in_a_step = graph.first_edge(|label| is_it(label.failure.as_ref()));
    let has_any = graph.space.shared_facts.iter().any(|facts| is_it(facts.broken_invariant.as_deref()));
    let in_a_state = (0..graph.states.count())
        .take_while(|_| has_any)
        .find(|&state| is_it(graph.shared(state).broken_invariant.as_deref()));
    let runaway = graph.runaway.clone().filter(|_| property == Property::RuntimeError);
    let paths =
        in_a_step.into_iter().chain(in_a_state.map(|state| graph.path_through(state, []))).chain(runaway);
    paths.min_by_key(|path| path.stem.len())
}

pub struct Race {
    pub path: Path,
    pub cell: Address,
    pub writer: Pid,
    pub other: Pid,
    pub both_write: bool,
}

/// The nearest state in which two processes are about to touch one cell, one of them writing.
pub fn race(graph: &Graph) -> Option<Race> {
    let mut accesses: Vec<(Address, bool, Pid)> = Vec::new();
    graph.expanded().find_map(|state| {
        accesses.clear();
        for label in graph.edges(state).iter().map(|&edge| graph.label(edge)) {
            accesses.extend(label.accesses.iter().map(|&(cell, writes)| (cell, writes, label.taken.pid())));
        }
        accesses.iter().filter(|access| access.1).find_map(|&(cell, _, writer)| {
            let &(_, both_write, other) =
                accesses.iter().find(|&&(its, _, pid)| its == cell && pid != writer)?;
            Some(Race { path: graph.path_through(state, []), cell, writer, other, both_write })
        })
    })
}

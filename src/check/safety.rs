//! The properties that a single state or step refutes, each by a way with the fewest steps.

use super::Property;
use super::graph::{Edge, Graph, Path, StateId};
use super::label::{Label, LabelId};
use super::space::{Row, Space};
use crate::bytecode::{Address, Pid};
use crate::machine::Failure;

pub fn property_of(failure: &Failure) -> Property {
    match failure {
        Failure::Breach(..) => Property::MutualExclusion,
        Failure::Fault { fault, .. } if !fault.is_assertion() => Property::RuntimeError,
        _ => Property::Assertions,
    }
}

/// The way to a failed claim, or to a runtime error.
pub fn failure(graph: &Graph, property: Property) -> Option<Path> {
    let is_it = |failure: &Failure| property_of(failure) == property;
    let in_a_step = graph.path_through(|label| label.failure.iter().any(is_it));
    let breaks = |state| graph.broken_invariant(state).is_some_and(is_it).then_some((0, ()));
    let in_a_state = graph.failures.iter().any(is_it).then(|| graph.nearest(breaks)).flatten();
    let runaway = graph.runaway.clone().filter(|_| property == Property::RuntimeError);
    let paths = in_a_step.into_iter().chain(in_a_state.map(|(stem, ())| Path::along(stem))).chain(runaway);
    paths.min_by_key(|path| graph.steps_in(&path.stem))
}

/// Whoever, in this state, is in a section that conflicts with one that the step enters.
#[inline]
pub fn rival(space: &Space, row: &Row, label: LabelId) -> Option<Pid> {
    let label = space.label(label);
    space.pids().find(|&pid| {
        let process = space.process(row, pid);
        let conflicts = |theirs| label.entered.iter().any(|ours| ours.conflicts_with(theirs));
        process.in_section
            && pid != label.taken.pid()
            && space.context(process).sections.iter().any(conflicts)
    })
}

/// The way whose last step enters a section that conflicts with another's, and that breach.
pub fn breach(graph: &Graph) -> Option<(Path, Failure)> {
    let mut row = Row::new(&graph.space.layout);
    let goal = |state| {
        let breaches = graph.edges(state).filter(|&edge| graph.label(edge).is_entry()).filter_map(|edge| {
            graph.move_row(&mut row, state);
            Some((graph.label(edge).steps(), (edge, rival(&graph.space, &row, edge.label)?)))
        });
        breaches.min_by_key(|&(steps, _)| steps)
    };
    let (mut stem, (last, rival)) = graph.has_breach.then(|| graph.nearest(goal))??;
    stem.push(last);
    Some((Path::along(stem), Failure::Breach(rival, graph.label(last).taken.pid())))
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
    // A bit for each cell, modulo 64, that a step touches and that it writes. Most states fail this quick test.
    let cells = |label: &Label, writing: bool| {
        let accesses = label.accesses.iter().filter(|access| access.1 || !writing);
        accesses.fold(0u64, |cells, access| cells | 1 << (access.0 % 64))
    };
    let touches = graph.by_label(|label| (cells(label, false), cells(label, true)));
    if touches.iter().all(|&(_, written)| written == 0) {
        return None;
    }
    let race_at = |state| {
        let (mut touched, mut written, mut clashes) = (0, 0, 0);
        for (touches, writes) in graph.edges(state).map(|edge| touches[edge.label as usize]) {
            clashes |= touched & writes | written & touches;
            (touched, written) = (touched | touches, written | writes);
        }
        (clashes != 0).then(|| race_in(graph, state)).flatten()
    };
    graph.expanded().find_map(race_at)?;
    let (stem, race) = graph.nearest(race_at)?;
    Some(Race { path: Path { stem, ..race.path }, ..race })
}

/// The race that the fewest idle steps lead to from the state, and how many those are.
fn race_in(graph: &Graph, state: StateId) -> Option<(usize, Race)> {
    // The ways of one move can be very many, and mostly make the same accesses.
    let mut accesses: indexmap::IndexMap<(Address, bool, Pid), Edge> = Default::default();
    for edge in graph.edges(state) {
        let label = graph.label(edge);
        for &(cell, writes) in &label.accesses {
            accesses.entry((cell, writes, label.taken.pid())).or_insert(edge);
        }
    }
    let races = accesses.iter().filter(|(access, _)| access.1).flat_map(|(&(cell, _, writer), &ours)| {
        let others = accesses.iter().filter(move |&(&(its, _, pid), _)| its == cell && pid != writer);
        others.map(move |(&(_, both_write, other), &theirs)| {
            let path = Path { begun: vec![ours, theirs], ..Path::default() };
            (graph.steps_in(&path.begun) - 2, Race { path, cell, writer, other, both_write })
        })
    });
    races.min_by_key(|&(steps, _)| steps)
}

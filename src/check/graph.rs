//! The graph of states, numbered in the order of a breadth-first search from state 0.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::interner::Interner;
use super::label::{Label, Pids};
use super::space::{ContextFacts, SharedFacts, Space};
use super::{Cutoff, Stats};
use crate::bytecode::Pid;
use crate::graph::Components;
use crate::primitives::Kernel;

pub type StateId = u32;

/// Where the edge of a failing step leads.
pub const NOWHERE: StateId = StateId::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub to: StateId,
    pub label: u32,
}

/// A way through the graph, by the labels of its edges.
#[derive(Clone, Debug, Default)]
pub struct Path {
    pub stem: Vec<Edge>,
    /// It comes back to where the stem ends.
    pub cycle: Vec<Edge>,
}

pub struct Graph {
    pub space: Space,
    pub states: Interner<u32>,
    /// The edges of state `s` are `edges[bounds[s]..bounds[s + 1]]`, if it has been expanded.
    pub bounds: Vec<u32>,
    pub edges: Vec<Edge>,
    pub cutoff: Option<Cutoff>,
    /// By claim.
    pub reached: Vec<bool>,
    /// The first edge that enters a section while the named process is in one that conflicts.
    pub breach: Option<(StateId, Edge, Pid)>,
    /// A way to runaway recursion, which lies deeper than a search can go.
    pub runaway: Option<Path>,
    pub stats: Stats,
    components: OnceCell<Components>,
}

impl Graph {
    pub fn new(space: Space, cutoff: Option<Cutoff>) -> Self {
        let (states, edges, reached, breach, runaway, stats, components) = Default::default();
        Self { space, states, bounds: vec![0], edges, cutoff, reached, breach, runaway, stats, components }
    }

    pub fn size(&self) -> usize {
        self.states.count() as usize
    }

    /// The states whose edges are known.
    pub fn expanded(&self) -> std::ops::Range<StateId> {
        0..self.bounds.len() as StateId - 1
    }

    /// A run can go on from it or rest in it, as far as the search knows.
    #[inline]
    pub fn is_settled(&self, state: StateId) -> bool {
        self.expanded().contains(&state) && self.shared(state).broken_invariant.is_none()
    }

    #[inline]
    pub fn edges(&self, state: StateId) -> &[Edge] {
        match self.bounds.get(state as usize..state as usize + 2) {
            Some(&[start, end]) => &self.edges[start as usize..end as usize],
            _ => &[],
        }
    }

    #[inline]
    pub fn label(&self, edge: Edge) -> &Label {
        &self.space.labels[edge.label as usize]
    }

    #[inline]
    pub fn shared(&self, state: StateId) -> &SharedFacts {
        &self.space.shared_facts[self.states.get(state)[0] as usize]
    }

    pub fn kernel(&self, state: StateId) -> &Kernel {
        self.space.kernel(self.states.get(state)[0])
    }

    #[inline]
    pub fn context_id(&self, state: StateId, pid: Pid) -> u32 {
        self.states.get(state).get(1 + pid.index()).copied().unwrap_or(Space::FINISHED)
    }

    #[inline]
    pub fn context(&self, state: StateId, pid: Pid) -> &ContextFacts {
        &self.space.context_facts[self.context_id(state, pid) as usize]
    }

    pub fn has_section_ahead(&self, state: StateId, pid: Pid) -> bool {
        self.space.has_section_ahead(self.context_id(state, pid))
    }

    /// Everyone who is pending in some state.
    pub fn ever_pending(&self) -> Pids {
        self.space.shared_facts.iter().fold(Pids::default(), |all, facts| all.or(facts.pending))
    }

    /// Of the whole graph.
    pub fn components(&self) -> &Components {
        self.components.get_or_init(|| self.components_of(0..self.states.count(), |_| true))
    }

    /// Of what `roots` lead to along the edges that are kept.
    pub fn components_of(
        &self,
        roots: impl IntoIterator<Item = StateId>,
        keep: impl Fn(Edge) -> bool,
    ) -> Components {
        let keep = &keep;
        Components::find(self.size(), roots, |state| {
            self.edges(state)
                .iter()
                .filter(move |edge| edge.to != NOWHERE && keep(**edge))
                .map(|edge| edge.to)
        })
    }

    /// A shortest way from the first state.
    pub fn path_to(&self, state: StateId) -> Vec<Edge> {
        shortest_path(&self.bounds, &self.edges, state)
    }

    /// The first edge, in the order of the search, whose label passes the test, and the way through it.
    pub fn first_edge(&self, test: impl Fn(&Label) -> bool) -> Option<Path> {
        let wanted: Vec<bool> = self.space.labels.iter().map(test).collect();
        let position = wanted
            .contains(&true)
            .then(|| self.edges.iter().position(|edge| wanted[edge.label as usize]))??;
        let from = self.bounds.partition_point(|&bound| bound as usize <= position) - 1;
        Some(self.path_through(from as StateId, [self.edges[position]]))
    }

    pub fn path_through(&self, state: StateId, then: impl IntoIterator<Item = Edge>) -> Path {
        Path { stem: self.path_to(state).into_iter().chain(then).collect(), cycle: Vec::new() }
    }

    /// A shortest way from `from`, along kept edges, whose last edge is a goal.
    pub fn walk(
        &self,
        from: StateId,
        keep: impl Fn(Edge) -> bool,
        is_goal: impl Fn(Edge) -> bool,
    ) -> Option<Vec<Edge>> {
        let mut seen: Visits<StateId> = [(from, None)].into();
        let mut next = 0;
        while let Some((&state, _)) = seen.get_index(next) {
            for &edge in self.edges(state).iter().filter(|edge| edge.to != NOWHERE && keep(**edge)) {
                if is_goal(edge) {
                    return Some(unwind(Some((next, edge)), &seen));
                }
                seen.entry(edge.to).or_insert(Some((next, edge)));
            }
            next += 1;
        }
        None
    }

    /// The frozen counters that some step would have changed.
    pub fn tallied_counters(&self) -> BTreeSet<usize> {
        self.space.labels.iter().flat_map(|label| &label.tallied).map(|&counter| counter as usize).collect()
    }

    /// Those of them that can be changed again and again.
    pub fn counters_on_cycles(&self) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        if !self.tallied_counters().is_empty() {
            let of = &self.components().of;
            for state in self.expanded() {
                let internal = self
                    .edges(state)
                    .iter()
                    .filter(|edge| of.get(edge.to as usize) == Some(&of[state as usize]));
                found.extend(
                    internal.flat_map(|&edge| &self.label(edge).tallied).map(|&counter| counter as usize),
                );
            }
        }
        found
    }
}

/// What a breadth-first walk has come to, each with the index of where it came from and the edge.
pub type Visits<K> = indexmap::IndexMap<K, Option<(usize, Edge)>>;

/// The way that ends with this arrival.
pub fn unwind<K>(last: Option<(usize, Edge)>, visits: &Visits<K>) -> Vec<Edge> {
    let mut path: Vec<Edge> =
        std::iter::successors(last, |&(from, _)| visits[from]).map(|(_, edge)| edge).collect();
    path.reverse();
    path
}

/// States are numbered as they are found, so the edge that found one is the first that leads to it.
pub fn shortest_path(bounds: &[u32], edges: &[Edge], state: StateId) -> Vec<Edge> {
    let mut finders: Vec<u32> = vec![0];
    for (position, edge) in edges.iter().enumerate() {
        if finders.len() > state as usize {
            break;
        }
        if edge.to as usize == finders.len() {
            finders.push(position as u32);
        }
    }
    let mut path = Vec::new();
    let mut at = state as usize;
    while let Some(&position) = finders.get(at).filter(|_| at > 0) {
        path.push(edges[position as usize]);
        at = bounds.partition_point(|&bound| bound <= position) - 1;
    }
    path.reverse();
    path
}

//! The strongly connected components of the graph, or of a part of it.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Edge, EdgeSet, Graph, NOWHERE, StateId, StateSet};
use crate::check::label::Label;
use crate::check::pids::Pids;
use crate::graph::{self, Component, LEFT_OUT, Numbers, UNSEEN, Walk};

/// A strongly connected set of states, with the edges that may be taken in it.
pub struct Region<'a> {
    pub graph: &'a Graph,
    /// In no particular order.
    pub states: &'a [StateId],
    pub numbers: Numbers<'a>,
    kept: Kept<'a>,
}

/// What can go on along some edges.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub steppers: Pids,
    pub passers: Pids,
    pub entrants: Pids,
}

impl Traffic {
    pub fn of(label: &Label) -> Self {
        Self {
            steppers: label.stepper().into_iter().collect(),
            passers: label.passed,
            entrants: label.is_entry().then(|| label.taken.pid()).into_iter().collect(),
        }
    }

    pub fn on(graph: &Graph, edges: impl IntoIterator<Item = Edge>) -> Self {
        edges.into_iter().fold(Self::default(), |all, edge| all.and(Self::of(graph.label(edge))))
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self {
            steppers: self.steppers.or(other.steppers),
            passers: self.passers.or(other.passers),
            entrants: self.entrants.or(other.entrants),
        }
    }
}

/// The edges that may be taken.
#[derive(Clone, Copy)]
struct Kept<'a> {
    graph: &'a Graph,
    labels: &'a [bool],
    except: Option<&'a EdgeSet>,
}

impl Kept<'_> {
    #[inline]
    fn contains(self, edge: Edge) -> bool {
        self.labels[edge.label as usize] && self.except.is_none_or(|it| !it.contains(edge.position))
    }
}

impl Walk for Kept<'_> {
    type Cursor = Range<u32>;

    #[inline]
    fn start(&self, state: StateId) -> Range<u32> {
        self.graph.edges.positions(state)
    }

    #[inline]
    fn next(&self, positions: &mut Range<u32>) -> Option<StateId> {
        let mut edges = positions.map(|position| self.graph.edges.at(position));
        edges.find(|&edge| self.contains(edge)).map(|edge| edge.to)
    }

    #[inline]
    fn gives_up(&self, moves: usize) -> bool {
        self.graph.alarm.rings_at(moves)
    }
}

impl Graph {
    /// Visits the regions of these states, or of all, and of the edges whose labels are kept. A region
    /// comes after all that it leads to.
    #[inline]
    pub fn for_each_region(
        &self,
        states: Option<&StateSet>,
        keep: impl Fn(&Label) -> bool,
        visit: impl FnMut(&Region),
    ) {
        self.for_each_region_without(states, keep, None, visit);
    }

    /// The same, without some edges.
    #[inline]
    pub fn for_each_region_without(
        &self,
        states: Option<&StateSet>,
        keep: impl Fn(&Label) -> bool,
        except: Option<&EdgeSet>,
        mut visit: impl FnMut(&Region),
    ) {
        if states.is_some_and(StateSet::is_empty) || self.alarm.has_rung() {
            return;
        }
        let kept = self.by_label(|label| label.failure.is_none() && keep(label));
        let mut marks: Vec<u32> = vec![0; self.size()];
        if let Some(states) = states {
            marks.fill(LEFT_OUT);
            states.iter().for_each(|state| marks[state as usize] = UNSEEN);
        }
        let walk = Kept { graph: self, labels: &kept, except };
        // The latest states lead to the fewest others, so from them each walk is short and stays in the cache.
        let roots = (0..self.states.count()).rev();
        graph::for_each_component(&walk, &mut marks, roots, |Component { members, numbers }| {
            visit(&Region { graph: self, states: members, numbers, kept: walk })
        });
    }
}

impl Region<'_> {
    /// The state nearest to the start of the program.
    pub fn entrance(&self) -> StateId {
        self.states.iter().copied().min().unwrap_or(0)
    }

    #[inline]
    pub fn keeps(&self, edge: Edge) -> bool {
        self.kept.contains(edge)
    }

    #[inline]
    pub fn holds(&self, edge: Edge) -> bool {
        self.keeps(edge) && self.numbers.is_member(edge.to)
    }

    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.states.iter().flat_map(|&state| self.graph.edges(state)).filter(|&edge| self.holds(edge))
    }

    /// What is needed to find cycles in the region later.
    pub fn to_owned(&self) -> Enclosure {
        let positions = self.states.iter().flat_map(|&state| self.graph.edges.positions(state));
        let except = self.kept.except.map(|all| positions.filter(|&it| all.contains(it)).collect());
        Enclosure {
            states: self.states.to_vec(),
            except: except.unwrap_or_default(),
            entrance: self.entrance(),
        }
    }
}

/// The states of a region.
#[derive(Clone)]
pub struct Enclosure {
    states: Vec<StateId>,
    /// The positions of edges that it does not hold, whatever their labels.
    except: BTreeSet<u32>,
    pub entrance: StateId,
}

impl Enclosure {
    /// The test for the edges that the region holds, given that for its labels.
    pub fn holds(&self, graph: &Graph, keep: impl Fn(&Label) -> bool) -> impl Fn(Edge) -> bool {
        let (mut members, kept) = (StateSet::empty(graph.size()), graph.by_label(keep));
        self.states.iter().for_each(|&state| members.insert(state));
        move |edge| {
            edge.to != NOWHERE
                && kept[edge.label as usize]
                && members.contains(edge.to)
                && !self.except.contains(&edge.position)
        }
    }
}

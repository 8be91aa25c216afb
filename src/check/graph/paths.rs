//! Ways through the graph.

use std::collections::VecDeque;

use super::{Edge, Graph, StateId};
use crate::check::label::Label;
use crate::machine::Move;

/// A way through the graph, by the labels of its edges.
#[derive(Clone, Debug, Default)]
pub struct Path {
    pub stem: Vec<Edge>,
    /// It comes back to where the stem ends.
    pub cycle: Vec<Edge>,
    /// Of these edges, which leave the state where the stem ends, only the idle steps are taken.
    pub begun: Vec<Edge>,
}

impl Path {
    pub fn along(stem: Vec<Edge>) -> Self {
        Self { stem, ..Self::default() }
    }
}

impl Graph {
    /// How many of the machine's steps there are in these edges.
    pub fn steps_in(&self, edges: &[Edge]) -> usize {
        edges.iter().map(|&edge| self.label(edge).steps()).sum()
    }

    /// Each step of the machine along the path, with its picks.
    pub fn steps_of(&self, path: &Path) -> impl Iterator<Item = (Move, &[i64])> {
        let whole = path.stem.iter().chain(&path.cycle).map(|&edge| (self.label(edge), true));
        whole.chain(path.begun.iter().map(|&edge| (self.label(edge), false))).flat_map(|(label, is_whole)| {
            let idle = std::iter::repeat_n((label.taken, &[][..]), label.idled_to.len());
            idle.chain(is_whole.then_some((label.taken, &label.picks[..])))
        })
    }

    /// The way with the fewest steps to a state that is a goal, and what `goal` says of that state: how
    /// many steps are still to be added there, and anything else. An edge can be several steps, so this
    /// is Dijkstra's algorithm, with a queue for each distance.
    pub fn nearest<T>(&self, mut goal: impl FnMut(StateId) -> Option<(usize, T)>) -> Option<(Vec<Edge>, T)> {
        let steps = self.by_label(|label| label.steps() as u32);
        // By state: one more than its distance, or 0; and where it was come to from.
        let mut known: Vec<[u32; 2]> = vec![[0; 2]; self.size()];
        *known.first_mut()? = [1, 0];
        let mut queues = VecDeque::from([vec![0]]);
        let mut best: Option<(usize, StateId, T)> = None;
        let mut visits = 0;
        'distances: for distance in 1.. {
            let Some(queue) = queues.pop_front() else { break };
            for state in queue {
                if best.as_ref().is_some_and(|(total, ..)| *total <= distance as usize) {
                    break 'distances;
                }
                visits += 1;
                if self.alarm.rings_at(visits) {
                    return None;
                }
                if known[state as usize][0] != distance {
                    continue;
                }
                if let Some((more, found)) = goal(state)
                    && best.as_ref().is_none_or(|(total, ..)| distance as usize + more < *total)
                {
                    best = Some((distance as usize + more, state, found));
                }
                for edge in self.onward(state) {
                    let (steps, known) = (steps[edge.label as usize], &mut known[edge.to as usize]);
                    if known[0] == 0 || distance + steps < known[0] {
                        *known = [distance + steps, state];
                        queues.resize(queues.len().max(steps as usize), Vec::new());
                        queues[steps as usize - 1].push(edge.to);
                    }
                }
            }
        }
        let (_, mut state, found) = best?;
        let mut way = Vec::new();
        while state != 0 {
            let from = known[state as usize][1];
            let arrivals = self.edges(from).filter(|edge| edge.to == state);
            way.push(arrivals.min_by_key(|edge| steps[edge.label as usize])?);
            state = from;
        }
        way.reverse();
        Some((way, found))
    }

    /// A shortest way from the first state.
    pub fn path_to(&self, goal: StateId) -> Option<Path> {
        self.nearest(|state| (state == goal).then_some((0, ()))).map(|(stem, ())| Path::along(stem))
    }

    /// A shortest way whose last edge has a label that passes the test.
    pub fn path_through(&self, test: impl Fn(&Label) -> bool) -> Option<Path> {
        let wanted = Some(self.by_label(test)).filter(|wanted| wanted.contains(&true))?;
        let (mut stem, last) = self.nearest(|state| {
            let edges = self.edges(state).filter(|edge| wanted[edge.label as usize]);
            edges.map(|edge| (self.label(edge).steps(), edge)).min_by_key(|&(steps, _)| steps)
        })?;
        stem.push(last);
        Some(Path::along(stem))
    }

    /// A way with the fewest edges from `from`, along kept edges, whose last edge is a goal.
    pub fn walk(
        &self,
        from: StateId,
        keep: impl Fn(Edge) -> bool,
        is_goal: impl Fn(Edge) -> bool,
    ) -> Option<Vec<Edge>> {
        let mut seen: Visits<StateId> = [(from, None)].into_iter().collect();
        let mut next = 0;
        while let Some((&state, _)) = seen.get_index(next).filter(|_| !self.alarm.rings_at(next)) {
            for edge in self.onward(state).filter(|&edge| keep(edge)) {
                if is_goal(edge) {
                    return Some(unwind(Some((next, edge)), &seen));
                }
                seen.entry(edge.to).or_insert(Some((next, edge)));
            }
            next += 1;
        }
        None
    }

    /// A short cycle from `from`, along kept edges and through one that is a goal, fair or not.
    pub fn cycle_through(
        &self,
        from: StateId,
        keep: impl Fn(Edge) -> bool,
        is_goal: impl Fn(Edge) -> bool,
    ) -> Option<Vec<Edge>> {
        let mut cycle = self.walk(from, &keep, is_goal)?;
        let at = cycle.last()?.to;
        if at != from {
            cycle.extend(self.walk(at, &keep, |edge| edge.to == from)?);
        }
        Some(cycle)
    }
}

/// What a breadth-first walk has come to, each with the index of where it came from and the edge.
pub type Visits<K> = indexmap::IndexMap<K, Option<(usize, Edge)>, foldhash::fast::FixedState>;

/// The way that ends with this arrival.
pub fn unwind<K>(last: Option<(usize, Edge)>, visits: &Visits<K>) -> Vec<Edge> {
    let mut path: Vec<Edge> =
        std::iter::successors(last, |&(from, _)| visits[from]).map(|(_, edge)| edge).collect();
    path.reverse();
    path
}

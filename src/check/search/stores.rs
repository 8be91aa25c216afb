//! How long a store buffer must be for every store of a round to fit.
//!
//! A process that cannot store for ever without waiting for its stores to land gets all that it needs. For
//! one that can, no length is enough. The measure is then the heaviest way through its own steps, in which a
//! cycle is gone round once.

use foldhash::fast::FixedState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::bytecode::{Address, Mark, Pc, Pid};
use crate::check::graph::Graph;
use crate::graph::Components;
use crate::machine::{Event, Observer};
use crate::vm::Thread;

/// The steps that leave the buffer as full as it was, between the threads that they lead from and to.
#[derive(Default)]
pub struct StoreGraph {
    threads: IndexSet<Thread, FixedState>,
    steps: IndexSet<(u32, u32, Buffering), FixedState>,
    bytes: usize,
}

/// What the mover does in one step.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Buffering {
    stores: SmallVec<[(Pc, Address, i64); 1]>,
    ends_a_round: bool,
}

/// A step that drains nothing wakes nobody, so its events are all the mover's.
impl Observer for Buffering {
    fn event(&mut self, _: Pid, pc: Pc, event: Event) {
        match event {
            Event::Write { address, value, buffered: true, .. } => self.stores.push((pc, address, value)),
            Event::Mark(Mark::Round) => self.ends_a_round = true,
            _ => {}
        }
    }
}

impl StoreGraph {
    pub fn node(&mut self, thread: &Thread) -> u32 {
        self.threads.get_index_of(thread).unwrap_or_else(|| {
            self.bytes += 2 * size_of::<Thread>() + 8 * thread.size();
            self.threads.insert_full(thread.clone()).0
        }) as u32
    }

    pub fn add(&mut self, from: u32, to: &Thread, step: Buffering) {
        let to = self.node(to);
        self.steps.insert((from, to, step));
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.steps.len() * 64
    }

    /// See [`Graph::buffer_needed`].
    pub fn length_needed(&self, graph: &Graph) -> usize {
        match graph.coverage.fillers {
            fillers if fillers.is_empty() => 0,
            fillers if !fillers.iter().all(|pid| can_store_for_ever(graph, pid)) => usize::MAX,
            _ => self.heaviest_way(false).max(self.heaviest_way(true)),
        }
    }

    /// Within one round a loop that counts is unrolled. Across rounds, the end of one meets the start of the next.
    fn heaviest_way(&self, across_rounds: bool) -> usize {
        let goes_on = |step: &Buffering| across_rounds || !step.ends_a_round;
        let distinct =
            |&(pc, cell, value): &(Pc, Address, i64)| (pc, cell, if across_rounds { 0 } else { value });
        let mut leaving = vec![Vec::new(); self.threads.len()];
        self.steps.iter().for_each(|(from, to, step)| leaving[*from as usize].push((*to, step)));
        let onward = |node: u32| leaving[node as usize].iter().filter(|it| goes_on(it.1)).map(|it| it.0);
        let cycles = Components::find(leaving.len(), 0..leaving.len() as u32, onward);
        let mut ahead: Vec<usize> = Vec::new();
        for cycle in 0..cycles.count() {
            let (mut within, mut beyond) = (IndexSet::<_, FixedState>::default(), 0);
            for &(to, step) in cycles.members(cycle).iter().flat_map(|&node| &leaving[node as usize]) {
                match cycles.of[to as usize] {
                    _ if !goes_on(step) => beyond = beyond.max(step.stores.len()),
                    its if its == cycle => within.extend(step.stores.iter().map(distinct)),
                    its => beyond = beyond.max(step.stores.len() + ahead[its as usize]),
                }
            }
            ahead.push(within.len() + beyond);
        }
        ahead.into_iter().max().unwrap_or(0)
    }
}

fn can_store_for_ever(graph: &Graph, pid: Pid) -> bool {
    let mut can = false;
    graph.for_each_region(
        None,
        |label| !label.synchronises || label.taken.pid() != pid,
        |region| {
            can = can
                || region.edges().map(|edge| graph.label(edge)).any(|it| it.buffers && it.taken.pid() == pid)
        },
    );
    can
}

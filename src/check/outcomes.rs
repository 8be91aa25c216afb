//! The endings of the runs that finish or get stuck.
//!
//! Output is no part of a state, or a program that prints in a loop would have no end of them. It is on
//! the edges, and the outputs are gathered afterwards along the ways to each ending.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexSet;

use super::graph::{Graph, Path, StateId, Visits, unwind};
use crate::bytecode::Pid;
use crate::inspect::{Variables, View};
use crate::machine::State;
use crate::primitives::Status;
use crate::source::Sources;

/// The most pairs of a state and an output so far that are followed: where the outputs are known to be
/// finitely many, and where they are not.
const MAX_VISITS: usize = 3_000_000;
const MAX_VISITS_WITHOUT_END: usize = 20_000;
/// The most text that the listed outputs may hold together.
const MAX_OUTPUT_BYTES: usize = 64 << 20;

#[derive(Clone, Debug, Default)]
pub struct Outcomes {
    /// Sorted, and distinct.
    pub listed: Vec<Outcome>,
    /// There are no others.
    pub complete: bool,
    /// The globals that are left out, because a counter that was not followed flows into them.
    pub omitted: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    pub variables: Variables,
    /// `None` if such a counter is printed.
    pub output: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Finished,
    Stuck,
}

/// The outcomes, and the shortest finished run whose output `pattern` does not match, with that output.
pub fn outcomes(
    graph: &Graph,
    sources: &Sources,
    end: End,
    pattern: Option<&regex::Regex>,
) -> (Outcomes, Option<(Path, String)>) {
    let program = &graph.space.program;
    let counters = || graph.tallied_counters().into_iter().map(|counter| &program.counters[counter]);
    let omitted: IndexSet<usize> = counters().flat_map(|counter| counter.affects.iter().copied()).collect();
    let output_is_known = !counters().any(|counter| counter.affects_output);

    let has_finished = |state| graph.process(state, Pid::MAIN).status == Status::Finished;
    let is_end = |state| {
        graph.edges(state).len() == 0
            && graph.is_settled(state)
            && has_finished(state) == (end == End::Finished)
    };
    let ends: Vec<StateId> = graph.expanded().filter(|&state| is_end(state)).collect();
    let prints = output_is_known
        && !ends.is_empty()
        && graph.space.labels.iter().any(|label| !label.output.is_empty());
    let mut gathered = match prints {
        true => gather(graph, &ends, pattern),
        false => Gathered {
            endings: ends.iter().map(|&state| (state, String::new())).collect(),
            complete: true,
            mismatch: None,
        },
    };
    if let Some(&first) = ends
        .first()
        .filter(|_| !prints && output_is_known && pattern.is_some_and(|pattern| !pattern.is_match("")))
    {
        gathered.mismatch = graph.path_to(first).map(|path| (path, String::new()));
    }

    let mut by_state: BTreeMap<StateId, Vec<String>> = BTreeMap::new();
    gathered.endings.into_iter().for_each(|(state, output)| by_state.entry(state).or_default().push(output));
    let mut listed = Vec::new();
    for (end, outputs) in by_state {
        let state = State { shared: graph.shared(end), contexts: Vec::new() };
        let variables =
            View { program, sources, state: &state }.variables_where(|index, _| !omitted.contains(&index));
        listed.extend(outputs.into_iter().map(|output| Outcome {
            variables: variables.clone(),
            output: output_is_known.then_some(output),
        }));
    }
    listed.sort();
    listed.dedup();
    let omitted = omitted.into_iter().map(|global| program.globals[global].name.clone()).collect();
    (Outcomes { listed, complete: gathered.complete && graph.cutoff.is_none(), omitted }, gathered.mismatch)
}

struct Gathered {
    endings: Vec<(StateId, String)>,
    complete: bool,
    mismatch: Option<(Path, String)>,
}

fn gather(graph: &Graph, ends: &[StateId], pattern: Option<&regex::Regex>) -> Gathered {
    let (leads_to_an_end, is_endless) = ways_to(graph, ends);
    let most_visits = graph.size() + if is_endless { MAX_VISITS_WITHOUT_END } else { MAX_VISITS };
    let mut outputs = Outputs::default();
    let mut visits: Visits<(StateId, u32)> = [((0, Outputs::EMPTY), None)].into_iter().collect();
    let mut was_seen = vec![false; graph.size()];
    let mut gathered = Gathered { endings: Vec::new(), complete: true, mismatch: None };
    let (mut next, mut bytes) = (0, 0);
    while let Some((&(state, output), &arrival)) = visits.get_index(next) {
        if graph.edges(state).len() == 0 {
            let text = outputs.text(output);
            bytes += text.len();
            if gathered.mismatch.is_none() && pattern.is_some_and(|pattern| !pattern.is_match(&text)) {
                gathered.mismatch = Some((Path::along(unwind(arrival, &visits)), text.clone()));
            }
            gathered.endings.push((state, text));
        }
        if bytes > MAX_OUTPUT_BYTES {
            gathered.complete = false;
            break;
        }
        for edge in graph.onward(state).filter(|edge| leads_to_an_end[edge.to as usize]) {
            // Past the limit, each state is still come to once, so that every ending has some output.
            if visits.len() < most_visits || !was_seen[edge.to as usize] {
                visits
                    .entry((edge.to, outputs.extended(output, &graph.label(edge).output)))
                    .or_insert(Some((next, edge)));
                was_seen[edge.to as usize] = true;
            } else {
                gathered.complete = false;
            }
        }
        next += 1;
    }
    gathered
}

/// By state, whether it leads to one of `ends`; and whether some cycle on the way prints.
fn ways_to(graph: &Graph, ends: &[StateId]) -> (Vec<bool>, bool) {
    let mut leads = vec![false; graph.size()];
    ends.iter().for_each(|&end| leads[end as usize] = true);
    let mut is_endless = false;
    graph.for_each_region(
        None,
        |_| true,
        |region| {
            if region.states.iter().any(|&state| graph.onward(state).any(|edge| leads[edge.to as usize])) {
                region.states.iter().for_each(|&state| leads[state as usize] = true);
                is_endless |= region.edges().any(|edge| !graph.label(edge).output.is_empty());
            }
        },
    );
    (leads, is_endless)
}

/// Texts as a tree: each is an earlier one and one more piece.
#[derive(Default)]
struct Outputs<'a> {
    ids: HashMap<(u32, &'a str), u32>,
    pieces: Vec<(u32, &'a str)>,
}

impl<'a> Outputs<'a> {
    const EMPTY: u32 = u32::MAX;

    fn extended(&mut self, output: u32, piece: &'a str) -> u32 {
        if piece.is_empty() {
            return output;
        }
        *self.ids.entry((output, piece)).or_insert_with(|| {
            self.pieces.push((output, piece));
            self.pieces.len() as u32 - 1
        })
    }

    fn text(&self, output: u32) -> String {
        let backwards = std::iter::successors(self.pieces.get(output as usize), |(earlier, _)| {
            self.pieces.get(*earlier as usize)
        });
        backwards.map(|&(_, piece)| piece).collect::<Vec<_>>().into_iter().rev().collect()
    }
}

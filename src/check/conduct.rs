//! How processes behave, where that is no property but decides what a pass is worth to a grader.

use std::collections::{BTreeSet, HashSet};

use super::graph::Graph;
use super::label::Label;
use super::pids::Pids;
use crate::bytecode::{Instr, Op, Pc, Pid, Program};

#[derive(Clone, Debug, Default)]
pub struct Conduct {
    /// Whether any process entered a critical section.
    pub anyone_enters: bool,
    /// The processes whose code has a critical section, and which entered none.
    pub shut_out: Vec<String>,
    pub spins: Vec<Spin>,
}

/// Steps that one process can repeat for ever while all others stand still, passing no milestone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spin {
    /// Where it stands between those steps. Never empty.
    pub places: BTreeSet<Pc>,
    /// Whether `bounded-waiting` takes these steps for a request to enter.
    pub is_a_request: bool,
}

pub fn conduct(graph: &Graph) -> Conduct {
    let program = &graph.space.program;
    let entries = || graph.space.labels.iter().filter(|label| label.is_entry());
    let entrants: Pids = entries().map(|label| label.taken.pid()).collect();
    let processes = graph.space.process_tables().flat_map(|kernel| kernel.processes());
    let others: BTreeSet<(&str, usize)> = processes
        .filter(|(pid, _)| !entrants.contains(*pid))
        .map(|(_, process)| (process.name(), process.start(program).function))
        .collect();
    let shut_out = others.into_iter().filter(|&(_, function)| has_a_section(program, function));
    let spins: BTreeSet<Spin> = graph.ever_pending().iter().flat_map(|pid| spins_of(graph, pid)).collect();
    Conduct {
        anyone_enters: !entrants.is_empty(),
        shut_out: shut_out.map(|(name, _)| name.to_owned()).collect(),
        spins: spins.into_iter().collect(),
    }
}

/// In the function or in any that it calls, whether or not control can get there.
fn has_a_section(program: &Program, function: usize) -> bool {
    let mut pending = vec![program.functions[function].code.start];
    let mut seen = HashSet::new();
    while let Some(entry) = pending.pop() {
        for pc in program.function_at(entry).code.clone() {
            match program.code[pc as usize] {
                Instr::Request { op: Op::EnterSection(_), .. } => return true,
                Instr::Call { entry, .. } if seen.insert(entry) => pending.push(entry),
                _ => {}
            }
        }
    }
    false
}

fn spins_of(graph: &Graph, pid: Pid) -> BTreeSet<Spin> {
    let keep = |label: &Label| label.taken.pid() == pid && !label.passed.contains(pid);
    let place = |state| graph.space.context(graph.process(state, pid)).thread.pc;
    let mut spins = BTreeSet::new();
    graph.for_each_region(None, keep, |region| {
        let labels = || region.edges().map(|edge| graph.label(edge));
        if labels().next().is_some() {
            let idle_places = labels().flat_map(|label| label.idled_to.iter().copied());
            spins.insert(Spin {
                places: region.states.iter().copied().map(place).chain(idle_places).collect(),
                is_a_request: labels().any(|label| label.waited.contains(pid)),
            });
        }
    });
    spins
}

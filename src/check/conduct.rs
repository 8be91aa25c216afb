//! How processes behave, where that is no property but decides what a pass is worth to a grader.

use std::collections::{BTreeSet, HashSet};

use super::fairness::Region;
use super::graph::{Edge, Graph};
use super::label::Pids;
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
    let processes = graph.space.kernels().flat_map(|kernel| kernel.processes());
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
    let keep = |edge: Edge| {
        let label = graph.label(edge);
        label.taken.pid() == pid && !label.passed.contains(pid)
    };
    let components = graph.components_of(graph.expanded(), keep);
    let cycles = Region::all(graph, &components, &keep).filter(|region| region.edges().next().is_some());
    let spin = |region: Region| {
        let place = |&state| graph.space.contexts[graph.context_id(state, pid) as usize].thread.pc;
        Spin {
            places: region.states().iter().map(place).collect(),
            is_a_request: region.edges().any(|edge| graph.label(edge).waited.contains(pid)),
        }
    };
    cycles.map(spin).collect()
}

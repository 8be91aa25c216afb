//! Bounded waiting: how often others can enter between a process's request and its own entry.
//!
//! Whether a process has made its request depends on how it got to a state, not on the state. So that
//! is followed along the edges afterwards, and costs the search nothing. `counts` follows many processes at
//! once, and is quick where the bound is small; `follower` takes one, and can also show that there is none.

mod counts;
mod follower;

use self::follower::Follower;
use super::graph::{Graph, Path};
use super::label::Label;
use crate::bytecode::{Instr, Op, Pid, Program, SectionMode};

/// An endless wait nearly always shows among this many states, and then the others need no look.
const FIRST_STATES: u32 = 30_000;

pub enum Waiting {
    Bounded(u64),
    /// The path is `None` only if the checker is broken.
    Unbounded {
        victim: Pid,
        path: Option<Path>,
    },
}

/// Each is at least as near to being overtaken as the one before it, whatever happens next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Served = 1,
    /// It has not entered in this lap of the loop round its section.
    Fresh = 2,
    Requested = 3,
}

impl Phase {
    fn after(self, label: &Label, victim: Pid) -> Phase {
        let lap = |phase| if phase == Phase::Served { Phase::Fresh } else { Phase::Requested };
        let mut phase = self;
        if label.lapped_idly && label.taken.pid() == victim {
            phase = lap(phase);
        }
        if enters(label, victim) {
            phase = Phase::Served;
        }
        if label.lapped.contains(victim) {
            phase = lap(phase);
        }
        if label.waited.contains(victim) {
            phase = Phase::Requested;
        }
        // Resting, ending, or giving up the section withdraws a request.
        match phase {
            _ if label.rests.contains(victim) => Phase::Served,
            Phase::Requested if label.forgoes.contains(victim) => Phase::Fresh,
            _ => phase,
        }
    }
}

fn enters(label: &Label, victim: Pid) -> bool {
    label.is_entry() && label.taken.pid() == victim
}

/// Whether a request that was made before the step still stands after it.
fn keeps_waiting(label: &Label, victim: Pid) -> bool {
    !enters(label, victim) && Phase::Requested.after(label, victim) == Phase::Requested
}

/// The program has critical sections, and none has keys, `read` or `write`.
pub fn applies_to(program: &Program) -> bool {
    let is_special = |instr: &Instr| matches!(*instr, Instr::Request { op: Op::EnterSection(mode), count, .. } if mode != SectionMode::Plain || count > 0);
    program.has_critical_sections() && !program.code.iter().any(is_special)
}

/// Without `shortcuts`, each process is simply followed through the whole graph.
pub fn waiting(graph: &Graph, condensed: Option<&Graph>, shortcuts: bool) -> Waiting {
    let has_waits =
        |pid: &Pid| graph.space.labels.iter().any(|label| label.waited.or(label.lapped).contains(*pid));
    let victims: Vec<Pid> = graph.ever_pending().iter().filter(has_waits).collect();
    let follow = |victims: &[Pid], states: u32| {
        victims.iter().try_fold(0, |bound, &victim| match Follower::new(graph, victim, states).overtaking() {
            Waiting::Bounded(most) => Ok(most.max(bound)),
            unbounded => Err(unbounded),
        })
    };
    let bound = || {
        let states = graph.states.count();
        if shortcuts && states > 8 * FIRST_STATES {
            follow(&victims, FIRST_STATES)?;
        }
        victims.chunks(counts::LANES).try_fold(0, |bound: u64, group| {
            let counted = shortcuts.then(|| counts::small_bound(condensed.unwrap_or(graph), group)).flatten();
            Ok(bound.max(counted.map_or_else(|| follow(group, states), Ok)?))
        })
    };
    bound().map_or_else(|unbounded| unbounded, Waiting::Bounded)
}

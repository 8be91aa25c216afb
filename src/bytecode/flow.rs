//! Facts about what can follow an instruction: which registers matter, and which sections lie ahead.

use super::{Instr, Mark, Op, Pc, Program, Reg};

/// For each instruction, the registers whose values may still be read when control reaches it.
pub struct Liveness {
    live: Vec<Vec<Reg>>,
}

impl Liveness {
    pub fn of(program: &Program) -> Self {
        let mut live = vec![Vec::new(); program.code.len()];
        settle(program, |pc, instr| {
            let written = instr.writes();
            let mut needed: Vec<Reg> = instr.reads().to_vec();
            for next in instr.successors(pc) {
                needed.extend(live[next as usize].iter().filter(|&register| !written.contains(register)));
            }
            needed.sort_unstable();
            needed.dedup();
            std::mem::replace(&mut live[pc as usize], needed) != live[pc as usize]
        });
        Self { live }
    }

    /// In increasing order.
    pub fn before(&self, pc: Pc) -> &[Reg] {
        &self.live[pc as usize]
    }
}

/// Whether a process can get from where it stands to a goal, such as a critical section.
pub struct Ahead {
    routes: Vec<Routes>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Routes {
    goal: bool,
    /// A way back to the caller.
    exit: bool,
}

impl Ahead {
    pub fn towards(program: &Program, is_goal: impl Fn(Pc, &Instr) -> bool) -> Self {
        Self::avoiding(program, is_goal, |_| false)
    }

    /// Before the end of the round.
    pub fn in_this_round(program: &Program, is_goal: impl Fn(Pc, &Instr) -> bool) -> Self {
        Self::avoiding(program, is_goal, |instr| *instr == Instr::Mark(Mark::Round))
    }

    /// To a critical section, by any route.
    pub fn eventually(program: &Program) -> Self {
        Self::towards(program, is_an_entry)
    }

    /// To a critical section, without first passing a remainder section or starting another round.
    pub fn directly(program: &Program) -> Self {
        Self::avoiding(program, is_an_entry, |instr| {
            matches!(instr, Instr::Mark(Mark::Boundary) | Instr::Request { op: Op::Remainder, .. })
        })
    }

    fn avoiding(
        program: &Program,
        is_goal: impl Fn(Pc, &Instr) -> bool,
        barrier: impl Fn(&Instr) -> bool,
    ) -> Self {
        let mut routes = vec![Routes::default(); program.code.len()];
        settle(program, |pc, instr| {
            let mut found = Routes::default();
            for next in instr.successors(pc) {
                found.goal |= routes[next as usize].goal;
                found.exit |= routes[next as usize].exit;
            }
            match *instr {
                _ if barrier(instr) => found = Routes::default(),
                _ if is_goal(pc, instr) => found.goal = true,
                Instr::Return { .. } => found.exit = true,
                Instr::Call { entry, .. } => {
                    let callee = routes[entry as usize];
                    found.goal = callee.goal || callee.exit && found.goal;
                    found.exit &= callee.exit;
                }
                _ => {}
            }
            std::mem::replace(&mut routes[pc as usize], found) != found
        });
        Self { routes }
    }

    /// `stack` is where the process stands, and then where each of its calls returns to.
    pub fn is_ahead(&self, stack: impl IntoIterator<Item = Pc>) -> bool {
        let mut routes = stack.into_iter().map(|pc| self.routes[pc as usize]);
        routes.find(|routes| routes.goal || !routes.exit).is_some_and(|routes| routes.goal)
    }
}

fn is_an_entry(_: Pc, instr: &Instr) -> bool {
    matches!(instr.op(), Some(Op::EnterSection(_)))
}

/// Applies `update`, last instruction first, until it reports no change.
fn settle(program: &Program, mut update: impl FnMut(Pc, &Instr) -> bool) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (pc, instr) in program.code.iter().enumerate().rev() {
            changed |= update(pc as Pc, instr);
        }
    }
}

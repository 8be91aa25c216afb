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

/// Whether a process can get from where it stands to a critical section.
pub struct Ahead {
    routes: Vec<Routes>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Routes {
    section: bool,
    /// A way back to the caller.
    exit: bool,
}

impl Ahead {
    /// By any route.
    pub fn eventually(program: &Program) -> Self {
        Self::avoiding(program, |_| false)
    }

    /// Without first passing a remainder section or starting another round.
    pub fn directly(program: &Program) -> Self {
        Self::avoiding(program, |instr| {
            matches!(instr, Instr::Mark(Mark::Boundary) | Instr::Request { op: Op::Remainder, .. })
        })
    }

    fn avoiding(program: &Program, barrier: impl Fn(&Instr) -> bool) -> Self {
        let mut routes = vec![Routes::default(); program.code.len()];
        settle(program, |pc, instr| {
            let mut found = Routes::default();
            for next in instr.successors(pc) {
                found.section |= routes[next as usize].section;
                found.exit |= routes[next as usize].exit;
            }
            match *instr {
                _ if barrier(instr) => found = Routes::default(),
                Instr::Request { op: Op::EnterSection(_), .. } => found.section = true,
                Instr::Return { .. } => found.exit = true,
                Instr::Call { entry, .. } => {
                    let callee = routes[entry as usize];
                    found.section = callee.section || callee.exit && found.section;
                    found.exit &= callee.exit;
                }
                _ => {}
            }
            std::mem::replace(&mut routes[pc as usize], found) != found
        });
        Self { routes }
    }

    /// `stack` is where the process stands, and then where each of its calls returns to.
    pub fn has_section(&self, stack: impl IntoIterator<Item = Pc>) -> bool {
        let mut routes = stack.into_iter().map(|pc| self.routes[pc as usize]);
        routes.find(|routes| routes.section || !routes.exit).is_some_and(|routes| routes.section)
    }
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

//! Whether a critical section lies ahead of a process, given what its own variables hold.
//!
//! Processes often share one body, as in `if (i == 0) { … critical section; … } else { … }`. The code
//! alone would say that each of them has a section ahead, and so that all but the first starve.

use std::collections::HashMap;

use crate::bytecode::{Ahead, Arithmetic, Instr, Op, Pc, Program};
use crate::vm::Thread;

/// Calls deeper than this are judged by their code alone.
const MAX_DEPTH: u32 = 4;
/// So is a function that is larger than this, in instructions times registers.
const MAX_SIZE: usize = 1 << 18;

/// By register, its value where that is the same on every way here.
type Known = Vec<Option<i64>>;

#[derive(Clone, Copy, Default)]
struct Routes {
    section: bool,
    exit: bool,
}

pub fn has_section_ahead(program: &Program, by_code: &Ahead, thread: &Thread) -> bool {
    if !by_code.has_section(thread.stack()) {
        return false;
    }
    for (depth, (pc, registers)) in thread.calls().enumerate() {
        let size = usize::from(program.function_at(pc).registers);
        let mut known: Known =
            registers.iter().copied().map(Some).chain(std::iter::repeat(None)).take(size).collect();
        // What lies beyond a caller's own registers is its callee's, and will be the result.
        if let Some(&Instr::Call { at, .. }) =
            program.code.get(pc.wrapping_sub(1) as usize).filter(|_| depth > 0)
        {
            known[usize::from(at)..].fill(None);
        }
        let routes = Walk { program, by_code, pid: thread.pid.0.into() }.routes(pc, known, 0);
        if routes.section || !routes.exit {
            return routes.section;
        }
    }
    false
}

/// Constant propagation, from one point in a function.
struct Walk<'a> {
    program: &'a Program,
    by_code: &'a Ahead,
    pid: i64,
}

impl Walk<'_> {
    fn routes(&self, start: Pc, known: Known, depth: u32) -> Routes {
        let by_code = Routes { section: self.by_code.has_section([start]), exit: true };
        if !by_code.section
            || depth > MAX_DEPTH
            || self.program.function_at(start).code.len() * known.len() > MAX_SIZE
        {
            return by_code;
        }
        let mut routes = Routes::default();
        let mut seen: HashMap<Pc, Known> = HashMap::from([(start, known)]);
        let mut pending = vec![start];
        while let Some(pc) = pending.pop() {
            let (instr, mut known) = (self.program.code[pc as usize], seen[&pc].clone());
            match instr {
                Instr::Request { op: Op::EnterSection(_), .. } => routes.section = true,
                Instr::Return { .. } => routes.exit = true,
                Instr::Call { entry, registers, at, arguments, .. } => {
                    let mut passed = known[usize::from(at)..usize::from(at + arguments)].to_vec();
                    passed.resize(usize::from(registers), None);
                    let callee = self.routes(entry, passed, depth + 1);
                    routes.section |= callee.section;
                    if !callee.section && !callee.exit {
                        continue;
                    }
                    known[usize::from(at)..].fill(None);
                }
                _ => {}
            }
            if routes.section {
                break;
            }
            let (result, jumps) = self.evaluate(instr, &known);
            instr.writes().for_each(|register| known[usize::from(register)] = result);
            for (position, next) in instr.successors(pc).into_iter().enumerate() {
                if jumps.is_none_or(|jumps| jumps == (position == 1)) && merge(&mut seen, next, &known) {
                    pending.push(next);
                }
            }
        }
        routes
    }

    /// The value that the instruction writes, and whether it jumps, as far as those are known.
    fn evaluate(&self, instr: Instr, known: &Known) -> (Option<i64>, Option<bool>) {
        let r = |register| known[usize::from(register)];
        let apply = |op: Arithmetic, a: Option<i64>, b: Option<i64>| op.apply(a?, b?);
        let result = match instr {
            Instr::JumpIf { relation, a, b, .. } => {
                return (None, r(a).zip(r(b)).map(|(a, b)| relation.holds(a, b)));
            }
            Instr::JumpIfConst { relation, a, value, .. } => {
                return (None, r(a).map(|a| relation.holds(a, value)));
            }
            Instr::Const { value, .. } => Some(value),
            Instr::SelfId { .. } => Some(self.pid),
            Instr::Move { src, .. } => r(src),
            Instr::Add { a, b, .. } => apply(Arithmetic::Add, r(a), r(b)),
            Instr::Multiply { a, b, .. } => apply(Arithmetic::Multiply, r(a), r(b)),
            Instr::AddConst { a, value, .. } => apply(Arithmetic::Add, r(a), Some(value)),
            Instr::Compute { op, a, b, .. } => apply(op, r(a), r(b)),
            Instr::ComputeConst { op, a, value, .. } => apply(op, r(a), Some(value)),
            Instr::Compare { relation, a, b, .. } => r(a).zip(r(b)).map(|(a, b)| relation.holds(a, b).into()),
            _ => None,
        };
        (result, None)
    }
}

/// Says whether less is known at `pc` than before.
fn merge(seen: &mut HashMap<Pc, Known>, pc: Pc, arriving: &Known) -> bool {
    let mut changed = !seen.contains_key(&pc);
    for (before, now) in seen.entry(pc).or_insert_with(|| arriving.clone()).iter_mut().zip(arriving) {
        changed |= before.take_if(|before| Some(*before) != *now).is_some();
    }
    changed
}

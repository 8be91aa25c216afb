//! What lies ahead of a process, given what its own variables hold: conditional constant propagation.
//!
//! Processes often share one body, as in `if (i == 0) { … critical section; … } else { … }`. The code
//! alone would say that each of them has a section ahead, and so that all but the first starve.

use std::collections::HashMap;

use super::Thread;
use crate::bytecode::{Ahead, Arithmetic, Instr, Mark, Op, Pc, Pointer, Program};

/// Calls deeper than this are judged by their code alone.
const MAX_DEPTH: u32 = 4;
/// So is a function that is larger than this, in instructions times registers.
const MAX_SIZE: usize = 1 << 18;

/// By register, its value where that is the same on every way here.
type Known = Vec<Option<i64>>;

/// What the process can come to.
#[derive(Clone, Copy, Default)]
pub struct Routes {
    pub goal: bool,
    /// The end of a round of an endless loop.
    round: bool,
    exit: bool,
}

pub enum Sight {
    Goal,
    /// No way leads past it.
    Barrier,
    Nothing,
}

pub struct Lookahead<'a> {
    pub program: &'a Program,
    /// It leads to all that may be a goal.
    pub by_code: &'a Ahead,
    /// It is given a request's first word, if that is known.
    pub sight: &'a dyn Fn(Pc, Instr, Option<i64>) -> Sight,
    pub thread: &'a Thread,
}

/// One that is caught in a loop that should end is still on its way to the section beyond.
pub fn has_section_ahead(program: &Program, by_code: &Ahead, thread: &Thread) -> bool {
    let sight = &|_, instr: Instr, _| match instr.op() {
        Some(Op::EnterSection(_)) => Sight::Goal,
        _ => Sight::Nothing,
    };
    by_code.is_ahead(thread.stack()) && {
        let Routes { goal, round, exit } = Lookahead { program, by_code, sight, thread }.routes();
        goal || !round && !exit
    }
}

impl Lookahead<'_> {
    pub fn routes(&self) -> Routes {
        let mut all = Routes::default();
        for (depth, (pc, registers)) in self.thread.calls().enumerate() {
            let size = usize::from(self.program.function_at(pc).registers);
            let mut known: Known =
                registers.iter().copied().map(Some).chain(std::iter::repeat(None)).take(size).collect();
            // What lies beyond a caller's own registers is its callee's, and will be the result.
            if let Some(&Instr::Call { at, .. }) =
                self.program.code.get(pc.wrapping_sub(1) as usize).filter(|_| depth > 0)
            {
                known[usize::from(at)..].fill(None);
            }
            let routes = self.within_a_call(pc, known, 0);
            all = Routes { round: all.round || routes.round, ..routes };
            if routes.goal || !routes.exit {
                break;
            }
        }
        all
    }

    fn within_a_call(&self, start: Pc, known: Known, depth: u32) -> Routes {
        let by_code = Routes { goal: self.by_code.is_ahead([start]), round: false, exit: true };
        if !by_code.goal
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
            let first_word = instr.op().and_then(|_| known[usize::from(*instr.reads().first()?)]);
            match ((self.sight)(pc, instr, first_word), instr) {
                (Sight::Goal, _) => routes.goal = true,
                (Sight::Barrier, _) => continue,
                (_, Instr::Return { .. }) => routes.exit = true,
                (_, Instr::Mark(Mark::Round)) => routes.round = true,
                (_, Instr::Call { entry, registers, at, arguments, .. }) => {
                    let mut passed = known[usize::from(at)..usize::from(at + arguments)].to_vec();
                    passed.resize(usize::from(registers), None);
                    let callee = self.within_a_call(entry, passed, depth + 1);
                    routes.goal |= callee.goal;
                    routes.round |= callee.round;
                    if !callee.goal && !callee.exit {
                        continue;
                    }
                    known[usize::from(at)..].fill(None);
                }
                _ => {}
            }
            if routes.goal {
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
            Instr::SelfId { .. } => Some(self.thread.pid.0.into()),
            Instr::Element { pointer, index, stride, .. } => r(pointer)
                .zip(r(index))
                .and_then(|(pointer, index)| Some(Pointer(pointer).element(index, stride)?.0)),
            Instr::Narrow { pointer, offset, cells, .. } => {
                r(pointer).and_then(|pointer| Some(Pointer(pointer).narrowed(offset, cells)?.0))
            }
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

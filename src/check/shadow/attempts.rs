//! Whether a round of an endless loop has only tried and failed, and so is no milestone.

use crate::bytecode::{Address, Counting, Instr, Op, Pc, Pointer, Program, Update};
use crate::machine::Event;
use crate::primitives::Reply;
use crate::vm::Thread;

/// Of the round so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Attempts {
    #[default]
    None,
    /// The try at this instruction has failed, and the process has not got that object since.
    Failed(Pc, Address),
    Worked,
}

pub fn can_fail(instr: &Instr) -> bool {
    matches!(instr, Instr::CompareAndSwap { .. } | Instr::Modify { update: Update::Exchange, .. })
        || instr.op().is_some_and(Op::is_a_try)
}

impl Attempts {
    pub fn were_vain(self) -> bool {
        matches!(self, Attempts::Failed(..))
    }

    /// The same try comes next, and will settle the matter anew.
    pub fn is_about_to_retry(self, thread: &Thread) -> bool {
        matches!(self, Attempts::Failed(pc, _) if pc == thread.pc)
    }

    pub fn event(&mut self, program: &Program, pc: Pc, event: Event) {
        let instr = program.code[pc as usize];
        match event {
            Event::Request { op, words, reply: Reply::Done(answer), .. }
                if op.is_a_try() && answer[0] == 0 =>
            {
                self.tried(pc, Pointer(words[0]).address(), false)
            }
            Event::Request { op: Op::Wait(_) | Op::TryWait(_), words, .. } => {
                self.tried(pc, Pointer(words[0]).address(), true)
            }
            Event::Modify { address, old, new } if can_fail(&instr) => {
                let clears = new == 0 && matches!(instr, Instr::Modify { .. });
                self.tried(pc, address, old != new || clears)
            }
            Event::Request { op, words, .. } if is_work(program, op, words) => *self = Attempts::Worked,
            Event::Write { .. } if !stores_zero(program, pc) => *self = Attempts::Worked,
            Event::Modify { .. } => *self = Attempts::Worked,
            _ => {}
        }
    }

    fn tried(&mut self, pc: Pc, object: Address, succeeds: bool) {
        match *self {
            Attempts::Worked => {}
            _ if !succeeds => *self = Attempts::Failed(pc, object),
            Attempts::Failed(_, wanted) if wanted == object => *self = Attempts::None,
            _ => {}
        }
    }
}

/// Looking, backing off, and taking or giving back a lock are not.
fn is_work(program: &Program, op: Op, words: &[i64]) -> bool {
    use Op::*;
    match op {
        Signal(flavor) => flavor.counting != Counting::Owned && !program.is_lock(Pointer(words[0]).address()),
        Choose | Yield | Io | Remainder | LeaveSection | IsEmpty | NobodyWaits | Share { .. } | Unshare => {
            false
        }
        EnterMonitor | LeaveMonitor | Rejoin | DisableInterrupts | EnableInterrupts => false,
        _ => true,
    }
}

/// As `held = false` does, which gives a lock back.
fn stores_zero(program: &Program, pc: Pc) -> bool {
    match program.code[..=pc as usize] {
        [.., Instr::Const { dst, value: 0 }, store] => store.reads().first() == Some(&dst),
        _ => false,
    }
}

//! Judging an `invariant` or a `reachable` claim on the contents of memory.

use super::{Kernel, Station};
use crate::bytecode::{Access, Address, Claim, Op, Pc, Pid, Program, Update};
use crate::vm::{Fault, Stop, Thread, World, interpret};

/// A claim that jumps or calls more often than this is taken never to end.
const FUEL: u32 = 10_000_000;

/// The claim's truth, or where and why it could not be computed.
pub fn evaluate_claim(
    program: &Program,
    claim: &Claim,
    cells: &[i64],
    kernel: &Kernel,
) -> Result<bool, (Pc, Fault)> {
    compute_claim(program, claim, cells, kernel).map(|value| value != 0)
}

/// The word that the claim's function returns.
pub fn compute_claim(
    program: &Program,
    claim: &Claim,
    cells: &[i64],
    kernel: &Kernel,
) -> Result<i64, (Pc, Fault)> {
    watch_claim(program, claim, cells, kernel, &mut |_| {})
}

/// The same, telling `on_read` each address whose cell or queues it looks at.
pub fn watch_claim(
    program: &Program,
    claim: &Claim,
    cells: &[i64],
    kernel: &Kernel,
    on_read: &mut dyn FnMut(Address),
) -> Result<i64, (Pc, Fault)> {
    let mut thread = Thread::new(program, claim.function, Pid::MAIN, &[]);
    for _ in 0..FUEL {
        let fault = match interpret(&program.code, &mut thread, &mut Reader { cells, on_read }, FUEL) {
            Stop::Finished { result } => return Ok(thread.words(result, 1)[0]),
            Stop::Request { op: op @ (Op::IsEmpty | Op::NobodyWaits), at, .. } => {
                let address = kernel.object(thread.words(at, 1)[0]).map_err(|fault| (thread.pc, fault))?;
                on_read(address);
                let station = Station::Cell(address);
                let len = if op == Op::IsEmpty {
                    kernel.messages_at(station).len()
                } else {
                    kernel.waiting_at(station).len()
                };
                thread.reply(program, &[i64::from(len == 0)]);
                continue;
            }
            Stop::Mark(_) | Stop::AtomicBegin { .. } | Stop::AtomicEnd { .. } => {
                thread.advance();
                continue;
            }
            Stop::Fault(fault) => fault,
            Stop::Gate | Stop::OutOfFuel | Stop::Retry | Stop::Request { .. } => break,
        };
        return Err((thread.pc, fault));
    }
    Err((thread.pc, Fault::EndlessClaim))
}

/// The compiler lets no claim write, so only loads reach this.
struct Reader<'a> {
    cells: &'a [i64],
    on_read: &'a mut dyn FnMut(Address),
}

impl World for Reader<'_> {
    fn may_step(&mut self) -> bool {
        true
    }

    fn load(&mut self, _: Pc, address: Address, _: Access) -> Option<i64> {
        (self.on_read)(address);
        self.cells.get(address as usize).copied()
    }

    fn store(&mut self, _: Pc, _: Address, _: i64, _: Access) -> Option<()> {
        None
    }

    fn modify(&mut self, _: Pc, _: Address, _: Update, _: i64) -> Option<i64> {
        None
    }

    fn compare_and_swap(&mut self, _: Pc, _: Address, _: i64, _: i64) -> Option<i64> {
        None
    }

    fn fence(&mut self, _: Pc) {}
}

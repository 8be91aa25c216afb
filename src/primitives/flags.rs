//! Event flags: the cell holds the bits, and waiting clears none of them.

use smallvec::smallvec;

use super::{Call, Host, Reply, Station, Words};
use crate::bytecode::Address;

impl<H: Host> Call<'_, H> {
    pub(super) fn set_flags(&mut self, address: Address, mask: i64) {
        let (station, flags) = (Station::Cell(address), self.host.get(address) | mask);
        self.host.set(address, flags);
        while let Some(waiter) = (self.kernel.waiting_at(station).iter())
            .position(|waiter| satisfies(flags, waiter.words[0], waiter.words[1] != 0))
            .and_then(|position| self.kernel.remove_waiter(station, position))
        {
            self.wake(waiter.pid, Words::new());
        }
    }

    pub(super) fn clear_flags(&mut self, address: Address, mask: i64) {
        self.host.set(address, self.host.get(address) & !mask);
    }

    pub(super) fn wait_flags(&mut self, address: Address, mask: i64, all: bool) -> Reply {
        match satisfies(self.host.get(address), mask, all) {
            true => Reply::nothing(),
            false => self.block(Station::Cell(address), 0, smallvec![mask, i64::from(all)]),
        }
    }
}

fn satisfies(flags: i64, mask: i64, all: bool) -> bool {
    if all { flags & mask == mask } else { flags & mask != 0 }
}

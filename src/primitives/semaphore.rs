//! Semaphores and locks. A signal with waiters hands the permit straight to one of them.

use smallvec::smallvec;

use super::{Call, Host, Reply, Station, Words};
use crate::bytecode::{Address, Counting, Flavor, Pid, Semaphore};
use crate::options::SemaphoreKind;
use crate::vm::Fault;

/// The semaphore after `pid` takes a permit, if there is one. Real threads use this without the kernel.
#[inline]
pub fn take(semaphore: Semaphore, pid: Pid, tracks_holder: bool) -> Option<Semaphore> {
    match semaphore.counting() {
        Counting::Owned => semaphore.holder().is_none().then(|| semaphore.with_holder(Some(pid))),
        _ => Some(semaphore.with_permits(semaphore.permits() - 1)?.with_holder(tracks_holder.then_some(pid))),
    }
}

/// The semaphore after `pid` signals it and nobody is waiting. Real threads use this without the kernel.
#[inline]
pub fn give(semaphore: Semaphore, pid: Pid) -> Result<Semaphore, Fault> {
    let permits = match semaphore.counting() {
        Counting::Owned if semaphore.holder() != Some(pid) => return Err(Fault::NotTheOwner),
        Counting::Owned | Counting::Binary => 1,
        Counting::General => semaphore.permits() + 1,
    };
    Ok(semaphore.with_permits(permits).ok_or(Fault::BadSemaphoreValue(permits))?.with_holder(None))
}

impl<H: Host> Call<'_, H> {
    /// Replaces the semaphore with what `change` makes of it, and gives the other half of its answer.
    fn update<T>(
        &mut self,
        address: Address,
        flavor: Flavor,
        change: impl Fn(Semaphore) -> (Semaphore, T),
    ) -> T {
        loop {
            let cell = self.host.get(address);
            let (changed, answer) = change(Semaphore::in_cell(cell, flavor));
            if self.host.replace(address, cell, changed.0) {
                return answer;
            }
        }
    }

    pub(super) fn try_wait(&mut self, address: Address, flavor: Flavor) -> bool {
        let (pid, tracks) = (self.pid, self.host.tracks_holder(self.program, address));
        self.update(address, flavor, |now| take(now, pid, tracks).map_or((now, false), |taken| (taken, true)))
    }

    pub(super) fn wait(&mut self, address: Address, flavor: Flavor) -> Reply {
        let (pid, tracks) = (self.pid, self.host.tracks_holder(self.program, address));
        let refused = self.update(address, flavor, |now| match take(now, pid, tracks) {
            Some(taken) => (taken, None),
            None => (now.with_contention(now.kind() != SemaphoreKind::Busy), Some(now.kind())),
        });
        match refused {
            None => Reply::nothing(),
            Some(SemaphoreKind::Busy) => Reply::Again,
            // The order of arrival means nothing to a weak semaphore, so its queue does not record it.
            Some(SemaphoreKind::Weak) => self.block(Station::Cell(address), i64::from(pid.0), Words::new()),
            Some(_) => self.block(Station::Cell(address), 0, Words::new()),
        }
    }

    pub(super) fn signal(&mut self, address: Address, flavor: Flavor) -> Result<(), Fault> {
        let (pid, station) = (self.pid, Station::Cell(address));
        let waiting = self.kernel.waiting_at(station).len();
        if waiting == 0 {
            return self.update(address, flavor, |now| match give(now, pid) {
                Ok(given) => (given.with_contention(false), Ok(())),
                Err(fault) => (now, Err(fault)),
            });
        }
        // While it is contended, only the kernel changes the cell.
        let semaphore = Semaphore::in_cell(self.host.get(address), flavor);
        give(semaphore, pid)?;
        let position = match semaphore.kind() {
            SemaphoreKind::Weak => self.host.pick(0, waiting as i64 - 1) as usize,
            SemaphoreKind::Lifo => waiting - 1,
            SemaphoreKind::Strong | SemaphoreKind::Busy => 0,
        };
        if let Some(waiter) = self.kernel.remove_waiter(station, position) {
            let remembered =
                semaphore.counting() == Counting::Owned || self.host.tracks_holder(self.program, address);
            let handed = semaphore.with_holder(remembered.then_some(waiter.pid)).with_contention(waiting > 1);
            self.host.set(address, handed.0);
            // A monitor's entrant is told that it was not inside already; other waiters ignore the word.
            self.wake(waiter.pid, smallvec![1]);
        }
        Ok(())
    }

    pub(super) fn set_semaphore(
        &mut self,
        address: Address,
        flavor: Flavor,
        value: i64,
    ) -> Result<(), Fault> {
        if !self.kernel.waiting_at(Station::Cell(address)).is_empty() {
            return Err(Fault::SemaphoreInUse);
        }
        self.update(address, flavor, |now| match now.with_permits(value) {
            Some(set) => (set.with_holder(None), Ok(())),
            None => (now, Err(Fault::BadSemaphoreValue(value))),
        })
    }
}

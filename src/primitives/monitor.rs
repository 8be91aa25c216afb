//! Monitors and conditions. A monitor is a mutex with an urgent queue, so a condition that is used
//! with a mutex works the same way.

use smallvec::smallvec;

use super::{Call, Host, Reply, Station, Waiter, Words};
use crate::bytecode::{Address, Flavor, Pid, Semaphore};
use crate::vm::Fault;

/// What a waiter is told when it wakes: whether it must still get the lock back.
const HANDED_THE_MONITOR: i64 = 0;
const NOTIFIED: i64 = 1;

impl<H: Host> Call<'_, H> {
    fn lock_at(&self, lock: Address) -> Semaphore {
        Semaphore::in_cell(self.host.get(lock), Flavor::MUTEX)
    }

    fn hand_over(&mut self, lock: Address, to: Pid) {
        self.host.set(lock, self.lock_at(lock).with_holder(Some(to)).0);
        self.wake(to, smallvec![HANDED_THE_MONITOR]);
    }

    pub(super) fn enter_monitor(&mut self, monitor: Address) -> Reply {
        if self.lock_at(monitor).holder() == Some(self.pid) {
            return Reply::word(false);
        }
        match self.wait(monitor, Flavor::MUTEX) {
            Reply::Done(_) => Reply::word(true),
            waiting => waiting,
        }
    }

    /// Lets the next process in: a signaller that stepped aside, before any newcomer.
    pub(super) fn release(&mut self, lock: Address) -> Result<(), Fault> {
        match self.kernel.remove_waiter(Station::Urgent(lock), 0) {
            Some(signaller) => self.hand_over(lock, signaller.pid),
            None => self.signal(lock, Flavor::MUTEX)?,
        }
        Ok(())
    }

    pub(super) fn condition_wait(
        &mut self,
        condition: Address,
        lock: Address,
        rank: i64,
    ) -> Result<Reply, Fault> {
        self.release(lock)?;
        Ok(self.block(Station::Cell(condition), rank, smallvec![i64::from(lock)]))
    }

    pub(super) fn signal_and_wait(&mut self, condition: Address, monitor: Address) -> Result<Reply, Fault> {
        let Some(first) = self.kernel.waiting_at(Station::Cell(condition)).first() else {
            return Ok(Reply::nothing());
        };
        let waiter = first.pid;
        if first.words[0] != i64::from(monitor) || self.lock_at(monitor).holder() != Some(self.pid) {
            return Err(Fault::NotTheOwner);
        }
        self.kernel.remove_waiter(Station::Cell(condition), 0);
        self.hand_over(monitor, waiter);
        Ok(self.block(Station::Urgent(monitor), 0, Words::new()))
    }

    /// Says whether there was a waiter.
    pub(super) fn notify(&mut self, condition: Address) -> bool {
        let Some(waiter) = self.kernel.remove_waiter(Station::Cell(condition), 0) else { return false };
        let station = Station::Notified(waiter.words[0] as Address);
        self.kernel.add_waiter(Waiter { station, pid: waiter.pid, rank: 0, words: Words::new() });
        if self.kernel.waiting_at(station).len() == 1 {
            self.wake(waiter.pid, smallvec![NOTIFIED]);
        }
        true
    }

    pub(super) fn broadcast(&mut self, condition: Address) {
        while self.notify(condition) {}
    }

    /// A notified waiter joins the entry queue, and the one notified after it may then do so.
    pub(super) fn rejoin(&mut self, lock: Address) -> Reply {
        let station = Station::Notified(lock);
        if self.kernel.waiting_at(station).first().is_some_and(|first| first.pid == self.pid) {
            self.kernel.remove_waiter(station, 0);
            self.wake_next_notified(station);
        }
        self.wait(lock, Flavor::MUTEX)
    }

    pub(super) fn wake_next_notified(&mut self, station: Station) {
        if let Some(next) = self.kernel.waiting_at(station).first().map(|next| next.pid)
            && self.kernel.station_of(next).is_some()
        {
            self.wake(next, smallvec![NOTIFIED]);
        }
    }
}

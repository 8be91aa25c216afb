//! Mailboxes, direct messages and plain queues. A mailbox's cell holds its capacity plus one, or 0 if
//! it is unbounded.

use std::collections::VecDeque;

use smallvec::smallvec;

use super::waiters::ProcessAddress;
use super::{Call, Host, Kernel, Reply, Station, Words};
use crate::bytecode::{Address, Reg};
use crate::vm::Fault;

/// In one queue, counting each cell of a struct.
const MAX_WORDS: usize = 1 << 22;

impl Kernel {
    /// Oldest first.
    pub fn messages_at(&self, station: Station) -> impl ExactSizeIterator<Item = &Words> {
        self.messages.get(&station).map(VecDeque::iter).unwrap_or_default()
    }

    /// Every queue that is not empty, and its length.
    pub fn backlogs(&self) -> impl Iterator<Item = (Station, usize)> {
        self.messages.iter().map(|(&station, queue)| (station, queue.len()))
    }

    pub(super) fn deposit(&mut self, station: Station, message: &[i64]) -> Result<(), Fault> {
        let queue = self.messages.entry(station).or_default();
        if (queue.len() + 1) * message.len().max(1) > MAX_WORDS {
            return Err(Fault::QueueOverflow);
        }
        queue.push_back(message.into());
        Ok(())
    }

    fn withdraw(&mut self, station: Station) -> Option<Words> {
        let queue = self.messages.get_mut(&station)?;
        let message = queue.pop_front();
        if queue.is_empty() {
            self.messages.remove(&station);
        }
        message
    }
}

impl<H: Host> Call<'_, H> {
    pub(super) fn dequeue(&mut self, queue: Address, size: Reg) -> Result<Reply, Fault> {
        let item = self.kernel.withdraw(Station::Cell(queue)).ok_or(Fault::EmptyQueue)?;
        of_size(item, size.into()).map(Reply::Done)
    }

    /// Gives the message to a waiting receiver, or else leaves it at the station.
    fn deliver(&mut self, station: Station, message: &[i64]) -> Result<(), Fault> {
        match self.kernel.remove_waiter(station, 0) {
            Some(receiver) => self.wake(receiver.pid, of_size(message.into(), receiver.words[0])?),
            None => self.kernel.deposit(station, message)?,
        }
        Ok(())
    }

    pub(super) fn try_send(&mut self, mailbox: Address, message: &[i64]) -> Result<bool, Fault> {
        let station = Station::Cell(mailbox);
        let has_room = match self.host.get(mailbox) {
            0 => true,
            bound => (self.kernel.messages_at(station).len() as i64) + 1 < bound,
        };
        let accepted = has_room || !self.kernel.waiting_at(station).is_empty();
        if accepted {
            self.deliver(station, message)?;
        }
        Ok(accepted)
    }

    pub(super) fn send(&mut self, mailbox: Address, message: &[i64]) -> Result<Reply, Fault> {
        Ok(match self.try_send(mailbox, message)? {
            true => Reply::nothing(),
            false => self.block(Station::Senders(mailbox), 0, message.into()),
        })
    }

    pub(super) fn send_directly(&mut self, to: ProcessAddress, message: &[i64]) -> Result<(), Fault> {
        self.deliver(Station::Channel { from: self.kernel.address_of(self.program, self.pid), to }, message)
    }

    /// The oldest message. That makes room for the oldest blocked sender's, which in a rendezvous is the one.
    fn collect(&mut self, station: Station, size: Reg) -> Result<Option<Words>, Fault> {
        if let Station::Cell(mailbox) = station
            && let Some(sender) = self.kernel.remove_waiter(Station::Senders(mailbox), 0)
        {
            self.kernel.deposit(station, &sender.words)?;
            self.wake(sender.pid, Words::new());
        }
        self.kernel.withdraw(station).map(|message| of_size(message, size.into())).transpose()
    }

    pub(super) fn receive(&mut self, station: Station, size: Reg) -> Result<Reply, Fault> {
        Ok(match self.collect(station, size)? {
            Some(message) => Reply::Done(message),
            None => self.block(station, 0, smallvec![i64::from(size)]),
        })
    }

    pub(super) fn try_receive(&mut self, mailbox: Address, size: Reg) -> Result<Reply, Fault> {
        Ok(Reply::Done(match self.collect(Station::Cell(mailbox), size)? {
            Some(message) => std::iter::once(1).chain(message).collect(),
            None => smallvec![0; 1 + usize::from(size)],
        }))
    }
}

fn of_size(message: Words, size: i64) -> Result<Words, Fault> {
    if message.len() as i64 == size { Ok(message) } else { Err(Fault::WrongMessageSize) }
}

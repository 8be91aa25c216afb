//! Taking the kernel apart by address and by process, and putting it together again. A search keeps
//! the parts separately, so that a request is known to depend on few of them.

use std::collections::VecDeque;

use super::{Kernel, Station, Status, Waiter, Words};
use crate::bytecode::{Address, Pid};

/// The waiters and the messages of the object at one address.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Queues {
    waiters: Vec<Waiter>,
    messages: VecDeque<Words>,
}

impl Queues {
    pub fn is_empty(&self) -> bool {
        self.waiters.is_empty() && self.messages.is_empty()
    }

    /// Of a condition: the locks at which notifying its waiters would queue them.
    pub fn locks(&self) -> impl Iterator<Item = Address> {
        self.waiters.iter().filter_map(|waiter| Some(*waiter.words.first()? as Address))
    }

    /// Roughly the bytes that they take.
    pub fn footprint(&self) -> usize {
        size_of_val(self.waiters.as_slice()) + self.messages.len() * size_of::<Words>()
    }
}

impl Station {
    fn address(self) -> Option<Address> {
        match self {
            Self::Cell(at) | Self::Senders(at) | Self::Urgent(at) | Self::Notified(at) => Some(at),
            Self::Sleepers | Self::Channel { .. } => None,
        }
    }
}

impl Kernel {
    pub fn queues_at(&self, address: Address) -> Queues {
        let waiters = self.waiters.iter().filter(|waiter| waiter.station.address() == Some(address));
        let messages = self.messages.get(&Station::Cell(address)).cloned().unwrap_or_default();
        Queues { waiters: waiters.cloned().collect(), messages }
    }

    pub fn set_queues(&mut self, address: Address, queues: &Queues) {
        self.waiters.retain(|waiter| waiter.station.address() != Some(address));
        queues.waiters.iter().for_each(|waiter| self.add_waiter(waiter.clone()));
        match queues.messages.is_empty() {
            true => self.messages.remove(&Station::Cell(address)),
            false => self.messages.insert(Station::Cell(address), queues.messages.clone()),
        };
    }

    pub fn set_standing(&mut self, pid: Pid, status: Status, interrupts_off: bool) {
        let process = &mut self.processes[pid.index()];
        (process.status, process.interrupts_off) = (status, interrupts_off);
    }

    /// What is left without the queues at these addresses, and with nobody blocked or holding a core.
    pub fn without_parts(&self, is_apart: impl Fn(Address) -> bool) -> Kernel {
        let stays = |station: Station| !station.address().is_some_and(&is_apart);
        let messages = self.messages.iter().filter(|(station, _)| stays(**station));
        let mut rest = Kernel {
            processes: self.processes.clone(),
            waiters: self.waiters.iter().filter(|waiter| stays(waiter.station)).cloned().collect(),
            messages: messages.map(|(&station, queue)| (station, queue.clone())).collect(),
            heap: self.heap.clone(),
        };
        for process in &mut rest.processes {
            process.suspend(if process.status == Status::Blocked { Status::Ready } else { process.status });
        }
        rest
    }
}

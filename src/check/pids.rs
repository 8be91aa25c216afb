//! Sets of processes, a bit for each.

use crate::bits::ones;
use crate::bytecode::Pid;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pids(u64);

impl Pids {
    pub const CAPACITY: usize = 64;

    pub fn only(pid: Pid) -> Self {
        Self::from_iter([pid])
    }

    pub fn insert(&mut self, pid: Pid) {
        self.0 |= 1u64.checked_shl(pid.0.into()).unwrap_or(0);
    }

    pub fn insert_if(&mut self, condition: bool, pid: Pid) {
        if condition {
            self.insert(pid);
        }
    }

    pub fn contains(self, pid: Pid) -> bool {
        self.0.checked_shr(pid.0.into()).is_some_and(|bits| bits & 1 != 0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn or(self, other: Pids) -> Pids {
        Pids(self.0 | other.0)
    }

    pub fn and(self, other: Pids) -> Pids {
        Pids(self.0 & other.0)
    }

    pub fn without(self, other: Pids) -> Pids {
        Pids(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Pid> + Clone {
        ones(self.0).map(|bit| Pid(bit as u16))
    }
}

impl FromIterator<Pid> for Pids {
    fn from_iter<I: IntoIterator<Item = Pid>>(pids: I) -> Self {
        let mut set = Pids::default();
        pids.into_iter().for_each(|pid| set.insert(pid));
        set
    }
}

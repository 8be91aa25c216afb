//! Critical sections, which are claims and lock nothing.

use super::Words;
use crate::bytecode::{Pc, SectionMode};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Section {
    pub mode: SectionMode,
    pub keys: Words,
    /// The instruction that entered it.
    pub entered_at: Pc,
}

impl Section {
    pub fn conflicts_with(&self, other: &Section) -> bool {
        let both_read = self.mode == SectionMode::Read && other.mode == SectionMode::Read;
        let overlap = self.keys.is_empty() || other.keys.is_empty() || self.shared_key(other).is_some();
        overlap && !both_read
    }

    pub fn shared_key(&self, other: &Section) -> Option<i64> {
        self.keys.iter().copied().find(|key| other.keys.contains(key))
    }
}

//! Taking a recorded step again.

use super::Picker;
use crate::bytecode::Pc;

/// Makes the given picks in order. Beyond them, it takes the lowest and remembers what was asked first.
pub struct Scripted<'a> {
    picks: std::slice::Iter<'a, i64>,
    /// The range of the first choice that the picks did not settle.
    pub unsettled: Option<(i64, i64)>,
}

impl<'a> Scripted<'a> {
    pub fn new(picks: &'a [i64]) -> Self {
        Self { picks: picks.iter(), unsettled: None }
    }
}

impl Picker for Scripted<'_> {
    fn pick(&mut self, _: Pc, lo: i64, hi: i64) -> i64 {
        self.picks.next().copied().filter(|pick| (lo..=hi).contains(pick)).unwrap_or_else(|| {
            self.unsettled.get_or_insert((lo, hi));
            lo
        })
    }
}

//! When each process was spinning or blocked, for charts. The totals are in the accounts.

use super::time::Time;
use crate::bytecode::Pid;

/// Of each kind.
const MOST_SPELLS: usize = 400;

#[derive(Clone, Copy, Debug)]
pub struct Spell {
    pub pid: Pid,
    pub start: Time,
    /// `Time::MAX` while it lasts.
    pub end: Time,
}

#[derive(Clone, Debug, Default)]
pub struct Spells {
    pub spinning: Vec<Spell>,
    pub blocked: Vec<Spell>,
    /// If there was no room for all, the time up to which the lists are whole.
    pub cut: Option<Time>,
}

impl Spells {
    /// `ticks` of spinning have been recognised, and they end at `end`.
    pub(super) fn spun(&mut self, pid: Pid, ticks: Time, end: Time) {
        let start = end.saturating_sub(ticks);
        match self.spinning.iter_mut().rfind(|spell| spell.pid == pid).filter(|spell| spell.end >= start) {
            Some(spell) => spell.end = end,
            None => Self::add(&mut self.spinning, &mut self.cut, Spell { pid, start, end }),
        }
    }

    pub(super) fn blocks(&mut self, pid: Pid, start: Time) {
        Self::add(&mut self.blocked, &mut self.cut, Spell { pid, start, end: Time::MAX });
    }

    pub(super) fn goes_on(&mut self, pid: Pid, now: Time) {
        if let Some(spell) = self.blocked.iter_mut().rfind(|spell| spell.pid == pid) {
            spell.end = spell.end.min(now);
        }
    }

    fn add(spells: &mut Vec<Spell>, cut: &mut Option<Time>, spell: Spell) {
        match spells.len() < MOST_SPELLS {
            true => spells.push(spell),
            false => _ = cut.get_or_insert(spell.start),
        }
    }
}

//! The bound for several processes at once, by sweeps over the states in the order in which they lie in memory.
//!
//! Each state has a byte for each process: the furthest [`Phase`] that it can be in there, plus the most
//! entries of others since its request. Bytes only rise, so once a sweep changes none they are exact.

use super::{Phase, keeps_waiting};
use crate::bytecode::Pid;
use crate::check::graph::{Graph, StateSet};
use crate::check::label::Label;

pub const LANES: usize = 8;
const ONES: u64 = u64::from_le_bytes([1; LANES]);
const TOPS: u64 = ONES << 7;

/// What a step does to the bytes.
struct Effect {
    after_served: u64,
    after_fresh: u64,
    /// Where it is requested: the byte is masked with the first, and the second is added.
    after_requested: (u64, u64),
}

impl Effect {
    fn of(label: &Label, victims: &[Pid]) -> Self {
        let lanes = |byte: &dyn Fn(Pid) -> u8| {
            victims.iter().rev().fold(0, |word, &victim| word << 8 | u64::from(byte(victim)))
        };
        let added = |victim| match keeps_waiting(label, victim) {
            true => label.is_entry().into(),
            false => Phase::Requested.after(label, victim) as u8,
        };
        Self {
            after_served: lanes(&|victim| Phase::Served.after(label, victim) as u8),
            after_fresh: lanes(&|victim| Phase::Fresh.after(label, victim) as u8),
            after_requested: (
                lanes(&|victim| if keeps_waiting(label, victim) { 0xFF } else { 0 }),
                lanes(&added),
            ),
        }
    }
}

/// 0xFF in each byte in which `a` is at least `b`. No byte of either is above 127.
#[inline]
fn at_least(a: u64, b: u64) -> u64 {
    ((((a | TOPS) - b) & TOPS) >> 7) * 0xFF
}

/// `None` if the bound is larger than an algorithm that has one is likely to have, or is slow to settle.
pub fn small_bound(graph: &Graph, victims: &[Pid]) -> Option<u64> {
    let level = |phase: Phase| phase as u64 * ONES;
    let too_many = level(Phase::Requested) + (2 * graph.space.pids().count() as u64 + 2).min(100) * ONES;
    let effects = graph.by_label(|label| Effect::of(label, victims));
    let mut levels: Vec<u64> = vec![0; graph.size()];
    *levels.first_mut()? = level(Phase::Fresh);
    let mut risen = StateSet::empty(graph.size());
    risen.insert(0);

    let (mut patience, mut highest) = (64 * graph.size(), 0);
    while let Some(first) = risen.take_from(0) {
        patience = patience.checked_sub(graph.size() / 256)?;
        let mut next = Some(first);
        while let Some(state) = next {
            let here = levels[state as usize];
            let requested = at_least(here, level(Phase::Requested));
            let fresh = at_least(here, level(Phase::Fresh)) & !requested;
            if at_least(here, too_many) != 0 {
                return None;
            }
            highest ^= (highest ^ here) & at_least(here, highest);
            for edge in graph.onward(state) {
                let Effect { after_served, after_fresh, after_requested: (kept, added) } =
                    effects[edge.label as usize];
                let arriving = after_served & !(fresh | requested)
                    | after_fresh & fresh
                    | ((here & kept) + added) & requested;
                let there = &mut levels[edge.to as usize];
                let rises = !at_least(*there, arriving);
                *there ^= (*there ^ arriving) & rises;
                risen.insert_if(rises != 0, edge.to);
            }
            patience = patience.checked_sub(1).filter(|&left| !graph.alarm.rings_at(left))?;
            next = risen.take_from(state);
        }
    }
    highest.to_le_bytes().into_iter().max().map(|level| level.saturating_sub(Phase::Requested as u8).into())
}

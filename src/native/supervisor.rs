//! The calling thread's part: the time limit, Ctrl-C, timely output, and noticing that all only spin.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::{Core, DEFAULT_LIMIT, Runtime};
use crate::bytecode::Ahead;
use crate::execution::{Ending, Headway};
use crate::primitives::Status;

const TICK: Duration = Duration::from_millis(20);

/// What the threads had done by one tick.
#[derive(Clone, Default)]
struct Sample {
    /// Of the processes that somebody waits for.
    milestones: u64,
    pending_activity: u64,
    passing_time: bool,
    /// Of everyone.
    activity: u64,
    /// Of each process that is not blocked.
    idle_laps: Vec<u64>,
    /// Of those among them that somebody waits for.
    pending_laps: Vec<u64>,
}

impl Runtime<'_> {
    pub(super) fn supervise(&self, interrupt: &AtomicBool) {
        let started = Instant::now();
        let limit = self.options.limit.or(self.program.endless.then_some(DEFAULT_LIMIT));
        let (mut previous, mut calm_since) = (Sample::default(), Sample::default());
        let (mut last_milestone, mut last_activity) = (Duration::ZERO, Duration::ZERO);
        let mut spin_proofs = 0;
        let mut long_still: Option<Sample> = None;
        let ahead = OnceCell::new();
        loop {
            let is_read = self.output.lock().flush();
            let mut core = self.core.lock();
            if core.ending.is_none() {
                self.ended.wait_for(
                    &mut core,
                    limit.map_or(TICK, |limit| {
                        (limit / 8).min(limit.saturating_sub(started.elapsed())).min(TICK)
                    }),
                );
            }
            self.end_if_in_a_circle(&mut core);
            if core.ending.is_some() {
                return;
            }

            let (now, sample) = (
                started.elapsed(),
                self.sample(&core, ahead.get_or_init(|| Ahead::eventually(self.program))),
            );
            if sample.milestones != previous.milestones {
                last_milestone = now;
            }
            if sample.pending_activity != previous.pending_activity || sample.passing_time {
                (last_activity, long_still) = (now, None);
            }
            // A process that spun earlier may be computing now, so only the laps from this moment on count.
            let only_daemons_move = now - last_activity > DEFAULT_LIMIT && {
                let since = &long_still.get_or_insert_with(|| sample.clone()).pending_laps;
                since.len() == sample.pending_laps.len()
                    && sample.pending_laps.iter().zip(since).all(|(now, before)| now > before)
            };
            // Memory has stood still while every thread came back to where it was, and then did so
            // again: the first lap may have begun before the last change, and the second cannot have.
            let all_lapped =
                sample.idle_laps.iter().zip(&calm_since.idle_laps).all(|(now, before)| *now >= before + 2);
            if sample.activity != calm_since.activity || sample.idle_laps.len() != calm_since.idle_laps.len()
            {
                (calm_since, spin_proofs) = (sample.clone(), 0);
            } else if all_lapped {
                (calm_since, spin_proofs) = (sample.clone(), spin_proofs + 1);
            }
            let all_spin = spin_proofs >= 2;

            let ending = match limit {
                _ if !is_read => Some(Ending::OutputClosed),
                _ if interrupt.load(Ordering::SeqCst) => Some(Ending::Interrupted),
                Some(limit) if now < limit => None,
                Some(_) if !self.program.endless => {
                    Some(Ending::Limit(if all_spin { Headway::Stalled } else { Headway::Unfinished }))
                }
                Some(limit) => {
                    let is_recent = sample.milestones > 0 && now - last_milestone <= limit / 2;
                    let is_steady = is_recent && !(all_spin && now > last_milestone)
                        || sample.passing_time && sample.activity == previous.activity;
                    Some(Ending::Limit(if is_steady { Headway::Steady } else { Headway::Stalled }))
                }
                None if all_spin => Some(Ending::Deadlock),
                // A daemon that never rests would otherwise keep a stuck program alive for ever.
                None if self.program.endless_daemon && only_daemons_move => {
                    Some(Ending::Limit(Headway::Stalled))
                }
                None => None,
            };
            ending.into_iter().for_each(|ending| self.end(&mut core, ending));
            previous = sample;
        }
    }

    fn sample(&self, core: &Core, ahead: &Ahead) -> Sample {
        let mut sample = Sample::default();
        for ((_, process), seat) in core.kernel.processes().zip(&core.seats) {
            let counts = &seat.handle.counts;
            let laps = counts.idle_laps.load(Ordering::Acquire);
            let activity =
                counts.busy_polls.load(Ordering::Acquire) + u64::from(process.status == Status::Finished);
            sample.activity += activity;
            sample.idle_laps.extend((process.status == Status::Ready).then_some(laps));
            if !process.background {
                // For a process with a critical section, going round without entering it is not getting anywhere.
                let progress = seat.progress();
                let entry = self.program.functions[process.start(self.program).function].code.start;
                sample.milestones += if ahead.is_ahead([entry]) { progress.entries } else { progress.rounds };
                sample.pending_laps.extend((process.status == Status::Ready).then_some(laps));
                sample.pending_activity += activity;
                sample.passing_time |= counts.passing_time.load(Ordering::Acquire);
            }
        }
        sample
    }
}

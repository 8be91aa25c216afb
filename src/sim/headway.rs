//! Watching a run: its output, who gets anywhere, and when it has gone on long enough.

use std::collections::HashSet;

use super::DEFAULT_STEPS;
use crate::bytecode::{Ahead, Liveness, Mark, Op, Pc, Pid, Program};
use crate::execution::{Ending, Headway, Output, Progress};
use crate::machine::{Event, Machine, Move, Observer, Picker, State};
use crate::primitives::Reply;

/// A step that ends in the middle of long private work counts as this many towards a limit.
const STUTTER_WEIGHT: u64 = 1000;
/// A spin that takes more steps than this to come round is not recognised as one.
const LONGEST_SPIN: usize = 1000;

pub struct Watch<'a> {
    machine: Machine<'a>,
    output: &'a mut dyn Output,
    output_closed: bool,
    pub progress: Vec<Progress>,
    /// Who passed a milestone, and who moved at all, in the latest step.
    entered: bool,
    rounded: Vec<Pid>,
    passed: Vec<Pid>,
    mover: Option<Pid>,
    ahead: Option<Ahead>,
    /// The weight of the stutters so far, and the effort at which things last happened.
    extra_effort: u64,
    last_milestone: Option<u64>,
    last_pending_step: u64,
    next_spin_test: u64,
}

impl Observer for Watch<'_> {
    #[inline]
    fn event(&mut self, pid: Pid, _: Pc, event: Event) {
        match event {
            Event::Started => {
                self.progress.resize(self.progress.len().max(pid.index() + 1), Progress::default())
            }
            Event::Request { op: Op::Print { format }, words, .. } => {
                let program = self.machine.program;
                self.output_closed |=
                    !self.output.print(&program.formats[format as usize].render(words, &program.texts));
            }
            Event::Request { op: Op::EnterSection(_), .. } => {
                self.progress[pid.index()].entries += 1;
                self.entered = true;
                self.passed.push(pid);
            }
            Event::Mark(Mark::Round) => {
                self.progress[pid.index()].rounds += 1;
                self.rounded.push(pid);
            }
            Event::Finished => self.passed.push(pid),
            Event::Stutter => self.extra_effort += STUTTER_WEIGHT,
            _ => {}
        }
        if matches!(event, Event::Write { .. } | Event::Request { reply: Reply::Done(_), .. }) {
            self.mover.get_or_insert(pid);
        }
    }
}

impl<'a> Watch<'a> {
    pub fn new(machine: Machine<'a>, output: &'a mut dyn Output) -> Self {
        Self {
            machine,
            output,
            output_closed: false,
            progress: Vec::new(),
            entered: false,
            rounded: Vec::new(),
            passed: Vec::new(),
            mover: None,
            ahead: machine.program.has_critical_sections().then(|| Ahead::eventually(machine.program)),
            extra_effort: 0,
            last_milestone: None,
            last_pending_step: 0,
            next_spin_test: DEFAULT_STEPS,
        }
    }

    /// Whether a critical section has been entered since the last time of asking.
    pub fn take_entry(&mut self) -> bool {
        std::mem::take(&mut self.entered)
    }

    /// Asked between steps: the reason to stop now, if there is one.
    pub fn verdict(&mut self, state: &State, steps: u64, given_limit: Option<u64>) -> Option<Ending> {
        let (program, effort) = (self.machine.program, steps + self.extra_effort);
        let is_awaited = |pid: &Pid| !state.shared.kernel.process(*pid).background;
        let has_no_section = |pid: &Pid| {
            self.ahead.as_ref().is_none_or(|ahead| !ahead.has_section(state.context(*pid).thread.stack()))
        };
        if self.passed.iter().any(is_awaited)
            || self.rounded.iter().any(|pid| is_awaited(pid) && has_no_section(pid))
        {
            self.last_milestone = Some(effort);
        }
        self.passed.clear();
        self.rounded.clear();
        if self.mover.take().is_some_and(|pid| is_awaited(&pid)) {
            self.last_pending_step = effort;
        }

        match given_limit.or(program.endless.then_some(DEFAULT_STEPS)) {
            _ if self.output_closed => Some(Ending::OutputClosed),
            Some(limit) if effort < limit => None,
            Some(_) => {
                let is_recent = self.last_milestone.is_some_and(|last| last >= effort / 2);
                Some(Ending::Limit(match program.endless {
                    _ if all_spin(self.machine, state) => Headway::Stalled,
                    true if is_recent => Headway::Steady,
                    // So short a run says nothing either way.
                    true if effort < 100 => Headway::Unfinished,
                    true => Headway::Stalled,
                    false => Headway::Unfinished,
                }))
            }
            None if effort >= self.next_spin_test => {
                self.next_spin_test = effort + effort / 2;
                // A daemon that never rests would otherwise keep a stuck program alive for ever.
                let only_daemons =
                    program.endless_daemon && effort - self.last_pending_step >= 10 * DEFAULT_STEPS;
                if all_spin(self.machine, state) {
                    Some(Ending::Deadlock)
                } else {
                    only_daemons.then_some(Ending::Limit(Headway::Stalled))
                }
            }
            None => None,
        }
    }
}

/// Whether it is certain that nothing will ever change again: each process that can move comes back
/// to where it was, on its own, without changing anything that the others could see.
fn all_spin(machine: Machine, state: &State) -> bool {
    let program: Program = machine.program.with_frozen_counters(|_| true);
    let (machine, liveness) = (Machine { program: &program, ..machine }, Liveness::of(&program));
    let mut moves = Vec::new();
    machine.moves(state, &mut moves);
    let mut trial = state.clone();
    moves.into_iter().all(|spinner| {
        let Move::Step(pid) = spinner else { return false };
        let mut seen = HashSet::new();
        for _ in 0..LONGEST_SPIN {
            let mut change = Change { cells: &state.shared.cells, found: false };
            let mut choice = Change { cells: &[], found: false };
            if machine.step(&mut trial, spinner, &mut choice, &mut change).is_err()
                || change.found
                || choice.found
            {
                return false;
            }
            trial.contexts[pid.index()].thread.forget_dead(&program, &liveness);
            if !seen.insert(trial.context(pid).clone()) {
                return true;
            }
        }
        false
    })
}

/// Notices anything but looking.
struct Change<'a> {
    cells: &'a [i64],
    found: bool,
}

impl Observer for Change<'_> {
    fn event(&mut self, _: Pid, _: Pc, event: Event) {
        self.found |= match event {
            Event::Write { address, value, .. } | Event::Modify { address, new: value, .. } => {
                self.cells.get(address as usize) != Some(&value)
            }
            Event::Request {
                op: Op::TryWait(_) | Op::TrySend | Op::TryReceive { .. },
                reply: Reply::Done(words),
                ..
            } => words[0] != 0,
            Event::Request { op, reply, .. } => {
                *reply != Reply::Again
                    && !matches!(op, Op::Yield | Op::Cpu | Op::Io | Op::IsEmpty | Op::NobodyWaits)
            }
            Event::Finished | Event::Mark(Mark::Round) => true,
            _ => false,
        };
    }
}

impl Picker for Change<'_> {
    fn pick(&mut self, lo: i64, _: i64) -> i64 {
        self.found = true;
        lo
    }
}

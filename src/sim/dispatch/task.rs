//! A process as the dispatcher sees it, and the account of where its time goes.

use crate::sim::time::Time;

/// A table's row, or a program's process id.
pub type TaskId = usize;

/// What a task will do when its current step is over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Next {
    /// A step of its program, which cannot be interrupted.
    #[default]
    Step,
    /// This much work, which can.
    Compute(Time),
    Away(Time),
    Block,
    End,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    /// It has not arrived.
    #[default]
    Expected,
    Ready,
    /// On the hardware thread of this index.
    Running(usize),
    Blocked,
    Away,
    Suspended,
    Done,
}

/// What is known of a task before it starts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profile {
    pub arrival: Time,
    pub priority: i64,
    pub core: Option<usize>,
    pub queue: usize,
    /// It only runs while it is alone, so no context switch is charged for it.
    pub is_main: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Task {
    pub id: TaskId,
    pub arrival: Time,
    /// With any that it has inherited.
    pub priority: i64,
    pub queue: usize,
    pub phase: Phase,
    /// When its phase began.
    pub since: Time,
    pub next: Next,
    /// The burst that its program is heading for.
    pub forecast: Time,
    /// Of its current quantum.
    pub used: Time,
    /// The running that it has done since it was last blocked or away, and that it did before that.
    pub burst_so_far: Time,
    pub last_burst: Option<Time>,
    pub(super) last_wait: Time,
    pub(super) core: Option<usize>,
    /// The hardware thread that it ran on last, or would like first.
    pub(super) home: usize,
    pub(super) is_main: bool,
    /// It has disabled interrupts.
    pub(super) pinned: bool,
    pub(super) suspended: bool,
    /// It has called `yield`, and has not had a core since.
    pub(super) yielding: bool,
    /// Work done that does not yet add up to a tick, on a shared core.
    pub(super) carry: u16,
    pub(super) account: Account,
}

/// From arrival to completion, each tick is one of running, waiting, blocked and away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Account {
    pub arrival: Time,
    pub first_run: Option<Time>,
    pub completion: Option<Time>,
    pub running: Time,
    /// In the ready queue, or being switched to.
    pub waiting: Time,
    pub blocked: Time,
    /// In I/O, asleep or suspended.
    pub away: Time,
    /// How often it took over a core from another process.
    pub switches: u64,
}

impl Account {
    /// So far, if it has not completed.
    pub fn turnaround(&self) -> Time {
        self.running + self.waiting + self.blocked + self.away
    }

    pub fn response(&self) -> Option<Time> {
        self.first_run.map(|first| first.saturating_sub(self.arrival))
    }
}

impl Task {
    pub fn burst_ahead(&self) -> Time {
        if let Next::Compute(work) = self.next { work } else { self.forecast }
    }

    /// How long it has been in the ready queue, or was before it got its core.
    pub fn wait(&self, now: Time) -> Time {
        if self.phase == Phase::Ready { now.saturating_sub(self.since) } else { self.last_wait }
    }

    #[inline]
    pub(super) fn may_use(&self, core: usize) -> bool {
        self.core.is_none_or(|own| own == core)
    }

    #[inline]
    pub(super) fn enter(&mut self, phase: Phase, at: Time) {
        let spent = at.saturating_sub(self.since);
        match self.phase {
            Phase::Expected => {}
            Phase::Ready => self.account.waiting += spent,
            Phase::Running(_) => self.account.running += spent,
            Phase::Blocked => self.account.blocked += spent,
            // A process that `parbegin` starts again is away between its lives.
            Phase::Away | Phase::Suspended | Phase::Done => self.account.away += spent,
        }
        (self.phase, self.since) = (phase, self.since.max(at));
        self.account.completion = (phase == Phase::Done).then_some(self.since);
        if matches!(phase, Phase::Blocked | Phase::Away) {
            self.last_burst = self.account.first_run.map(|_| std::mem::take(&mut self.burst_so_far));
        }
    }
}

//! Putting a task on a hardware thread, and taking it off.

use super::{Decision, Departure, Dispatcher, Next, Phase, Segment, TaskId};
use crate::sim::time::{NEVER, Time, after};

/// Any number of threads that can share a core divides this.
const PARTS_OF_A_TICK: u128 = 840;
/// The most waiters that a decision lists.
const LISTED: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Thread {
    pub core: usize,
    pub task: Option<TaskId>,
    /// When the task's context switch, step or burst is over.
    pub until: Time,
    /// It is in a burst, which can be cut short.
    pub computing: bool,
    pub slice_end: Time,
    /// The task has been charged for its running up to here.
    settled: Time,
    /// Whose registers it holds.
    pub last: Option<TaskId>,
    /// Its latest segment in the Gantt chart.
    pub segment: Option<usize>,
    /// Who left it last, how and when.
    pub left: Option<(TaskId, Departure, Time)>,
}

impl Thread {
    pub fn on(core: usize) -> Self {
        Self { core, ..Self::default() }
    }

    pub fn postpone(&mut self, by: Time) {
        for time in [&mut self.until, &mut self.slice_end, &mut self.settled] {
            *time = time.saturating_add(by);
        }
    }
}

/// The whole ticks of work that one of several sharers of a core gets done. `carry` keeps the rest.
fn share_of(spent: Time, sharers: Time, carry: &mut u16) -> Time {
    let parts = u128::from(*carry) + u128::from(spent) * (PARTS_OF_A_TICK / u128::from(sharers));
    *carry = (parts % PARTS_OF_A_TICK) as u16;
    (parts / PARTS_OF_A_TICK) as Time
}

impl Dispatcher {
    fn siblings(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        (self.threads[index].core..self.threads.len()).step_by(self.setup.cores)
    }

    /// How many tasks take turns on this thread's core.
    #[inline]
    pub(super) fn sharers(&self, index: usize) -> Time {
        if self.setup.smt == 1 { 1 } else { self.occupied_siblings(index) }
    }

    #[inline(never)]
    fn occupied_siblings(&self, index: usize) -> Time {
        self.siblings(index).filter(|&other| self.threads[other].task.is_some()).count() as Time
    }

    /// Charges the thread's task for its running up to now.
    #[inline(always)]
    pub(super) fn settle(&mut self, index: usize) {
        let sharers = self.sharers(index);
        let thread = &mut self.threads[index];
        let Some(id) = thread.task else { return };
        let (task, spent) = (&mut self.tasks[id], self.now.saturating_sub(thread.settled));
        thread.settled += spent;
        task.used += spent;
        task.burst_so_far += spent;
        if let (true, Next::Compute(work)) = (thread.computing, &mut task.next) {
            let done = if sharers == 1 { spent } else { share_of(spent, sharers, &mut task.carry) };
            *work = work.saturating_sub(done);
        }
    }

    /// Starts the task's burst, or works out its end again.
    pub(super) fn compute(&mut self, index: usize) {
        let Some(task) = self.threads[index].task.map(|id| &self.tasks[id]) else { return };
        let Next::Compute(work) = task.next else { return };
        let length = match self.sharers(index) {
            1 => work,
            sharers => {
                let parts = (u128::from(work) * PARTS_OF_A_TICK).saturating_sub(task.carry.into());
                Time::try_from(parts.div_ceil(PARTS_OF_A_TICK / u128::from(sharers))).unwrap_or(NEVER)
            }
        };
        let thread = &mut self.threads[index];
        (thread.computing, thread.until) = (true, after(self.now, length));
    }

    /// Breaks off the task's burst, so that the next look at its thread decides what becomes of it.
    pub(super) fn interrupt(&mut self, id: TaskId) {
        if let Phase::Running(index) = self.tasks[id].phase
            && self.threads[index].computing
        {
            self.settle(index);
            (self.threads[index].computing, self.threads[index].until) = (false, self.now);
        }
        self.stir();
    }

    /// Changes who is on a thread. The bursts on its siblings go on at a new pace.
    #[inline]
    fn occupy(&mut self, index: usize, task: Option<TaskId>) {
        match self.setup.smt {
            1 => self.threads[index].task = task,
            _ => self.occupy_beside_siblings(index, task),
        }
    }

    fn occupy_beside_siblings(&mut self, index: usize, task: Option<TaskId>) {
        self.siblings(index).for_each(|sibling| self.settle(sibling));
        self.threads[index].task = task;
        for sibling in self.siblings(index) {
            if self.threads[sibling].computing {
                self.compute(sibling);
                self.stir();
            }
        }
    }

    /// The free thread that suits the task best: on an empty core, that nobody else has a claim on, and its own.
    pub(super) fn free_thread_for(&self, id: TaskId) -> Option<usize> {
        let task = &self.tasks[id];
        if let [only] = &self.threads[..] {
            return (only.task.is_none() && task.may_use(only.core)).then_some(0);
        }
        let free =
            self.threads.iter().enumerate().filter(|(_, it)| it.task.is_none() && task.may_use(it.core));
        let cost = |&(index, thread): &(usize, &Thread)| {
            let is_wanted_back =
                thread.last.is_some_and(|last| last != id && self.tasks[last].phase == Phase::Ready);
            (
                self.sharers(index),
                self.bound[thread.core] > 0,
                is_wanted_back && !self.steered,
                index != task.home,
            )
        };
        free.min_by_key(cost).map(|(index, _)| index)
    }

    /// Moves a task from the ready queue to a free thread.
    pub(super) fn place(&mut self, id: TaskId, index: usize) {
        self.dequeue(id);
        let (now, task, thread) = (self.now, &mut self.tasks[id], &mut self.threads[index]);
        let is_a_switch = !task.is_main && thread.last.replace(id).is_some_and(|last| last != id);
        let start = after(now.max(thread.until), if is_a_switch { self.switch_cost } else { 0 });
        task.last_wait = task.wait(now);
        task.enter(Phase::Running(index), start);
        task.account.switches += u64::from(is_a_switch);
        (task.home, task.yielding) = (index, false);
        (thread.until, thread.settled) = (task.since, task.since);
        self.occupy(index, Some(id));
        self.threads[index].slice_end = NEVER;
        if !self.steered {
            self.grant(index, id);
        }
    }

    #[inline]
    pub(super) fn grant(&mut self, index: usize, id: TaskId) {
        let start = self.now.max(self.tasks[id].since);
        let alone_until = self.alone_until();
        self.threads[index].slice_end = self.scheduler.grant(&self.tasks[id], start, alone_until);
    }

    /// What [`Self::vacate`] and [`Self::place`] come to, for a task between two steps whose slice is over
    /// while nobody waits: it goes through the ready queue, and straight back to its thread.
    #[inline(always)]
    pub(super) fn renew(&mut self, index: usize, id: TaskId) {
        self.settle(index);
        let (now, task) = (self.now, &mut self.tasks[id]);
        let start = task.since;
        task.account.first_run.get_or_insert(start);
        task.enter(Phase::Ready, now);
        self.threads[index].slice_end = self.scheduler.renew(task, now - start, now);
        (task.phase, task.last_wait) = (Phase::Running(index), 0);
        self.last_expiry = (now, self.urgency(id));
        self.chart(Segment { task: id, thread: index, start, end: now });
    }

    /// Until when it is certain that the ready queue stays empty.
    pub(super) fn alone_until(&self) -> Time {
        if self.waiting > 0 {
            return self.now;
        }
        let busy_until = |thread: &Thread| match self.tasks[thread.task?].next {
            Next::Compute(work) if !thread.computing => Some(after(thread.until, work)),
            _ => Some(thread.until),
        };
        self.threads.iter().filter_map(busy_until).fold(self.next_timer(), Time::min).min(NEVER - 1)
    }

    #[inline]
    pub(super) fn next_timer(&self) -> Time {
        self.timers.next().min(self.bell)
    }

    /// Takes the thread's task off it, and leaves it in `phase` for the caller to send on.
    pub(super) fn vacate(&mut self, index: usize, phase: Phase, how: Departure) {
        let Some(id) = self.threads[index].task else { return };
        self.settle(index);
        let (start, thread) = (self.tasks[id].since, &mut self.threads[index]);
        let end = if std::mem::take(&mut thread.computing) { self.now } else { self.now.max(thread.until) };
        (thread.until, thread.left) = (end, Some((id, how, end)));
        self.occupy(index, None);
        let task = &mut self.tasks[id];
        // One that is displaced before it has done anything has not yet responded.
        if end > start || !matches!(how, Departure::Preempted | Departure::Suspended) {
            task.account.first_run.get_or_insert(start);
        }
        task.enter(phase, end);
        self.scheduler.release(task, end.saturating_sub(start));
        self.chart(Segment { task: id, thread: index, start, end });
    }

    #[inline(always)]
    fn chart(&mut self, segment: Segment) {
        let (timeline, thread) = (&mut self.timeline, &mut self.threads[segment.thread]);
        if segment.end <= segment.start {
            return;
        }
        timeline.busy[segment.thread] += segment.end - segment.start;
        match thread.segment.map(|latest| &mut timeline.gantt[latest]) {
            Some(latest) if (latest.task, latest.end) == (segment.task, segment.start) => {
                latest.end = segment.end
            }
            _ => {
                if timeline.gantt.len() < self.setup.segments {
                    thread.segment = Some(timeline.gantt.len());
                    timeline.gantt.push(segment);
                } else {
                    timeline.gantt_cut = Some(timeline.gantt_cut.unwrap_or(NEVER).min(segment.start));
                }
            }
        }
    }

    /// Notes that `chosen` gets or keeps the thread, while the queue still shows why.
    #[inline]
    pub(super) fn explain(&mut self, index: usize, chosen: TaskId) {
        if self.timeline.decisions.len() < self.setup.decisions && !self.tasks[chosen].is_main {
            self.record_a_decision(index, chosen);
        }
    }

    fn record_a_decision(&mut self, index: usize, chosen: TaskId) {
        let (now, thread) = (self.now, &self.threads[index]);
        let judged = |id: TaskId| (id, self.scheduler.merit(&self.tasks[id], now));
        let stays = thread.task == Some(chosen);
        let left = thread.left.filter(|&(id, _, when)| when == now && !self.tasks[id].is_main);
        let decision = Decision {
            time: now,
            thread: index,
            previous: if stays {
                Some((chosen, Departure::Stayed))
            } else {
                left.map(|(id, how, _)| (id, how))
            },
            chosen: judged(chosen),
            others: self.scheduler.queue(now).filter(|&id| id != chosen).take(LISTED).map(judged).collect(),
            passed_over: self.waiting - usize::from(!stays),
        };
        self.timeline.decisions.push(decision);
    }
}

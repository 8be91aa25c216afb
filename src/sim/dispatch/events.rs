//! What happens at one instant, and in what order: bursts end, tasks arrive, quanta expire, free cores
//! are filled, and more urgent tasks preempt. Only then does anyone take a step.

use super::cores::Thread;
use super::{Departure, Dispatcher, Due, Next, Phase, TaskId};
use crate::sim::schedulers::{Tie, Why};
use crate::sim::time::{NEVER, Time};

impl Dispatcher {
    /// Moves the clock to the next thing that happens under the scheduler.
    #[inline(always)]
    pub fn next(&mut self) -> Due {
        // Threads that are ready in the same tick take turns at going first.
        let (first_turn, mut first) = (self.last_stepper + 1, u128::MAX);
        for (index, thread) in self.threads.iter().enumerate() {
            let until = if thread.task.is_some() { thread.until } else { NEVER };
            first = first.min(u128::from(until) << 64 | index.wrapping_sub(first_turn) as u128);
        }
        let (start, index) =
            (((first >> 64) as Time).max(self.now), (first as usize).wrapping_add(first_turn));
        let Some(id) = self.threads[index].task.filter(|_| start < self.calm_until) else {
            return self.pass_time();
        };
        self.now = start;
        if self.next_renewal <= start && !self.renew_if_alone(index, id) {
            self.stir();
            return self.pass_time();
        }
        self.last_stepper = index;
        Due::Step(id, start)
    }

    /// Renews the slice of the task that is about to step, if it is over. Says whether that was all there
    /// was to do: other slices that end now must queue up beside it.
    #[inline(always)]
    fn renew_if_alone(&mut self, index: usize, id: TaskId) -> bool {
        let is_over = |thread: &&Thread| {
            thread.slice_end.max(thread.until) <= self.now
                && thread.task.is_some_and(|id| !self.tasks[id].pinned)
        };
        match self.threads.iter().filter(is_over).count() {
            0 => {}
            1 if is_over(&&self.threads[index]) => self.renew(index, id),
            _ => return false,
        }
        true
    }

    /// Moves the clock to the next event that is not a step, and deals with it.
    pub fn pass_time(&mut self) -> Due {
        if self.calm_until == NEVER {
            return Due::Nothing;
        }
        let due = self.deal_with_an_instant();
        if due != Due::Later {
            self.laps.forget();
        }
        due
    }

    fn deal_with_an_instant(&mut self) -> Due {
        self.now = self.now.max(self.calm_until);
        self.stir();
        // Idle cores do not wake for an alarm, so one may have gone by before what happens now.
        if self.alarm < self.now {
            self.ring();
        }
        loop {
            if let Some(due) = (0..self.threads.len()).find_map(|index| self.conclude(index)) {
                return due;
            }
            if self.tie == Tie::PreemptedFirst {
                self.expire();
            }
            if let Some(due) = self.fire_timers() {
                return due;
            }
            self.expire();
            // A sole waiter is placed before an alarm, which can then see that nobody waits.
            if self.waiting > 1 {
                self.ring();
            }
            let filled = self.fill();
            self.ring();
            if !filled && !self.preempt() {
                break;
            }
        }
        self.explain_staying();
        self.look_for_a_lap();
        self.calm_until = self.next_event();
        Due::Later
    }

    /// If the thread's step or burst is over, does what its task wants next.
    #[inline]
    fn conclude(&mut self, index: usize) -> Option<Due> {
        let id = self.threads[index].task.filter(|_| self.threads[index].until <= self.now)?;
        self.settle(index);
        let task = &mut self.tasks[id];
        if std::mem::take(&mut self.threads[index].computing) || task.next == Next::Compute(0) {
            (task.next, task.carry) = (Next::Step, 0);
            return Some(Due::Served(id));
        }
        let (how, why) = match task.next {
            Next::End => (Departure::Ended, Why::Returned),
            Next::Block => (Departure::Blocked, Why::Returned),
            Next::Away(_) => (Departure::Away, Why::Returned),
            _ if task.suspended => (Departure::Suspended, Why::Preempted),
            _ if task.yielding => (Departure::Yielded, Why::Yielded),
            Next::Step => return None,
            Next::Compute(_) => {
                self.compute(index);
                return None;
            }
        };
        self.laps.forget();
        self.vacate(index, Phase::Ready, how);
        self.route(id, why);
        None
    }

    #[inline]
    fn fire_timers(&mut self) -> Option<Due> {
        if self.bell <= self.now {
            self.bell = NEVER;
            return Some(Due::Bell);
        }
        while let Some(id) = self.timers.take_due(self.now) {
            self.laps.forget();
            if self.tasks[id].phase == Phase::Away {
                return Some(Due::Served(id));
            }
            self.route(id, Why::Arrived);
        }
        None
    }

    /// The thread's task, if the scheduler could take the core from it right now.
    #[inline]
    fn displaceable(&self, index: usize) -> Option<TaskId> {
        let thread = &self.threads[index];
        let is_between_steps = thread.computing || thread.until <= self.now;
        thread.task.filter(|&id| is_between_steps && !self.steered && !self.tasks[id].pinned)
    }

    #[inline(always)]
    fn expire(&mut self) {
        for index in 0..self.threads.len() {
            if let Some(id) = self.displaceable(index).filter(|_| self.threads[index].slice_end <= self.now) {
                self.vacate(index, Phase::Ready, Departure::Expired);
                self.enqueue(id, Why::Expired);
                self.last_expiry = (self.now, self.urgency(id));
            }
        }
        if self.last_expiry.0 == self.now && self.last_newcomer == self.last_expiry {
            self.timeline.tie.get_or_insert(self.now);
        }
    }

    #[inline]
    fn ring(&mut self) {
        if self.alarm <= self.now {
            self.start_afresh();
        }
    }

    fn start_afresh(&mut self) {
        (0..self.threads.len()).for_each(|index| self.settle(index));
        let alone_until = self.alone_until();
        self.scheduler.ring(&mut self.tasks, self.now, alone_until);
        self.alarm = self.scheduler.alarm();
        for index in 0..self.threads.len() {
            if let Some(id) = self.threads[index].task {
                self.tasks[id].used = 0;
                self.grant(index, id);
            }
        }
    }

    /// Gives each free thread to the best waiter that may use it. Says whether there was one.
    #[inline(always)]
    fn fill(&mut self) -> bool {
        let mut filled = false;
        while self.waiting > 0 && self.threads.iter().any(|thread| thread.task.is_none()) {
            let (now, tasks, threads) = (self.now, &self.tasks, &self.threads);
            let fits = |id: TaskId| {
                tasks[id]
                    .core
                    .is_none_or(|core| threads.iter().any(|it| it.task.is_none() && it.core == core))
            };
            let Some(mut id) = self.scheduler.best(now, &fits) else { break };
            let has_just_yielded = |id: TaskId| tasks[id].yielding && tasks[id].since == now;
            if has_just_yielded(id)
                && let Some(other) =
                    self.scheduler.best(now, &|other| !has_just_yielded(other) && fits(other))
                && self.scheduler.urgency(&tasks[other], now) <= self.scheduler.urgency(&tasks[id], now)
            {
                id = other;
            }
            let Some(index) = self.free_thread_for(id) else { break };
            self.explain(index, id);
            self.place(id, index);
            filled = true;
        }
        filled
    }

    /// The waiter that is more urgent than the thread's task, if there is one.
    fn challenger(&mut self, index: usize) -> Option<TaskId> {
        let (now, tasks, core) = (self.now, &self.tasks, self.threads[index].core);
        let running = &tasks[self.threads[index].task?];
        let waiter = self.scheduler.best(now, &|id| tasks[id].may_use(core))?;
        (self.scheduler.urgency(&tasks[waiter], now) < self.scheduler.urgency(running, now)).then_some(waiter)
    }

    /// Takes the core from the least urgent task that a waiter outranks. Says whether there was one.
    fn preempt(&mut self) -> bool {
        if self.waiting == 0 {
            return false;
        }
        let mut victim = None;
        for index in 0..self.threads.len() {
            let Some(id) = self.displaceable(index) else { continue };
            self.settle(index);
            if !self.preempts {
                continue;
            }
            let claim = (self.urgency(id), self.tasks[id].arrival, id, index);
            if victim < Some(claim) && self.challenger(index).is_some() {
                victim = Some(claim);
            }
        }
        let Some((_, _, id, index)) = victim else { return false };
        self.vacate(index, Phase::Ready, Departure::Preempted);
        self.enqueue(id, Why::Preempted);
        self.fill()
    }

    /// With one core, that a newcomer has to wait is a decision too.
    fn explain_staying(&mut self) {
        let is_explained = self.timeline.decisions.last().is_some_and(|last| last.time == self.now);
        if let [thread] = &self.threads[..]
            && let Some(id) = thread.task.filter(|_| self.last_newcomer.0 == self.now && !is_explained)
        {
            self.explain(0, id);
        }
    }

    /// Whether the task has waited since `time` behind others that show no sign of making way for it.
    pub fn is_kept_waiting(&self, id: TaskId, time: Time) -> bool {
        let (task, urgency) = (&self.tasks[id], |task| self.scheduler.urgency(task, self.now));
        let mut usable = self.threads.iter().filter(|thread| task.may_use(thread.core));
        let is_held = |thread: &Thread| {
            thread.task.map(|other| &self.tasks[other]).is_some_and(|other| {
                let lasts = thread.slice_end == NEVER || urgency(other) < urgency(task);
                other.pinned || lasts && self.scheduler.challenge(other, self.now, &|it| it == id) == NEVER
            })
        };
        task.phase == Phase::Ready && task.since <= time && self.alarm == NEVER && usable.all(is_held)
    }

    fn next_event(&mut self) -> Time {
        let (mut next, alarm) = (self.next_timer(), self.alarm);
        let is_uncontested = self.waiting == 0
            && alarm == NEVER
            && self.setup.smt == 1
            && self.timeline.decisions.len() >= self.setup.decisions;
        self.next_renewal = NEVER;
        for index in 0..self.threads.len() {
            let Some(id) = self.threads[index].task else { continue };
            let (thread, task) = (&self.threads[index], &self.tasks[id]);
            if task.next != Next::Step || task.suspended || task.yielding {
                next = next.min(thread.until);
            }
            if self.steered || task.pinned {
                continue;
            }
            if is_uncontested
                && task.next == Next::Step
                && (task.core.is_some() || self.bound[thread.core] == 0)
            {
                self.next_renewal = self.next_renewal.min(thread.slice_end);
                continue;
            }
            let mut review = thread.slice_end.min(alarm);
            let earliest = if thread.computing { self.now + 1 } else { thread.until.max(self.now + 1) };
            if self.waiting > 0 && self.preempts {
                let allowed = |id: TaskId| self.tasks[id].may_use(thread.core);
                review = review.min(self.scheduler.challenge(task, self.now, &allowed));
                // A preemption that a step or a context switch is holding up.
                if self.displaceable(index).is_none() && self.challenger(index).is_some() {
                    review = self.now;
                }
            }
            next = next.min(review.max(earliest));
        }
        next
    }
}

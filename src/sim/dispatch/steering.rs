//! Letting a replay or the seed say who steps next, while the clock and the accounts stay true.

use super::{Departure, Dispatcher, Due, Next, Phase, TaskId};
use crate::sim::schedulers::Why;
use crate::sim::time::{NEVER, Time};

impl Dispatcher {
    /// While it is steered, use [`Self::summon`] in place of [`Self::next`].
    pub fn set_steered(&mut self, steered: bool) {
        self.steered = steered;
        for index in (0..self.threads.len()).filter(|_| !steered) {
            if let Some(id) = self.threads[index].task {
                self.settle(index);
                self.tasks[id].used = 0;
                self.grant(index, id);
            }
        }
        self.stir();
    }

    /// Whether something is due before anyone may be picked.
    #[inline]
    pub fn is_stirred(&self) -> bool {
        self.calm_until <= self.now
    }

    /// Those that could step without waiting for a burst, an arrival or a return.
    #[inline]
    pub fn available(&mut self) -> &[TaskId] {
        if !self.is_listed {
            self.list_the_available();
        }
        &self.available
    }

    fn list_the_available(&mut self) {
        let is_open = |core| {
            let can_give_way =
                |id: TaskId| !self.tasks[id].pinned && !matches!(self.tasks[id].next, Next::Compute(_));
            self.threads
                .iter()
                .any(|it| it.task.is_none_or(can_give_way) && Option::is_none_or(core, |own| own == it.core))
        };
        let any_is_open = self.waiting > 0 && is_open(None);
        let available = self.tasks.iter().filter(move |task| match task.phase {
            Phase::Running(_) => task.next == Next::Step && !task.suspended,
            Phase::Ready => any_is_open && (task.core.is_none() || is_open(task.core)),
            _ => false,
        });
        self.available.clear();
        self.available.extend(available.map(|task| task.id));
        self.is_listed = true;
    }

    /// Whether every core that the task may use is held by another that has disabled interrupts.
    pub fn is_shut_out(&self, id: TaskId) -> bool {
        let mut usable = self.threads.iter().filter(|thread| self.tasks[id].may_use(thread.core));
        usable.all(|thread| thread.task.is_some_and(|other| other != id && self.tasks[other].pinned))
    }

    /// Works towards a step of this task, taking a core for it if need be. Whatever is due earlier comes
    /// first, so ask until the answer is that step.
    ///
    /// The step starts when its own core is free, and the clock stays where it is: a core that only
    /// hits in its cache holds nobody else up. For any other step, call [`Self::catch_up`].
    #[inline(always)]
    pub fn summon(&mut self, id: TaskId) -> Due {
        if self.tasks[id].phase == Phase::Ready && !self.is_stirred() {
            self.seat(id);
        }
        let task = &self.tasks[id];
        let start = match task.phase {
            Phase::Running(index) if task.next == Next::Step => self.threads[index].until.max(self.now),
            _ => NEVER,
        };
        if self.calm_until <= start { self.pass_time() } else { Due::Step(id, start) }
    }

    #[inline]
    pub fn catch_up(&mut self, time: Time) {
        self.now = self.now.max(time);
    }

    /// Displaces whoever can give way soonest, unless something else is due by then.
    fn seat(&mut self, id: TaskId) {
        let threads = self.threads.iter().enumerate().filter(|(_, it)| self.tasks[id].may_use(it.core));
        let costs = threads.filter_map(|(index, thread)| {
            let other = &self.tasks[thread.task?];
            let at = if thread.computing { self.now } else { thread.until.max(self.now) };
            Some((
                other.pinned,
                matches!(other.next, Next::Compute(_)),
                at,
                index != self.tasks[id].home,
                index,
                other.id,
            ))
        });
        let Some((_, _, at, _, index, other)) = costs.min().filter(|cost| cost.2 < self.calm_until) else {
            return;
        };
        (self.now, self.is_listed) = (at, false);
        self.vacate(index, Phase::Ready, Departure::Preempted);
        self.enqueue(other, Why::Preempted);
        self.place(id, index);
        let is_plain = |id: TaskId| self.tasks[id].next == Next::Step;
        if !is_plain(id) || !is_plain(other) || self.threads.iter().any(|thread| thread.task.is_none()) {
            self.stir();
        }
    }
}

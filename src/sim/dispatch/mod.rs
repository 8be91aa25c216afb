//! The clock and the cores. The dispatcher moves tasks between the ready queue and the cores as a
//! [`Scheduler`] tells it, jumping from one event to the next. It knows nothing of programs or tables:
//! its caller asks what is [`Due`], and says what the task does [`Next`].

mod cores;
mod events;
mod laps;
mod steering;
mod task;
#[cfg(test)]
mod tests;
mod timeline;
mod timers;

pub use task::{Account, Next, Phase, Profile, Task, TaskId};
pub use timeline::{Decision, Departure, Segment, Timeline};

use self::cores::Thread;
use self::laps::Laps;
use self::timers::Timers;
use super::schedulers::{Policy, Scheduler, Tie, Urgency, Why};
use super::time::{NEVER, Scale, Time, after};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// The task is on a core, and may take a step that starts at this time.
    Step(TaskId, Time),
    /// Its burst or its time away is over. Answer with [`Dispatcher::proceed`].
    Served(TaskId),
    /// The time given to [`Dispatcher::set_bell`] has come.
    Bell,
    /// Something happened that needs no answer. Ask again.
    Later,
    /// Nothing will ever happen again.
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub cores: usize,
    pub smt: usize,
    pub scale: Scale,
    pub seed: u64,
    /// How many of each the timeline keeps.
    pub segments: usize,
    pub decisions: usize,
}

pub struct Dispatcher {
    setup: Setup,
    scheduler: Box<dyn Scheduler>,
    /// The scheduler's, which are asked for at every event.
    preempts: bool,
    alarm: Time,
    switch_cost: Time,
    tie: Tie,
    now: Time,
    tasks: Vec<Task>,
    threads: Vec<Thread>,
    /// By core, how many live tasks may run on it alone.
    bound: Vec<usize>,
    waiting: usize,
    timers: Timers,
    bell: Time,
    /// Before this time nothing is due but steps, and the renewal of slices that nobody waits for.
    calm_until: Time,
    /// None of those slices ends before this time.
    next_renewal: Time,
    /// Those who could step, if nothing has changed since they were listed.
    available: Vec<TaskId>,
    is_listed: bool,
    laps: Laps,
    /// The caller picks who steps, so slices and preemption are ignored.
    steered: bool,
    last_stepper: usize,
    /// The latest task to arrive or return, and the latest whose slice ended: when, and how urgent it was.
    last_newcomer: (Time, Urgency),
    last_expiry: (Time, Urgency),
    timeline: Timeline,
}

impl Dispatcher {
    pub fn new(policy: &Policy, setup: Setup) -> Self {
        let threads = setup.cores * setup.smt;
        let scheduler = policy.scheduler(setup.scale, setup.seed);
        Self {
            setup,
            preempts: scheduler.preempts(),
            alarm: scheduler.alarm(),
            scheduler,
            switch_cost: setup.scale.ticks(policy.switch_cost),
            tie: policy.tie,
            now: 0,
            tasks: Vec::new(),
            threads: (0..threads).map(|index| Thread::on(index % setup.cores)).collect(),
            bound: vec![0; setup.cores],
            waiting: 0,
            timers: Timers::default(),
            bell: NEVER,
            calm_until: 0,
            next_renewal: NEVER,
            available: Vec::new(),
            is_listed: false,
            laps: Laps::default(),
            steered: false,
            last_stepper: threads - 1,
            last_newcomer: (NEVER, (0, 0)),
            last_expiry: (NEVER, (0, 0)),
            timeline: Timeline { cores: setup.cores, busy: vec![0; threads], ..Timeline::default() },
        }
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    #[inline]
    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// The core that the task is on, or was on last.
    #[inline]
    pub fn core_of(&self, id: TaskId) -> usize {
        self.threads[self.tasks[id].home].core
    }

    /// Whether some task is yet to arrive, or to come back from being away.
    pub fn expects_someone(&self) -> bool {
        self.timers.next() != NEVER
    }

    pub fn reserve(&mut self, tasks: usize) {
        self.tasks.reserve(tasks);
    }

    /// A task that has ended may be started again, and its account goes on.
    pub fn start(&mut self, id: TaskId, profile: Profile, next: Next) {
        let Profile { arrival, priority, core, queue, is_main } = profile;
        self.tasks.resize_with(self.tasks.len().max(id + 1), Task::default);
        if let Phase::Running(thread) = self.tasks[id].phase {
            // The last step of its former life is still being paid for.
            self.vacate(thread, Phase::Done, Departure::Ended);
            self.unbind(id);
        }
        let others = usize::from(self.tasks[0].is_main);
        let task = &mut self.tasks[id];
        let arrival = arrival.max(task.since);
        if task.phase == Phase::Expected {
            (task.arrival, task.account.arrival) = (arrival, arrival);
            task.home = core.unwrap_or(id.saturating_sub(others) % self.threads.len());
        } else {
            task.enter(Phase::Expected, arrival);
        }
        (task.id, task.priority, task.core, task.queue, task.is_main) = (id, priority, core, queue, is_main);
        (task.next, task.pinned) = (next, false);
        core.into_iter().for_each(|core| self.bound[core] += 1);
        self.timers.set((arrival, task.arrival, id));
        self.stir();
    }

    /// Accounts for a step from `start`: a tick of the core's time if it `issues`, and `stall` after that.
    /// Gives how long it takes.
    #[inline(always)]
    pub fn spend(&mut self, id: TaskId, start: Time, issues: bool, stall: Time) -> Time {
        let Phase::Running(index) = self.tasks[id].phase else { return 0 };
        let length = after(if issues { self.sharers(index) } else { 0 }, stall);
        let thread = &mut self.threads[index];
        thread.until = after(start.max(thread.until), length);
        length
    }

    /// Says what a task does after its step, its burst or its time away.
    #[inline]
    pub fn proceed(&mut self, id: TaskId, next: Next) {
        self.is_listed &= std::mem::replace(&mut self.tasks[id].next, next) == next;
        match self.tasks[id].phase {
            Phase::Running(_) if next == Next::Step => {}
            Phase::Running(thread) => self.calm_until = self.calm_until.min(self.threads[thread].until),
            Phase::Away | Phase::Blocked => self.route(id, Why::Returned),
            Phase::Expected | Phase::Ready | Phase::Suspended | Phase::Done => {}
        }
    }

    /// The task gives up its core when its step is over.
    pub fn give_way(&mut self, id: TaskId) {
        if !self.steered {
            self.tasks[id].yielding = true;
            self.stir();
        }
    }

    /// Ends a task wherever it stands. A step that it is in the middle of is paid for first.
    pub fn end(&mut self, id: TaskId) {
        self.interrupt(id);
        self.tasks[id].next = Next::End;
        match self.tasks[id].phase {
            Phase::Running(_) | Phase::Done => return,
            Phase::Ready => self.dequeue(id),
            Phase::Expected | Phase::Away => self.timers.cancel(id),
            Phase::Blocked | Phase::Suspended => {}
        }
        self.route(id, Why::Returned);
    }

    pub fn suspend(&mut self, id: TaskId) {
        self.interrupt(id);
        self.tasks[id].suspended = true;
        if self.tasks[id].phase == Phase::Ready {
            self.dequeue(id);
            self.tasks[id].enter(Phase::Suspended, self.now);
        }
    }

    pub fn resume(&mut self, id: TaskId) {
        self.tasks[id].suspended = false;
        if self.tasks[id].phase == Phase::Suspended {
            self.route(id, Why::Expired);
        }
    }

    pub fn is_suspended(&self, id: TaskId) -> bool {
        self.tasks[id].suspended
    }

    #[inline]
    pub fn set_pinned(&mut self, id: TaskId, pinned: bool) {
        if std::mem::replace(&mut self.tasks[id].pinned, pinned) != pinned {
            self.stir();
        }
    }

    pub fn set_priority(&mut self, id: TaskId, priority: i64) {
        if std::mem::replace(&mut self.tasks[id].priority, priority) == priority {
            return;
        }
        if self.tasks[id].phase == Phase::Ready {
            self.scheduler.remove(&self.tasks[id]);
            self.scheduler.admit(&mut self.tasks[id], Why::Preempted);
        }
        self.stir();
    }

    /// For a task that is not in the ready queue.
    pub fn set_forecast(&mut self, id: TaskId, burst: Time) {
        self.tasks[id].forecast = burst;
        self.stir();
    }

    pub fn set_bell(&mut self, time: Time) {
        self.bell = time;
        self.calm_until = self.calm_until.min(time);
    }

    /// Lets the steps that are under way end, and closes the accounts.
    pub fn close(mut self) -> Timeline {
        let stepping = self.threads.iter().filter(|thread| thread.task.is_some() && !thread.computing);
        let end = stepping.map(|thread| thread.until).fold(self.now, Time::max);
        for index in 0..self.threads.len() {
            let Some(id) = self.threads[index].task else { continue };
            let has_ended = self.tasks[id].next == Next::End;
            self.now = if has_ended { self.threads[index].until } else { end };
            self.vacate(index, if has_ended { Phase::Done } else { Phase::Ready }, Departure::Ended);
        }
        for task in self.tasks.iter_mut().filter(|task| task.phase != Phase::Done) {
            task.enter(task.phase, end);
        }
        if self.threads.len() > 1 {
            self.timeline.gantt.sort_by_key(|segment| (segment.start, segment.thread));
        }
        Timeline { end, accounts: self.tasks.iter().map(|task| task.account).collect(), ..self.timeline }
    }

    #[inline]
    fn urgency(&self, id: TaskId) -> Urgency {
        if self.preempts { self.scheduler.urgency(&self.tasks[id], self.now) } else { (0, 0) }
    }

    /// Something has changed that the scheduler must look at before the next step.
    #[inline]
    fn stir(&mut self) {
        (self.calm_until, self.is_listed) = (0, false);
    }

    /// Sends a task that has no core to wherever its `next` needs it.
    fn route(&mut self, id: TaskId, why: Why) {
        let (now, task) = (self.now, &mut self.tasks[id]);
        match task.next {
            Next::End => {
                task.enter(Phase::Done, now);
                self.unbind(id);
            }
            Next::Block => task.enter(Phase::Blocked, now),
            Next::Away(length) => {
                task.enter(Phase::Away, now);
                self.timers.set((after(task.since, length), task.arrival, id));
            }
            _ if task.suspended => task.enter(Phase::Suspended, now),
            Next::Step | Next::Compute(_) => {
                self.enqueue(id, why);
                if matches!(why, Why::Arrived | Why::Returned) {
                    self.last_newcomer = (now, self.urgency(id));
                }
            }
        }
        self.stir();
    }

    #[inline]
    fn enqueue(&mut self, id: TaskId, why: Why) {
        self.tasks[id].enter(Phase::Ready, self.now);
        self.scheduler.admit(&mut self.tasks[id], why);
        self.waiting += 1;
    }

    #[inline]
    fn dequeue(&mut self, id: TaskId) {
        self.scheduler.remove(&self.tasks[id]);
        self.waiting -= 1;
    }

    fn unbind(&mut self, id: TaskId) {
        self.tasks[id].core.take().into_iter().for_each(|core| self.bound[core] -= 1);
    }
}

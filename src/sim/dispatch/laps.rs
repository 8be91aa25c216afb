//! Skipping laps. Long bursts that share a short quantum go round and round in one pattern. Once the
//! dispatcher is seen to be back where it was, all further laps up to the next other event are added
//! by multiplication.
//!
//! A lap that adds to the Gantt chart or the decisions is never skipped, so skipping changes no result.

use super::{Account, Dispatcher, Next, Phase, TaskId};
use crate::sim::time::{LAST_TICK, NEVER, Time};

/// How many tasks may be looked at for each event, on average, in search of a lap.
const TASKS_FOR_EACH_EVENT: usize = 16;
/// No lap is looked for until this many events have been nothing but changes of turn.
const LEAST_EVENTS: usize = 32;

/// The laps between two of the scheduler's alarms are part of longer ones, from alarm to alarm.
#[derive(Default)]
pub struct Laps {
    between_alarms: Lookout,
    across_alarms: Lookout,
    alarm: Time,
}

/// Its landmark moves at each power of two, so a lap of any length is found (Brent).
#[derive(Default)]
struct Lookout {
    events: usize,
    tasks_looked_at: usize,
    landmark: Option<Box<Landmark>>,
}

struct Landmark {
    time: Time,
    /// By hardware thread.
    running: Vec<Option<TaskId>>,
    /// All that decides who runs when, other than the work that is left. Its times count from `time`.
    pattern: Vec<u64>,
    /// Of the tasks that run or wait.
    tasks: Vec<Reading>,
    /// By hardware thread: its busy time, and where its part of the chart ends.
    threads: Vec<(Time, Time)>,
}

#[derive(Clone, Copy)]
struct Reading {
    id: TaskId,
    since: Time,
    work: Time,
    account: Account,
}

impl Laps {
    /// Something has happened that is no part of any lap.
    #[inline]
    pub fn forget(&mut self) {
        if self.between_alarms.events + self.across_alarms.events > 0 {
            (self.between_alarms, self.across_alarms) = Default::default();
        }
    }

    fn lookout(&mut self, across_alarms: bool) -> &mut Lookout {
        if across_alarms { &mut self.across_alarms } else { &mut self.between_alarms }
    }
}

impl Dispatcher {
    /// To be called when all that was due now has been dealt with.
    #[inline]
    pub(super) fn look_for_a_lap(&mut self) {
        let is_in_a_burst = |id: TaskId| matches!(self.tasks[id].next, Next::Compute(_));
        if self.waiting == 0 || self.steered || !self.threads.iter().flat_map(|it| it.task).all(is_in_a_burst)
        {
            return self.laps.forget();
        }
        let alarm = self.alarm;
        let has_rung = std::mem::replace(&mut self.laps.alarm, alarm) != alarm;
        if has_rung {
            self.laps.between_alarms = Lookout::default();
        }
        let lookout = self.laps.lookout(has_rung);
        lookout.events += 1;
        if lookout.events >= LEAST_EVENTS.max(self.waiting) {
            let mut lookout = std::mem::take(lookout);
            self.compare(&mut lookout, has_rung);
            *self.laps.lookout(has_rung) = lookout;
        }
    }

    #[inline(never)]
    fn compare(&mut self, lookout: &mut Lookout, across_alarms: bool) {
        let running = || self.threads.iter().map(|thread| thread.task);
        let looks_alike =
            lookout.landmark.as_ref().is_some_and(|it| running().eq(it.running.iter().copied()))
                && lookout.tasks_looked_at <= lookout.events * TASKS_FOR_EACH_EVENT;
        if !looks_alike && !lookout.events.is_power_of_two() {
            return;
        }
        let (mut here, alarm) = (self.landmark(), self.alarm);
        // The alarm either comes round with each lap, or puts an end to them.
        here.pattern.push(if across_alarms { alarm.saturating_sub(self.now) } else { alarm });
        let deadline = if across_alarms { NEVER } else { alarm };
        lookout.tasks_looked_at += here.tasks.len();
        if let Some(earlier) = &lookout.landmark
            && let laps @ 1.. = self.laps_ahead(earlier, &here, deadline)
        {
            self.skip(earlier, &here, laps);
            *lookout = Lookout::default();
        } else if lookout.events.is_power_of_two() {
            lookout.landmark = Some(here.into());
        }
    }

    fn landmark(&mut self) -> Landmark {
        (0..self.threads.len()).for_each(|index| self.settle(index));
        let (now, Self { scheduler, threads, timeline, .. }) = (self.now, &*self);
        let from_now = |time: Time| if time == NEVER { NEVER } else { time.saturating_sub(now) };
        let word = |id: Option<TaskId>| id.map_or(u64::MAX, |id| id as u64);
        let mut pattern = vec![timeline.gantt.len() as u64, timeline.decisions.len() as u64];
        for thread in threads {
            let switch = if thread.computing { NEVER } else { from_now(thread.until) };
            pattern.extend([word(thread.task), word(thread.last), from_now(thread.slice_end), switch]);
        }
        let mut tasks = Vec::new();
        for id in threads.iter().flat_map(|thread| thread.task).chain(scheduler.queue(now)) {
            let task = &self.tasks[id];
            pattern.extend([id as u64, task.queue as u64, task.home as u64, task.carry.into()]);
            pattern.push(task.yielding.into());
            scheduler.outlook(task, now, &mut pattern);
            tasks.push(Reading { id, since: task.since, work: task.burst_ahead(), account: task.account });
        }
        let charted = threads.iter().map(|thread| thread.segment.map_or(0, |it| timeline.gantt[it].end));
        Landmark {
            time: now,
            running: threads.iter().map(|thread| thread.task).collect(),
            pattern,
            tasks,
            threads: timeline.busy.iter().copied().zip(charted).collect(),
        }
    }

    /// How often it is certain that what happened between the two will happen again.
    fn laps_ahead(&self, earlier: &Landmark, here: &Landmark, deadline: Time) -> u64 {
        let length = here.time - earlier.time;
        let tasks = || earlier.tasks.iter().zip(&here.tasks);
        let keeps_pace = |from: Time, to: Time| to == from || to - from == length;
        let is_a_lap = length > 0
            && earlier.pattern == here.pattern
            && tasks().all(|(from, to)| keeps_pace(from.since, to.since))
            && earlier.threads.iter().zip(&here.threads).all(|(from, to)| keeps_pace(from.1, to.1));
        if !is_a_lap {
            return 0;
        }
        let room = deadline.min(self.next_timer()).min(LAST_TICK).saturating_sub(here.time + 1);
        let unfinished =
            tasks().filter_map(|(from, to)| to.work.saturating_sub(1).checked_div(from.work - to.work));
        unfinished.fold(room / length, u64::min)
    }

    fn skip(&mut self, earlier: &Landmark, here: &Landmark, laps: u64) {
        let gain = |from: u64, to: u64| (to - from) * laps;
        let skipped = gain(earlier.time, here.time);
        self.now += skipped;
        self.scheduler.postpone(skipped, self.now);
        self.alarm = self.scheduler.alarm();
        for (from, to) in earlier.tasks.iter().zip(&here.tasks) {
            let task = &mut self.tasks[to.id];
            let ran = gain(from.account.running, to.account.running);
            let has_kept_its_core = matches!(task.phase, Phase::Running(_)) && from.since == to.since;
            task.since += gain(from.since, to.since);
            task.burst_so_far += if has_kept_its_core { skipped } else { ran };
            task.account.running += ran;
            task.account.waiting += gain(from.account.waiting, to.account.waiting);
            task.account.switches += gain(from.account.switches, to.account.switches);
            if let Next::Compute(work) = &mut task.next {
                *work -= gain(to.work, from.work);
            }
        }
        for (index, (from, to)) in earlier.threads.iter().zip(&here.threads).enumerate() {
            self.timeline.busy[index] += gain(from.0, to.0);
            if let Some(latest) = self.threads[index].segment {
                self.timeline.gantt[latest].end += gain(from.1, to.1);
            }
            self.threads[index].postpone(skipped);
            if self.threads[index].computing {
                self.compute(index);
            }
        }
    }
}

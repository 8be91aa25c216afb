//! Who moves next: the scheduler's choice, the seed's, or the replay's.

use std::cmp::Reverse;

use super::dispatch::{Due, Next, TaskId};
use super::run::Run;
use super::schedulers::Kind;
use super::time::{NEVER, Time, after};
use crate::bytecode::{Address, Pid};
use crate::machine::{Failure, Move};
use crate::options::MemoryModel;

pub enum Turn {
    /// With the time at which it starts.
    Step(Pid, Time),
    /// A buffered store, now.
    Land(Pid, Address),
    /// Time has passed, and the program may have ended. Ask again.
    Later,
    /// Nobody will ever move.
    Never,
    Failed(Box<Failure>),
}

/// Something that the run itself has to do at a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Errand {
    /// By its index among the options.
    Stop(usize),
    Resume(Pid),
    /// One of the process's buffered stores reaches memory.
    Land(Pid),
}

fn pid(id: TaskId) -> Pid {
    Pid(id as u16)
}

impl Run<'_> {
    pub(super) fn plan(&mut self, time: Time, errand: Errand) {
        self.errands.push(Reverse((time, errand)));
        self.set_bell();
    }

    fn set_bell(&mut self) {
        self.dispatcher.set_bell(self.errands.peek().map_or(NEVER, |&Reverse((time, _))| time));
    }

    /// Under a scheduler that keeps time, a buffered store lands after the latency of memory.
    pub(super) fn plan_landings(&mut self, pid: Pid, stores: usize) {
        let time = after(self.dispatcher.now(), self.options.caches.latency.memory);
        (0..stores).for_each(|_| self.plan(time, Errand::Land(pid)));
    }

    /// The replay is over.
    pub(super) fn hand_over_to_the_scheduler(&mut self) {
        self.machine.config.cores = Some(self.threads);
        if self.options.policy.kind != Kind::Random {
            self.keeps_time = true;
            self.dispatcher.set_steered(false);
            for id in 0..self.state.contexts.len() {
                self.plan_landings(pid(id), self.state.contexts[id].buffer.len());
            }
        }
    }

    #[inline(always)]
    pub(super) fn next_turn(&mut self) -> Turn {
        if let Some(pid) = self.state.shared.exclusive.or(self.hurried.take()) {
            return Turn::Step(pid, self.dispatcher.now());
        }
        if self.keeps_time {
            let due = self.dispatcher.next();
            return self.answer(due);
        }
        match if self.dispatcher.is_stirred() { None } else { self.draw() } {
            Some(chosen) if self.options.dawdles() => self.insist_on(chosen),
            Some(Move::Step(pid)) => {
                let due = self.dispatcher.summon(pid.index());
                self.answer(due)
            }
            Some(Move::Land(pid, cell)) => Turn::Land(pid, cell),
            None => {
                let due = self.dispatcher.pass_time();
                self.answer(due)
            }
        }
    }

    /// Any of the open moves, each as likely as another.
    #[inline(always)]
    fn draw(&mut self) -> Option<Move> {
        if self.options.dawdles() || self.machine.config.memory != MemoryModel::Sc {
            self.list_moves();
            return (!self.moves.is_empty()).then(|| self.moves[self.random.index(self.moves.len())]);
        }
        let available = self.dispatcher.available();
        (!available.is_empty()).then(|| Move::Step(pid(available[self.random.index(available.len())])))
    }

    fn list_moves(&mut self) {
        let (moves, dispatcher) = (&mut self.moves, &mut self.dispatcher);
        if self.options.dawdles() {
            self.machine.moves(&self.state, moves);
            let is_held_off = |id| dispatcher.is_suspended(id) || dispatcher.is_shut_out(id);
            return moves.retain(|it| !matches!(it, Move::Step(pid) if is_held_off(pid.index())));
        }
        moves.clear();
        moves.extend(dispatcher.available().iter().map(|&id| Move::Step(pid(id))));
        for (id, context) in self.state.contexts.iter().enumerate() {
            moves.extend(self.machine.landings(context).map(|address| Move::Land(pid(id), address)));
        }
    }

    /// Lets as much time pass as this move needs, whoever else could have moved meanwhile. It is
    /// [`Turn::Later`] only if a stop came first.
    pub(super) fn insist_on(&mut self, chosen: Move) -> Turn {
        let pid = match (chosen, self.state.shared.exclusive) {
            (Move::Land(pid, cell), _) => return Turn::Land(pid, cell),
            (Move::Step(pid), Some(_)) => return Turn::Step(pid, self.dispatcher.now()),
            (Move::Step(pid), None) => pid,
        };
        loop {
            let due = self.dispatcher.summon(pid.index());
            match self.answer(due) {
                Turn::Later if due != Due::Bell => {}
                turn => return turn,
            }
        }
    }

    #[inline(always)]
    fn answer(&mut self, due: Due) -> Turn {
        match due {
            Due::Step(id, start) => Turn::Step(pid(id), start),
            Due::Served(id) => {
                self.tracks[id].is_served = true;
                // The step past a burst is free and private, so it need not wait for another turn on a core.
                if self.keeps_time {
                    return Turn::Step(pid(id), self.dispatcher.now());
                }
                self.dispatcher.proceed(id, Next::Step);
                Turn::Later
            }
            Due::Bell => self.run_an_errand(),
            Due::Later => Turn::Later,
            Due::Nothing => Turn::Never,
        }
    }

    #[inline(never)]
    fn run_an_errand(&mut self) -> Turn {
        let errand = self.errands.pop();
        self.set_bell();
        match errand.map(|Reverse((_, errand))| errand) {
            Some(Errand::Stop(index)) => {
                return self
                    .carry_out(index)
                    .map_or_else(|failure| Turn::Failed(failure.into()), |()| Turn::Later);
            }
            Some(Errand::Resume(pid)) => self.dispatcher.resume(pid.index()),
            Some(Errand::Land(pid)) => {
                let cells: Vec<_> = self.machine.landings(self.state.context(pid)).collect();
                if !cells.is_empty() {
                    return Turn::Land(pid, cells[self.random.index(cells.len())]);
                }
            }
            None => {}
        }
        Turn::Later
    }
}

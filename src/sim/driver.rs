//! Following a replay string, and saying why a step of it cannot be taken.

use crate::bytecode::{Pc, Pid};
use crate::diagnostic::{Diagnostic, listed, nearest};
use crate::inspect::View;
use crate::machine::replay::{Action, Entry, Replay};
use crate::machine::{Hindrance, Machine, Move, Picker, State};
use crate::primitives::{Process, Status};
use crate::random::Random;

pub struct Driver<'a> {
    replay: &'a Replay,
    /// The next entry, counting through the stem and then the cycle, and how often it has been taken.
    position: usize,
    repeats: u64,
    /// The moves taken from the string so far, and the entry of the latest.
    taken: u64,
    latest: Option<&'a Entry>,
}

/// A move, and how its choices are to come out.
pub struct Given<'a> {
    pub chosen: Move,
    picks: &'a [i64],
    /// No entry of the string asked for it.
    pub is_implied: bool,
}

impl<'a> Driver<'a> {
    pub fn new(replay: &'a Replay) -> Self {
        let mut driver = Self { replay, position: 0, repeats: 0, taken: 0, latest: None };
        driver.skip_spent_entries();
        driver
    }

    fn entry(&self) -> Option<&'a Entry> {
        let Replay { stem, cycle, .. } = self.replay;
        stem.get(self.position).or_else(|| cycle.get(self.position - stem.len()))
    }

    fn skip_spent_entries(&mut self) {
        while self.entry().is_some_and(|entry| self.repeats == entry.times) {
            (self.position, self.repeats) = (self.position + 1, 0);
        }
    }

    pub fn is_done(&self) -> bool {
        self.entry().is_none()
    }

    fn main_goes_first(&self, state: &State) -> bool {
        state.main_is_alone() && self.entry().is_some_and(|entry| !entry.names("main"))
    }

    pub fn is_at_the_cycle(&self, state: &State) -> bool {
        !self.is_done() && self.position >= self.replay.stem.len() && !self.main_goes_first(state)
    }

    /// `None` once the string is used up.
    pub fn next(&mut self, machine: Machine, view: View) -> Result<Option<Given<'a>>, Diagnostic> {
        let Some(entry) = self.entry() else { return Ok(None) };
        if self.main_goes_first(view.state) {
            return Ok(Some(Given::implied(Move::Step(Pid::MAIN))));
        }
        (self.taken, self.latest) = (self.taken + 1, Some(entry));
        self.repeats += 1;
        self.skip_spent_entries();
        let chosen = resolve(entry, machine, view).map_err(|reason| self.refusal(&reason))?;
        let picks = if let Action::Step(picks) = &entry.action { picks.as_slice() } else { &[] };
        Ok(Some(Given { chosen, picks, is_implied: false }))
    }

    pub fn refusal(&self, reason: &str) -> Diagnostic {
        let entry = self.latest.map_or_else(String::new, Entry::to_string);
        Diagnostic::error("impossible-replay", format!("step {} of the replay, `{entry}`, cannot be taken: {reason}", self.taken))
            .help("a replay fits only the program and the options that it was made with; `--trace` on a shorter one shows where each process is")
    }
}

/// The move that an entry means in this state, or why it cannot be taken.
pub fn resolve(entry: &Entry, machine: Machine, view: View) -> Result<Move, String> {
    let processes = view.state.shared.kernel.processes();
    let is_live = |process: &Process| process.status != Status::Finished;
    let exact = processes.clone().find(|(_, process)| process.name() == entry.process && is_live(process));
    let live_first = exact.or_else(|| {
        let named = processes.clone().filter(|(_, process)| entry.names(process.name()));
        named.min_by_key(|(_, process)| !is_live(process))
    });
    let Some((pid, process)) = live_first else {
        let names = || processes.clone().skip(1).map(|(_, process)| process.name());
        return Err(match nearest(&entry.process, names()) {
            Some(meant) => format!("there is no process {}; did you mean {meant}?", entry.process),
            None if names().next().is_none() => format!("there is no process {}, only main", entry.process),
            None => format!("there is no process {}, only {}", entry.process, listed(names().take(12))),
        });
    };
    let name = process.name();
    match (&entry.action, machine.hindrance(&view.state.shared, pid)) {
        (_, Some(Hindrance::Atomic(other))) => {
            Err(format!("{} is in the middle of an atomic block", view.name(other)))
        }
        (Action::Step(_), None) => Ok(Move::Step(pid)),
        (Action::Step(_), Some(Hindrance::NotReady(_))) => Err(format!("{name} {}", view.standing(pid))),
        (Action::Step(_), Some(Hindrance::Interrupts)) => {
            Err(format!("{name} has no core while interrupts are disabled"))
        }
        (Action::Land(cell), _) => {
            let mut landings = machine.landings(view.state.context(pid));
            let found = landings.find(|&address| cell.is_empty() || view.cell_name(address) == *cell);
            found.map(|address| Move::Land(pid, address)).ok_or_else(|| match cell.as_str() {
                "" => format!("{name} has no buffered store"),
                _ => format!("{name} has no buffered store to {cell} that can land next"),
            })
        }
    }
}

impl Given<'_> {
    pub fn implied(chosen: Move) -> Self {
        Self { chosen, picks: &[], is_implied: true }
    }

    pub fn picker<'p>(&'p self, random: &'p mut Random) -> GivenPicker<'p> {
        GivenPicker { given: self.picks, random, made: Vec::new(), refusal: None }
    }
}

/// Takes the given picks, and leaves any further choices to chance.
pub struct GivenPicker<'a> {
    given: &'a [i64],
    random: &'a mut Random,
    made: Vec<i64>,
    refusal: Option<String>,
}

impl Picker for GivenPicker<'_> {
    fn pick(&mut self, _: Pc, lo: i64, hi: i64) -> i64 {
        let pick = self.given.get(self.made.len()).copied().unwrap_or_else(|| self.random.between(lo, hi));
        if !(lo..=hi).contains(&pick) {
            self.refusal = Some(format!("its choice is from {lo} to {hi}"));
        }
        self.made.push(pick);
        pick.clamp(lo, hi)
    }
}

impl GivenPicker<'_> {
    /// The picks that were made, or why the given ones did not fit.
    pub fn finish(self) -> Result<Vec<i64>, String> {
        match self.refusal {
            Some(reason) => Err(reason),
            None if self.made.len() < self.given.len() => {
                Err("the step has no such choice to make".to_owned())
            }
            None => Ok(self.made),
        }
    }
}

//! `--suspend` and `--kill`: stopping a process from outside, at a tick.

use std::str::FromStr;

use super::run::Run;
use super::time::{LAST_TICK, Time, after};
use super::turns::Errand;
use crate::bytecode::{Pid, Program};
use crate::diagnostic::{Diagnostic, grouped, listed};
use crate::machine::Failure;
use crate::machine::replay::means;
use crate::primitives::Status;

#[derive(Clone, Debug)]
pub struct Stop {
    pub fate: Fate,
    pub moment: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Suspend,
    Kill,
}

/// `P@100`, or `P@100+50` for a suspension that ends.
#[derive(Clone, Debug)]
pub struct Moment {
    pub process: String,
    pub tick: Time,
    pub length: Option<Time>,
}

impl FromStr for Moment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || "it must be a process, `@` and a tick, such as A@100 or 'P(1)@100'".to_owned();
        let (process, times) =
            text.rsplit_once('@').filter(|(name, _)| !name.trim().is_empty()).ok_or_else(wrong)?;
        let tick = |text: &str| text.trim().parse().ok().filter(|&tick| tick <= LAST_TICK).ok_or_else(wrong);
        let (start, length) =
            times.split_once('+').map_or((times, None), |(start, length)| (start, Some(length)));
        Ok(Self {
            process: process.trim().to_owned(),
            tick: tick(start)?,
            length: length.map(tick).transpose()?,
        })
    }
}

impl Fate {
    fn option(self) -> &'static str {
        if self == Fate::Kill { "--kill" } else { "--suspend" }
    }
}

/// Arguments are known only once a process starts, but the rest of its name can be checked beforehand.
pub fn check_names(stops: &[Stop], program: &Program) -> Result<(), Diagnostic> {
    let stem = |name: &str| name.split(['(', '[', '#']).next().unwrap_or_default().trim().to_owned();
    let known = || program.starts.iter().map(|start| start.name.as_str());
    match stops.iter().find(|stop| !known().any(|name| stem(name) == stem(&stop.moment.process))) {
        Some(stop) => Err(no_such_process(stop, known())),
        None => Ok(()),
    }
}

fn no_such_process<'a>(stop: &Stop, names: impl Iterator<Item = &'a str>) -> Diagnostic {
    let names: indexmap::IndexSet<&str> = names.collect();
    let message =
        format!("`{}` names {}, but there is no such process", stop.fate.option(), stop.moment.process);
    Diagnostic::error("no-such-process", message)
        .suggest(&stop.moment.process, names.iter().copied())
        .help(format!("there are {}", listed(names.iter().take(12))))
}

impl Run<'_> {
    fn target(&self, stop: &Stop) -> Option<Pid> {
        let mut processes = self.state.shared.kernel.processes();
        let found =
            processes.find(|(_, it)| it.status != Status::Finished && means(&stop.moment.process, it.name()));
        found.map(|(pid, _)| pid)
    }

    /// If the process has not started yet, the stop waits for it.
    pub(super) fn carry_out(&mut self, index: usize) -> Result<(), Failure> {
        let (stop, now) = (&self.options.stops[index], self.dispatcher.now());
        let Some(pid) = self.target(stop) else {
            self.unmet_stops.push(index);
            return Ok(());
        };
        let verb = if stop.fate == Fate::Kill { "killed" } else { "suspended" };
        let (name, standing) = (self.view().name(pid), self.view().standing(pid));
        let message = format!("{name} is {verb} at tick {}, when it {standing}", grouped(now));
        self.remarks.push(Diagnostic::note("stopped", message));
        if stop.fate == Fate::Suspend {
            self.dispatcher.suspend(pid.index());
            if let Some(length) = stop.moment.length {
                self.plan(after(now, length), Errand::Resume(pid));
            }
            return Ok(());
        }
        self.effects.begin(pid, false);
        let result = self.machine.kill(&mut self.state, pid, &mut (&mut self.watch, &mut self.effects));
        self.pass_on_changes();
        result
    }

    /// Says what became of the stops that never met their process.
    pub(super) fn account_for_stops(&mut self) -> Result<(), Diagnostic> {
        let names = || self.state.shared.kernel.processes().map(|(_, process)| process.name());
        let pending = self.errands.iter().filter_map(|errand| match errand.0 {
            (_, Errand::Stop(index)) => Some(index),
            _ => None,
        });
        let mut idle: Vec<usize> = pending.chain(self.unmet_stops.iter().copied()).collect();
        idle.sort_unstable();
        for stop in idle.into_iter().map(|index| &self.options.stops[index]) {
            let Moment { process, tick, .. } = &stop.moment;
            if !names().any(|name| means(process, name)) {
                return Err(no_such_process(stop, names()));
            }
            let who = if self.dispatcher.now() < *tick { "the run" } else { process };
            let message =
                format!("`{} {process}@{tick}` did nothing: {who} had ended by then", stop.fate.option());
            self.remarks.push(Diagnostic::warning("stop-too-late", message));
        }
        Ok(())
    }
}

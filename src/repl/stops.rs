//! Breakpoints and watches.

use std::collections::BTreeSet;

use super::paused::{Paused, Question};
use super::{Host, Outcome, Repl, error};
use crate::bytecode::{Pc, Pid};
use crate::diagnostic::listed;
use crate::machine::{Failure, Move, Picker};
use crate::source::{FileId, Files};

#[derive(Default)]
pub struct Stops {
    lines: BTreeSet<usize>,
    watches: Vec<(String, Question)>,
}

impl Stops {
    /// Compiles the watches again, for a program that may have changed. One that no longer fits is dropped.
    pub fn refit(&mut self, paused: &Paused, files: &dyn Files) {
        let refitted = |(text, _): (String, _)| {
            let question =
                paused.lasting_question(&text, files).filter(|question| paused.answer(question).is_ok())?;
            Some((text, question))
        };
        self.watches = std::mem::take(&mut self.watches).into_iter().filter_map(refitted).collect();
    }

    fn values(&self, paused: &Paused) -> Vec<String> {
        self.watches
            .iter()
            .map(|(_, question)| paused.answer(question).unwrap_or_else(|error| error.message))
            .collect()
    }

    /// Takes a step, and says why to stop after it, if there is a reason.
    pub fn take(&self, paused: &mut Paused, chosen: Move, picker: &mut impl Picker) -> Option<Halt> {
        let before =
            (self.values(paused), if self.lines.is_empty() { Vec::new() } else { standings(paused) });
        if let Some(breach) = paused.take(chosen, picker) {
            return Some(Halt::Breach(breach));
        }
        let mut changes = self.watches.iter().zip(before.0.into_iter().zip(self.values(paused)));
        if let Some(((text, _), (old, new))) = changes.find(|(_, (old, new))| old != new) {
            return Some(Halt::Remark(format!("Watch: {text} was {old}, and is now {new}.")));
        }
        // A loop on one line comes to that line again each time round.
        let has_arrived = |&(pid, pc, line): &(Pid, Pc, usize)| {
            let was = before.1.iter().find(|earlier| earlier.0 == pid);
            let went_round =
                |&(_, from, _): &_| chosen == Move::Step(pid) && pc <= from && !paused.view().is_blocked(pid);
            self.lines.contains(&line) && was.is_none_or(|was| was.2 != line || went_round(was))
        };
        let (pid, _, line) =
            (!self.lines.is_empty()).then(|| standings(paused))?.into_iter().find(has_arrived)?;
        Some(Halt::Remark(format!("Breakpoint: {} is at line {line}.", paused.view().name(pid))))
    }
}

/// 0 for an instruction from an included file.
fn line_at(paused: &Paused, pc: Pc) -> usize {
    let view = paused.view();
    let statement = view.program.origin(pc).statement;
    if statement.file == FileId::default() { view.sources.position(statement).line } else { 0 }
}

fn standings(paused: &Paused) -> Vec<(Pid, Pc, usize)> {
    let view = paused.view();
    view.active()
        .map(|pid| (pid, view.state.context(pid).thread.pc))
        .map(|(pid, pc)| (pid, pc, line_at(paused, pc)))
        .collect()
}

/// Why a series of steps ends early.
pub enum Halt {
    Breach(Failure),
    Remark(String),
}

impl<H: Host> Repl<H> {
    pub(super) fn add_breakpoint(&mut self, argument: &str) -> Outcome {
        if !argument.is_empty() {
            let line: usize = argument.parse().map_err(|_| {
                error(format!("`{argument}` is not a line number")).help("`:list` shows the numbers")
            })?;
            let paused = self.started()?;
            let steps = (0..).zip(&paused.view().program.code).filter(|(_, instr)| instr.is_step());
            let lines: BTreeSet<usize> =
                steps.map(|(pc, _)| line_at(paused, pc)).filter(|&line| line > 0).collect();
            if !lines.contains(&line) {
                let near = lines.range(..line).next_back().into_iter().chain(lines.range(line..).next());
                let near = listed(near.map(|line| format!("line {line}")));
                let refusal =
                    error(format!("no process can stop at line {line}, since nothing on it is a step"));
                return Err(if near.is_empty() {
                    refusal
                } else {
                    refusal.help(format!("the nearest steps are on {near}"))
                }
                .into());
            }
            self.stops.lines.insert(line);
        }
        self.list_stops();
        Ok(())
    }

    pub(super) fn add_watch(&mut self, argument: &str) -> Outcome {
        if !argument.is_empty() {
            let files = self.host.files();
            let paused = self.started()?;
            let question = paused
                .lasting_question(argument, files)
                .ok_or_else(|| error(format!("`{argument}` is not an expression")))?;
            paused
                .answer(&question)
                .map_err(|cause| cause.help("a watch can look at shared variables, and not at locals"))?;
            self.stops.watches.retain(|(text, _)| text != argument);
            self.stops.watches.push((argument.to_owned(), question));
        }
        self.list_stops();
        Ok(())
    }

    pub(super) fn delete_stops(&mut self, argument: &str) -> Outcome {
        let Stops { lines, watches } = &mut self.stops;
        let before = lines.len() + watches.len();
        lines.retain(|line| !argument.is_empty() && line.to_string() != argument);
        watches.retain(|(text, _)| !argument.is_empty() && text != argument);
        if !argument.is_empty() && lines.len() + watches.len() == before {
            return Err(error(format!("there is no breakpoint or watch `{argument}`")).into());
        }
        self.list_stops();
        Ok(())
    }

    fn list_stops(&mut self) {
        let values = self.paused.as_ref().map(|paused| self.stops.values(paused)).unwrap_or_default();
        let watches = self
            .stops
            .watches
            .iter()
            .zip(values)
            .map(|((text, _), value)| format!("when {text} is no longer {value}"));
        match listed(self.stops.lines.iter().map(|line| format!("at line {line}")).chain(watches)) {
            nothing if nothing.is_empty() => self.remark("There is no breakpoint or watch."),
            stops => self.remark(&format!("The run stops {stops}.")),
        }
    }
}

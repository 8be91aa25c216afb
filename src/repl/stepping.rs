//! The commands with which the user plays the scheduler.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;

use super::paused::{Paused, Plan, Question};
use super::programs::Notes;
use super::{Host, Outcome, Refusal, Repl, error};
use crate::bytecode::{Pc, Pid};
use crate::check::{self, Hint};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::machine::replay::{Action, Entry, Replay};
use crate::machine::{Failure, Move, Picker, Scripted};
use crate::report::text::Tone;
use crate::report::{self, scene};
use crate::sim::{DEFAULT_STEPS, resolve};
use crate::source::{FileId, Files};

/// A paused run keeps a row for every step, so it cannot grow without end.
const MOST_STEPS: usize = 2_000_000;
/// A choice among more than this is asked for by its range alone.
const LISTED_CHOICES: i64 = 8;

/// The breakpoints and the watches.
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
    fn take(&self, paused: &mut Paused, chosen: Move, picker: &mut impl Picker) -> Option<Halt> {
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
enum Halt {
    Breach(Failure),
    Remark(String),
}

fn count(text: &str, default: usize) -> Result<usize, Diagnostic> {
    match text.replace([',', '_'], "").parse() {
        _ if text.is_empty() => Ok(default),
        Ok(count @ 1..) => Ok(count),
        _ => Err(error(format!("`{text}` is not a number of steps"))),
    }
}

/// An error if no further step can be taken.
fn ensure_alive(paused: &Paused) -> Outcome {
    let reason = match () {
        _ if paused.failure.is_some() => "the run has failed",
        _ if paused.view().state.is_finished() => "the program has finished",
        _ if paused.moves().is_empty() => "everyone is blocked",
        _ if paused.trace().rows.len() >= MOST_STEPS => "the run is too long to keep",
        _ => return Ok(()),
    };
    Err(error(format!("nobody can step: {reason}"))
        .help("`:back` undoes a step, and `:reload` starts afresh")
        .into())
}

/// What `:step` alone takes: the plan, or else the last mover's step, or else the only move that there is.
fn obvious_move(paused: &mut Paused) -> Outcome<(Move, Vec<i64>)> {
    if paused.plan.steps.is_empty() {
        paused.plan.steps.extend(paused.plan.cycle.iter().cloned());
    }
    let moves = paused.moves();
    let again =
        paused.trace().rows.last().map(|row| Move::Step(row.pid)).filter(|again| moves.contains(again));
    let unplanned =
        again.or(moves.first().copied().filter(|_| moves.len() == 1)).map(|chosen| (chosen, Vec::new()));
    let planned = paused.plan.steps.front().filter(|planned| moves.contains(&planned.0)).cloned();
    Ok(planned
        .or(unplanned)
        .ok_or_else(|| error(format!("say who is to step: {}", scene::movers(paused.view(), &moves))))?)
}

/// The move that an entry of a replay string means. `main` first goes on by itself while it is alone.
fn named_move(paused: &mut Paused, entry: &Entry, picker: &mut impl Picker) -> Outcome<(Move, Vec<i64>)> {
    let first = paused.trace().rows.len();
    while !entry.names("main")
        && paused.view().state.main_is_alone()
        && paused.failure.is_none()
        && paused.trace().rows.len() - first < DEFAULT_STEPS as usize
    {
        paused.take(Move::Step(Pid::MAIN), picker);
    }
    let picks = if let Action::Step(picks) = &entry.action { picks.clone() } else { Vec::new() };
    let resolved = ensure_alive(paused).and_then(|()| {
        let chosen = resolve(entry, paused.machine(), paused.view());
        Ok((chosen.map_err(|reason| error(format!("that step cannot be taken: {reason}")))?, picks))
    });
    resolved.inspect_err(|_| _ = paused.back(paused.trace().rows.len() - first))
}

/// Asks the user for each choice of the move that `picks` leaves open.
fn settle_choices(
    host: &mut impl Host,
    paused: &Paused,
    chosen: Move,
    mut picks: Vec<i64>,
) -> Outcome<Vec<i64>> {
    loop {
        let (row, open) = paused.preview(chosen, &picks);
        let (name, made) = (&row.process, row.picks());
        let fitting = made.iter().zip(&picks).take_while(|(made, given)| made == given).count();
        let Some((lo, hi)) = open else {
            return if made == picks {
                Ok(picks)
            } else {
                Err(error(format!("this step of {name} has no such choice to make")).into())
            };
        };
        if let Some(wrong) = picks.get(fitting) {
            return Err(error(format!("the choice is from {lo} to {hi}, and {wrong} is not")).into());
        }
        host.say(&host.style().paragraph(0, &format!("{name} has a choice at `{}`:", row.source)));
        for pick in (lo..=hi).take_while(|_| hi.saturating_sub(lo) < LISTED_CHOICES) {
            let effect = paused.preview(chosen, &[&picks[..], &[pick]].concat()).0.effect;
            host.say(&host.style().paragraph(2, &format!("{pick}: {effect}")));
        }
        let Some(answer) = host.ask(&format!("Which, from {lo} to {hi}? ")) else {
            let example =
                Entry { process: name.clone(), action: Action::Step([&picks[..], &[lo]].concat()), times: 1 };
            return Err(error(format!("the step needs a choice from {lo} to {hi}"))
                .help(format!("give it after the name: `:step {example}`"))
                .into());
        };
        picks.push(
            answer
                .trim()
                .parse()
                .map_err(|_| error(format!("`{}` is not a number, so no step is taken", answer.trim())))?,
        );
    }
}

impl<H: Host> Repl<H> {
    fn is_interrupted(&self) -> bool {
        self.host.interrupt().load(Ordering::Relaxed)
    }

    pub(super) fn step(&mut self, argument: &str) -> Outcome {
        let is_number =
            |word: &str| word.starts_with(|c: char| c.is_ascii_digit() || c == '-') && !word.ends_with(')');
        let (who, times) = match argument.rsplit_once(' ').unwrap_or(("", argument)) {
            (who, last) if is_number(last) => (who, count(last, 1)?),
            _ => (argument, 1),
        };
        let mut entries = who.parse::<Replay>().map_err(error)?.stem;
        entries.iter_mut().for_each(|entry| entry.times = entry.times.saturating_mul(times as u64));
        let named = entries.iter().flat_map(|entry| (0..entry.times).map(move |_| Some(entry)));
        let first = self.started()?.trace().rows.len();
        let (mut halt, mut outcome) = (None, Ok(()));
        for (index, entry) in
            named.chain((0..times).map(|_| None).take_while(|_| entries.is_empty())).enumerate()
        {
            let is_interrupted = self.is_interrupted();
            let paused = self.paused.as_mut().ok_or(Refusal::Told)?;
            let has_come_to_an_end = index > 0
                && (ensure_alive(paused).is_err()
                    || entry.is_none() && paused.plan.moral.is_some() && paused.plan.steps.is_empty());
            if halt.is_some() || is_interrupted || has_come_to_an_end {
                break;
            }
            let next = ensure_alive(paused).and_then(|()| match entry {
                Some(entry) => named_move(paused, entry, &mut self.random),
                None => obvious_move(paused),
            });
            // `:step A 9` may mean as far as A can go.
            if next.is_err() && index > 0 && entries.len() < 2 {
                break;
            }
            match next.and_then(|(chosen, picks)| {
                Ok((chosen, settle_choices(&mut self.host, paused, chosen, picks)?))
            }) {
                Ok((chosen, picks)) => halt = self.stops.take(paused, chosen, &mut Scripted::new(&picks)),
                Err(refusal) => {
                    outcome = Err(refusal);
                    break;
                }
            }
        }
        self.tell_steps(first, halt);
        outcome
    }

    pub(super) fn go_on(&mut self, argument: &str) -> Outcome {
        let limit = count(argument, DEFAULT_STEPS as usize)?;
        ensure_alive(self.started()?)?;
        let interrupt = self.host.interrupt();
        let paused = self.paused.as_mut().ok_or(Refusal::Told)?;
        let (first, follows_a_plan, mut halt) =
            (paused.trace().rows.len(), paused.plan.moral.is_some(), None);
        while halt.is_none() && ensure_alive(paused).is_ok() {
            let taken = paused.trace().rows.len() - first;
            let is_planned =
                follows_a_plan && !(paused.plan.steps.is_empty() && paused.plan.cycle.is_empty());
            if follows_a_plan && taken > 0 && paused.plan.steps.is_empty() {
                break;
            }
            halt = if interrupt.load(Ordering::Relaxed) {
                Some(Halt::Remark("Interrupted.".to_owned()))
            } else if taken == limit {
                let view = paused.view();
                let is_stuck =
                    argument.is_empty() && check::is_deadlocked(paused.machine(), view.sources, view.state);
                let stuck = if is_stuck {
                    format!(" It is a deadlock: {}.", view.predicaments(&view.active().collect::<Vec<_>>()))
                } else {
                    String::new()
                };
                Some(Halt::Remark(format!("Paused after {}.{stuck}", counted(taken, "step", "steps"))))
            } else if is_planned {
                let (chosen, picks) = obvious_move(paused)?;
                self.stops.take(paused, chosen, &mut Scripted::new(&picks))
            } else {
                let moves = paused.moves();
                self.stops.take(paused, moves[self.random.index(moves.len())], &mut self.random)
            };
        }
        self.tell_steps(first, halt);
        Ok(())
    }

    pub(super) fn replay(&mut self, text: &str) -> Outcome {
        let replay: Replay = text.trim_matches(['\'', '"']).parse().map_err(error)?;
        let mut paused = self.afresh(Notes::Hidden)?;
        let mut entries = replay
            .stem
            .iter()
            .chain(&replay.cycle)
            .flat_map(|entry| (0..entry.times).map(move |_| entry))
            .peekable();
        // A string that starts with `main` counts the step that has started the processes.
        entries.next_if(|entry| entry.names("main") && !paused.trace().rows.is_empty());
        let (first, mut halt) = (paused.trace().rows.len(), None);
        for (number, entry) in (1..).zip(entries) {
            let taken = named_move(&mut paused, entry, &mut self.random).and_then(|(chosen, picks)| {
                Ok((chosen, settle_choices(&mut self.host, &paused, chosen, picks)?))
            });
            let (chosen, picks) = taken.map_err(|refusal| match refusal {
                Refusal::Because(cause) => {
                    error(format!("at step {number} of the replay, `{entry}`, {}", cause.message)).into()
                }
                told => told,
            })?;
            halt = paused.take(chosen, &mut Scripted::new(&picks)).map(Halt::Breach);
            if self.is_interrupted() {
                return Err(error("the replay was interrupted").into());
            }
        }
        self.pause(paused);
        self.tell_steps(first, halt);
        Ok(())
    }

    /// Shows the steps from the row `first` on, and what has come of them.
    fn tell_steps(&mut self, first: usize, halt: Option<Halt>) {
        let Some(paused) = self.paused.as_ref().filter(|paused| paused.trace().rows.len() > first) else {
            return;
        };
        let (view, style, moves) = (paused.view(), self.host.style(), paused.moves());
        let rows = paused.rows_from(first);
        self.host.say(&scene::steps(&rows, view.sources, style));
        let mut lines: Vec<(Tone, String)> = Vec::new();
        let mut fails =
            |failure| lines.push((Tone::Bad, format!("Failure: {}.", view.failure(failure).message)));
        paused.failure.iter().for_each(&mut fails);
        match &halt {
            Some(Halt::Breach(breach)) => fails(breach),
            Some(Halt::Remark(remark)) => lines.push((Tone::Unsure, remark.clone())),
            None => {}
        }
        if view.state.is_finished() {
            let values = report::execution::assignments(&view.variables());
            lines.push((
                Tone::Good,
                format!("The program has finished{}{values}.", if values.is_empty() { "" } else { ": " }),
            ));
        } else if moves.is_empty() && paused.failure.is_none() && view.state.shared.retired {
            let text = "Everyone left is blocked, perhaps only because another has used up its `rounds`.";
            lines.push((Tone::Unsure, text.to_owned()));
        } else if moves.is_empty() && paused.failure.is_none() {
            lines.push((
                Tone::Bad,
                format!("Deadlock: {}.", view.predicaments(&view.active().collect::<Vec<_>>())),
            ));
        }
        if let Some(moral) = paused
            .plan
            .moral
            .as_ref()
            .filter(|_| paused.plan.steps.is_empty() && lines.iter().all(|line| line.0 != Tone::Bad))
        {
            lines.push((Tone::Bad, moral.clone()));
            let cycle = counted(paused.plan.cycle.len(), "step", "steps");
            lines.extend((!paused.plan.cycle.is_empty()).then(|| {
                (Tone::Plain, format!("The last {cycle} can repeat for ever, and `:step` goes round again."))
            }));
        }
        if let Some((_, last)) = rows.last().filter(|_| !moves.is_empty()) {
            lines.push((Tone::Faint, scene::prospects(view, last.pid, &moves)));
        }
        lines.iter().for_each(|(tone, line)| self.host.say(&style.paint(*tone, &style.paragraph(0, line))));
    }

    pub(super) fn back(&mut self, argument: &str) -> Outcome {
        let count = count(argument, 1)?;
        let undone = self.paused.as_mut().map_or(0, |paused| paused.back(count));
        if undone == 0 {
            return Err(error("there is no step to undo").into());
        }
        self.remark(&format!("Undid {}.", counted(undone, "step", "steps")));
        self.show_state()
    }

    pub(super) fn hint(&mut self) -> Outcome {
        ensure_alive(self.started()?)?;
        let paused = self.paused.as_mut().ok_or(Refusal::Told)?;
        let view = paused.view();
        let text = match check::hint(paused.machine(), view.sources, view.state, self.host.interrupt()) {
            Hint::None => "No schedule from here leads to a failed assertion, a runtime error, a breach of mutual exclusion or a \
                           deadlock. `:check` looks for starvation too."
                .to_owned(),
            Hint::Unknown(cutoff) => format!("No failure was found, but there may be one: {}.", report::check::cutoff(&cutoff).message),
            Hint::Way { property, steps } => match steps.first() {
                None => format!("No step is needed: {} has failed already.", property.name()),
                Some((chosen, picks)) => {
                    let row = paused.preview(*chosen, picks).0;
                    let entry = Entry { process: row.process, action: row.action, times: 1 };
                    let (name, distance) = (property.name(), counted(steps.len(), "step", "steps"));
                    paused.plan = Plan { steps: steps.into(), cycle: Vec::new(), moral: Some(format!("That is how {name} fails.")) };
                    format!("Try `:step {entry}`, at `{}`. From here, {name} can fail in {distance}.", row.source)
                }
            },
        };
        self.host.say(&self.host.style().paragraph(0, &text));
        Ok(())
    }

    pub(super) fn show_state(&mut self) -> Outcome {
        let style = self.host.style();
        self.host.say(&match &self.paused {
            Some(paused) => scene::state(paused.view(), paused.machine(), &paused.moves(), style),
            None => {
                scene::variables(&self.workspace.variables(), style)
                    + &style.paint(Tone::Faint, "No program is paused.\n")
            }
        });
        Ok(())
    }

    pub(super) fn show_trace(&mut self) -> Outcome {
        let paused = self
            .paused
            .as_ref()
            .filter(|paused| paused.steps() > 0)
            .ok_or_else(|| error("no step has been taken"))?;
        let style = self.host.style();
        self.host.say(&report::trace::excerpt(paused.trace(), paused.view().sources, style, 0));
        self.host.say(&style.paint(Tone::Plain, &format!("\n:replay {}\n", paused.trace().replay())));
        Ok(())
    }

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

//! The commands with which the user plays the scheduler.

use std::sync::atomic::Ordering;

use super::moves::{ensure_alive, named_move, obvious_move, settle_choices};
use super::paused::Plan;
use super::programs::Notes;
use super::stops::Halt;
use super::{Host, Outcome, Refusal, Repl, error};
use crate::check::{self, Hint};
use crate::diagnostic::{Diagnostic, counted};
use crate::machine::Scripted;
use crate::machine::replay::{Entry, Replay};
use crate::report::text::Tone;
use crate::report::{self, scene};
use crate::sim::DEFAULT_STEPS;

fn count(text: &str, default: usize) -> Result<usize, Diagnostic> {
    match text.replace([',', '_'], "").parse() {
        _ if text.is_empty() => Ok(default),
        Ok(count @ 1..) => Ok(count),
        _ => Err(error(format!("`{text}` is not a number of steps"))),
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
        paused.use_buffer(replay.buffer);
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
            Hint::Unknown(cutoff) => format!("No failure was found, but there may be one: {}.", report::conclusion::cutoff(&cutoff).message),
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
}

//! Which move the user means, and how its choices are to come out.

use super::paused::Paused;
use super::{Host, Outcome, error};
use crate::bytecode::Pid;
use crate::machine::replay::{Action, Entry};
use crate::machine::{Move, Picker};
use crate::report::scene;
use crate::sim::{DEFAULT_STEPS, resolve};

/// A paused run keeps a row for every step, so it cannot grow without end.
const MOST_STEPS: usize = 2_000_000;
/// A choice among more than this is asked for by its range alone.
const LISTED_CHOICES: i64 = 8;

/// An error if no further step can be taken.
pub fn ensure_alive(paused: &Paused) -> Outcome {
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
pub fn obvious_move(paused: &mut Paused) -> Outcome<(Move, Vec<i64>)> {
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
pub fn named_move(paused: &mut Paused, entry: &Entry, picker: &mut impl Picker) -> Outcome<(Move, Vec<i64>)> {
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
pub fn settle_choices(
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

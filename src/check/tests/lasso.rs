//! Holds a liveness counterexample to the definitions, on the machine itself.

use super::Subject;
use super::naive::Milestones;
use crate::bytecode::{Ahead, Liveness, Pid};
use crate::check::Property;
use crate::check::label::Odometer;
use crate::inspect::{Row, Trace};
use crate::machine::replay::Action;
use crate::machine::{Machine, Move, State};

pub fn examine(subject: &Subject, example: &Trace, property: Property) {
    // A counter that nothing tests goes on growing round the cycle.
    let program = subject.program.with_frozen_counters(|_| true);
    let (machine, liveness, ahead) = (
        Machine { program: &program, ..subject.machine() },
        Liveness::of(&program),
        Ahead::eventually(&program),
    );
    let context = format!("{property:?}: {}\n{}", example.replay(), subject.text);
    let open = |state: &State| {
        let mut moves = Vec::new();
        machine.moves(state, &mut moves);
        moves
    };
    let take = |state: &mut State, row: &Row, milestones: &mut Milestones| {
        let (taken, picks) = match &row.action {
            Action::Step(picks) => (Move::Step(row.pid), picks.as_slice()),
            Action::Land(name) => {
                let cell = machine
                    .landings(state.context(row.pid))
                    .find(|&cell| subject.view(state).cell_name(cell) == *name);
                (Move::Land(row.pid, cell.expect(&context)), &[][..])
            }
        };
        assert!(open(state).contains(&taken), "{context}");
        machine.step(state, taken, &mut Odometer::fixed(picks), milestones).expect(&context);
        state
            .contexts
            .iter_mut()
            .filter(|it| !it.has_finished())
            .for_each(|it| it.thread.forget_dead(&program, &liveness));
        taken
    };

    let (stem, cycle) = example.rows.split_at(example.cycle.unwrap_or(example.rows.len()));
    let (mut state, mut milestones) =
        (machine.initial(&mut ()), Milestones::new(&program, Default::default()));
    stem.iter().for_each(|row| _ = take(&mut state, row, &mut milestones));
    let mut milestones = Milestones::new(&program, milestones.rounds);
    let (mut states, mut taken) = (vec![state.clone()], Vec::new());
    for row in cycle {
        taken.push(take(&mut state, row, &mut milestones));
        states.push(state.clone());
    }
    assert!(state == states[0], "the cycle does not close: {context}");

    // Daemons in a circle of locks are stuck whatever the others go on to do.
    let circle = state.deadlocked_circle(&program).unwrap_or_default();
    if cycle.is_empty() && circle.iter().any(|&pid| state.shared.kernel.process(pid).background) {
        return;
    }

    let rests = |pid: Pid| subject.view(&state).is_resting(pid) && !taken.contains(&Move::Step(pid));
    for neglected in states.iter().flat_map(open).filter(|open| !taken.contains(open)) {
        let is_excused = match neglected {
            Move::Step(pid) => rests(pid),
            Move::Land(..) => states.iter().any(|state| !open(state).contains(&neglected)),
        };
        assert!(is_excused, "{neglected:?} is owed a turn: {context}");
    }

    let is_in_a_loop_that_should_end =
        |pid| property == Property::Deadlock && !milestones.repeated.contains(&pid);
    let mut pending = state.shared.kernel.processes().filter(|(_, process)| process.is_pending());
    assert!(
        pending.any(|(pid, _)| !rests(pid)
            && (!milestones.include(pid, &ahead, &state) || is_in_a_loop_that_should_end(pid))),
        "nobody is denied: {context}"
    );
    assert!(property != Property::Progress || !milestones.entered, "somebody enters: {context}");
}

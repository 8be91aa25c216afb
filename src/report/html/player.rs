//! A trace to step through: each process's code side by side, with the variables and queues beside them.
//!
//! The code and the execution table are plain markup, and are there without a script. What changes from
//! step to step is JSON, which `assets/player.js` draws.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::code::{Code, Listing};
use super::wait_graph::{Spinning, wait_graph};
use super::{Markup, clipped};
use crate::bytecode::{Pc, Pid};
use crate::inspect::{Row, Scene, Trace, View};
use crate::machine::{Machine, Scripted};
use crate::source::Sources;

/// The most steps that a player shows. It is halved until the player fits its budget.
const MOST_STEPS: usize = 1024;
const MOST_COLUMNS: usize = 12;
const MOST_VARIABLES: usize = 40;

#[derive(Template)]
#[template(path = "player.html")]
struct Player {
    columns: Vec<Column>,
    steps: Vec<StepRow>,
    /// Steps and processes that are not shown.
    steps_left_out: usize,
    columns_left_out: usize,
    /// The number of the first step of the cycle.
    cycle: Option<usize>,
    data: Json,
    wait_graph: Option<Markup>,
}

struct Column {
    pid: Pid,
    name: String,
    code: Code,
}

struct StepRow {
    number: usize,
    process: String,
    line: String,
    source: String,
    effect: String,
    in_cycle: bool,
    /// How many steps were left out above it.
    gap: usize,
}

/// The state after a step, or before the first.
struct Frame<'a> {
    step: Option<(usize, &'a Row, bool)>,
    scene: Scene,
}

/// `trace` starts from the machine's first state. `budget` is in bytes: the middle of a trace is left out
/// to stay within it.
pub fn player(machine: Machine, listing: Listing, trace: &Trace, is_deadlock: bool, budget: usize) -> Markup {
    let (machine, mut most_steps) = (machine.with_buffer(trace.buffer), MOST_STEPS);
    loop {
        let markup = Markup::of(&Player::new(machine, listing, trace, is_deadlock, most_steps));
        if markup.bytes() <= budget || most_steps <= 4 {
            return markup;
        }
        most_steps /= 2;
    }
}

impl Player {
    fn new(machine: Machine, listing: Listing, trace: &Trace, is_deadlock: bool, most_steps: usize) -> Self {
        let sources = listing.sources;
        let total = trace.numbered().count();
        // What went wrong is at the end, so that is where most of the steps come from.
        let is_kept =
            |number: usize| number <= most_steps / 4 || total - number < most_steps - most_steps / 4;
        let mut numbered = trace.numbered().peekable();
        let mut state = machine.initial(&mut ());
        let (mut frames, mut spinning) = (Vec::new(), Spinning::default());
        let mut visited: BTreeMap<Pid, BTreeSet<Pc>> = BTreeMap::new();
        let mut shoot = |state: &_, step| {
            let view = View { program: machine.program, sources, state };
            for pid in view.active() {
                visited.entry(pid).or_default().extend(state.context(pid).thread.stack().take(8));
            }
            frames.push(Frame { step, scene: view.scene(machine) });
        };
        for row in &trace.rows {
            let step = numbered.next_if(|&(_, next, _)| std::ptr::eq(next, row));
            if step.is_some_and(|(number, ..)| number == 1) {
                shoot(&state, None);
            }
            let Some((taken, picks)) = row.retake(View { program: machine.program, sources, state: &state })
            else {
                break;
            };
            spinning.in_cycle = step.is_some_and(|(.., in_cycle)| in_cycle);
            // A step that fails is the last, and its row tells of the failure.
            let _ = machine.step(&mut state, taken, &mut Scripted::new(picks), &mut spinning);
            if step.is_some_and(|(number, ..)| is_kept(number)) {
                shoot(&state, step);
            }
        }
        if total == 0 {
            shoot(&state, None);
        }

        let view = View { program: machine.program, sources, state: &state };
        let movers: BTreeSet<Pid> = frames.iter().filter_map(|frame| Some(frame.step?.1.pid)).collect();
        let mut pids: Vec<Pid> = visited.keys().copied().collect();
        pids.sort_by_key(|&pid| (!movers.contains(&pid), pid == Pid::MAIN));
        let columns_left_out = pids.split_off(pids.len().min(MOST_COLUMNS)).len();
        pids.sort_by_key(|&pid| (pid == Pid::MAIN, pid));
        let column = |pid| Column {
            pid,
            name: clipped(view.name(pid)),
            code: Code::around(machine.program, listing, &visited[&pid], most_steps / 4),
        };
        let columns: Vec<Column> = pids.into_iter().map(column).collect();
        let steps = step_rows(&frames, listing);
        Self {
            data: data(&frames, &columns, sources),
            columns,
            steps_left_out: total - steps.len(),
            steps,
            columns_left_out,
            cycle: trace.numbered().find(|&(.., in_cycle)| in_cycle).map(|(number, ..)| number),
            wait_graph: is_deadlock.then(|| wait_graph(view, &spinning)).flatten(),
        }
    }
}

fn step_rows(frames: &[Frame], listing: Listing) -> Vec<StepRow> {
    let mut previous = 0;
    let step_row = |(number, row, in_cycle): (usize, &Row, bool)| StepRow {
        number,
        process: clipped(&row.process),
        line: row.statement.map_or_else(String::new, |span| listing.line(span)),
        source: clipped(&row.source),
        effect: clipped(&row.effect),
        in_cycle,
        gap: number - std::mem::replace(&mut previous, number) - 1,
    };
    frames.iter().filter_map(|frame| frame.step).map(step_row).collect()
}

/// The `Film` of `player.js`. Most texts come up in frame after frame, so frames hold their indices.
fn data(frames: &[Frame], columns: &[Column], sources: &Sources) -> Json {
    let mut texts = IndexSet::new();
    let mut text = |text: &str| texts.insert_full(clipped(text)).0;
    let mut drawn = Vec::new();
    for Frame { step, scene } in frames {
        let mut actors = Vec::new();
        for Column { pid, code, .. } in columns {
            let moved = step.filter(|(_, row, _)| row.pid == *pid);
            actors.push(scene.actors.get(pid.index()).map(|actor| {
                json!({
                    "status": text(actor.activity.words()),
                    "next": actor.place.and_then(|span| code.locate(sources, span)),
                    "moved": moved.is_some(),
                    "did": moved.and_then(|(_, row, _)| code.locate(sources, row.statement?)),
                    "notes": actor.notes().iter().map(|note| text(note)).collect::<Vec<_>>(),
                })
            }));
        }
        let mut variables: Vec<_> = scene
            .variables
            .iter()
            .take(MOST_VARIABLES)
            .map(|(name, value)| [text(name), text(&value.to_string())])
            .collect();
        if scene.variables.len() > MOST_VARIABLES {
            variables.push([text("…"), text(&format!("{} more", scene.variables.len() - MOST_VARIABLES))]);
        }
        let queues = scene
            .queues
            .iter()
            .take(MOST_VARIABLES)
            .map(|(name, waiters)| [text(name), text(&waiters.join(", "))]);
        drawn.push(json!({ "actors": actors, "variables": variables, "queues": queues.collect::<Vec<_>>() }));
    }
    json!({ "frames": drawn, "texts": texts.into_iter().collect::<Vec<_>>() })
}

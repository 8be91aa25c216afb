//! The plainest search there is: whole states in a set, and each property straight from its definition.
//! It shares the machine with the real search, and nothing else.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Subject, naive_liveness};
use crate::bytecode::{Address, Ahead, Counting, Instr, Mark, Op, Pc, Pid, Pointer, Program, Update};
use crate::check::coverage::stations;
use crate::check::label::Odometer;
use crate::check::{Property, safety};
use crate::inspect::Variables;
use crate::machine::{Event, Move, Observer, State};
use crate::primitives::{Reply, Station};

const MAX_STATES: usize = 700;
/// More than any of the random programs that has a bound allows.
pub const MANY_ENTRIES: u64 = 12;

#[derive(Default)]
pub struct Naive {
    pub failures: BTreeSet<Property>,
    pub endings: BTreeSet<Variables>,
    /// The most entries of others while one process waits, up to [`MANY_ENTRIES`].
    pub bound: u64,
}

/// A state of the machine, and what each process has done in its round so far.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    pub state: State,
    pub rounds: Rounds,
}

pub type Rounds = [Round; 4];

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Round {
    /// What its latest try that failed was for, unless it has got that since.
    wanted: Option<Address>,
    has_worked: bool,
    /// A bit for each cell that it has won by an atomic instruction, and not given back.
    won: u64,
}

/// What happened in some steps.
pub struct Milestones<'a> {
    program: &'a Program,
    pub rounds: Rounds,
    pub entered: bool,
    passed: Vec<Pid>,
    rounded: Vec<Pid>,
    /// Those who came round in a loop that may go on for ever.
    pub repeated: Vec<Pid>,
    /// What bears on requests, in the order in which it happened.
    signs: Vec<(Pid, Sign)>,
    /// Each plain access, and whether it writes.
    accesses: Vec<(Address, bool)>,
    /// The values of `choose`.
    pub chosen: Vec<i64>,
    pub dealings: Vec<Dealing>,
}

/// A request that may wait or supply.
pub struct Dealing {
    pub pc: Pc,
    pub op: Op,
    pub takes_at: Option<Station>,
    pub gives_at: Option<Station>,
    pub is_in_vain: bool,
}

#[derive(Clone, Copy)]
enum Sign {
    Enters,
    Waits,
    /// It has come to the end of the loop round its section.
    Laps,
}

impl Observer for Milestones<'_> {
    fn event(&mut self, pid: Pid, pc: Pc, event: Event) {
        self.follow_the_round(pid, pc, event);
        match event {
            Event::Read { address, plain: true, .. } => self.accesses.push((address, false)),
            Event::Write { address, plain: true, .. } => self.accesses.push((address, true)),
            Event::Request { op: Op::Choose, reply: Reply::Done(value), .. } => self.chosen.push(value[0]),
            Event::Request { op, words, reply, .. } => {
                let (takes_at, gives_at) = stations(op, words, Default::default);
                let is_in_vain = *reply == Reply::Again || fails(op, reply);
                self.dealings.push(Dealing { pc, op, takes_at, gives_at, is_in_vain });
            }
            _ => {}
        }
        match event {
            Event::Request { op: Op::EnterSection(_), .. } => {
                self.entered = true;
                self.passed.push(pid);
                self.signs.push((pid, Sign::Enters));
            }
            Event::Request { op: Op::Parbegin, .. } => {}
            Event::Request { reply: Reply::Blocked | Reply::Again, .. }
            | Event::Retry
            | Event::Mark(Mark::Spin) => self.signs.push((pid, Sign::Waits)),
            Event::Mark(Mark::Round | Mark::Again) => self.repeated.push(pid),
            Event::Mark(Mark::Lap) => self.signs.push((pid, Sign::Laps)),
            Event::Finished => self.passed.push(pid),
            _ => {}
        }
    }
}

fn fails(op: Op, reply: &Reply) -> bool {
    matches!((op, reply), (Op::TryWait(_) | Op::TrySend | Op::TryReceive { .. }, Reply::Done(it)) if it[0] == 0)
}

impl<'a> Milestones<'a> {
    pub fn new(program: &'a Program, rounds: Rounds) -> Self {
        let (entered, passed, rounded, repeated, signs, accesses, chosen, dealings) = Default::default();
        Self { program, rounds, entered, passed, rounded, repeated, signs, accesses, chosen, dealings }
    }

    fn follow_the_round(&mut self, pid: Pid, pc: Pc, event: Event) {
        let (round, bit) = (&mut self.rounds[pid.index()], |cell| 1u64.checked_shl(cell).unwrap_or(0));
        let is_a_try = matches!(
            self.program.code[pc as usize],
            Instr::CompareAndSwap { .. } | Instr::Modify { update: Update::Exchange, .. }
        );
        let object = |words: &[i64]| Pointer(words[0]).address();
        match event {
            Event::Finished | Event::Cancelled => *round = Round::default(),
            Event::Mark(Mark::Round) => {
                let Round { wanted, has_worked, won } = std::mem::take(round);
                self.rounded.extend((wanted.is_none() || has_worked || won != 0).then_some(pid));
            }
            Event::Request { op, words, reply, .. } if fails(op, reply) => round.wanted = Some(object(words)),
            Event::Request { op: Op::Wait(_) | Op::TryWait(_), words, .. } => {
                round.wanted.take_if(|wanted| *wanted == object(words));
            }
            Event::Request { op: Op::Signal(flavor), words, .. } => {
                round.has_worked |=
                    flavor.counting != Counting::Owned && !self.program.is_lock(object(words));
            }
            Event::Request { op, .. } => {
                use Op::*;
                let passes_time = matches!(op, Choose | Yield | Io | Remainder | IsEmpty | NobodyWaits);
                let locks =
                    matches!(op, EnterMonitor | LeaveMonitor | Rejoin | DisableInterrupts | EnableInterrupts);
                round.has_worked |=
                    !passes_time && !locks && !matches!(op, LeaveSection | Share { .. } | Unshare);
            }
            Event::Modify { address, old, new } if is_a_try && old == new => round.wanted = Some(address),
            Event::Modify { address, .. } | Event::Write { address, .. } => match round.won & bit(address) {
                0 if is_a_try => {
                    round.won |= bit(address);
                    round.wanted.take_if(|wanted| *wanted == address);
                }
                0 => round.has_worked = true,
                _ => round.won &= !bit(address),
            },
            _ => {}
        }
    }

    pub fn include(&self, pid: Pid, ahead: &Ahead, after: &State) -> bool {
        self.passed.contains(&pid)
            || self.rounded.contains(&pid) && !ahead.is_ahead(after.context(pid).thread.stack())
    }
}

pub struct Edge<'a> {
    /// `None` if the run ends there.
    pub to: Option<usize>,
    pub taken: Move,
    pub milestones: Milestones<'a>,
}

/// `None` if there are too many states.
pub fn search(subject: &Subject) -> Option<Naive> {
    let machine = subject.machine();
    let mut found = Naive::default();
    let mut nodes = IndexSet::from([Node { state: machine.initial(&mut ()), rounds: Rounds::default() }]);
    let mut edges: Vec<Vec<Edge>> = Vec::new();
    while let Some(Node { state, rounds }) = nodes.get_index(edges.len()).cloned() {
        let (mut moves, mut out) = (Vec::new(), Vec::new());
        machine.moves(&state, &mut moves);
        if state.is_finished() {
            found.endings.insert(subject.view(&state).variables());
        }
        for taken in moves {
            let mut odometer = Odometer::default();
            loop {
                let (mut next, mut milestones) = (state.clone(), Milestones::new(&subject.program, rounds));
                let failure = machine.step(&mut next, taken, &mut odometer, &mut milestones).err();
                found.failures.extend(next.breach(taken.pid()).map(|_| Property::MutualExclusion));
                let failure = failure.or_else(|| machine.broken_invariant(&next.shared));
                found.failures.extend(failure.as_ref().map(safety::property_of));
                let next = Node {
                    state: next,
                    rounds: if subject.program.endless { milestones.rounds } else { rounds },
                };
                out.push(Edge {
                    to: failure.is_none().then(|| nodes.insert_full(next).0),
                    taken,
                    milestones,
                });
                if !odometer.advance() {
                    break;
                }
            }
        }
        let race = |ours: &Edge, theirs: &Edge| {
            let clashes =
                |&(cell, writes): &_| writes && theirs.milestones.accesses.iter().any(|it| it.0 == cell);
            ours.taken.pid() != theirs.taken.pid() && ours.milestones.accesses.iter().any(clashes)
        };
        found
            .failures
            .extend(out.iter().any(|a| out.iter().any(|b| race(a, b))).then_some(Property::RaceFree));
        edges.push(out);
        (nodes.len() <= MAX_STATES).then_some(())?;
    }
    let states: Vec<State> = nodes.into_iter().map(|node| node.state).collect();
    found.failures.extend(naive_liveness::failures(subject, &states, &edges));
    let processes = states.iter().flat_map(|state| state.shared.kernel.processes());
    let pending: BTreeSet<Pid> = processes.filter(|(_, it)| it.is_pending()).map(|(pid, _)| pid).collect();
    found.bound = pending.into_iter().map(|pid| overtaking(subject, &states, &edges, pid)).max().unwrap_or(0);
    Some(found)
}

/// Follows every run, with a count of the entries since the victim's request.
fn overtaking(subject: &Subject, states: &[State], edges: &[Vec<Edge>], victim: Pid) -> u64 {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Stage {
        Served,
        Coming,
        Overtaken(u64),
    }
    let (eventually, directly) = (Ahead::eventually(&subject.program), Ahead::directly(&subject.program));
    let mut seen = IndexSet::from([(0, Stage::Coming)]);
    let (mut next, mut most) = (0, 0);
    while let Some(&(from, before)) = seen.get_index(next).filter(|_| most < MANY_ENTRIES) {
        for (edge, to) in edges[from].iter().filter_map(|edge| Some((edge, edge.to?))) {
            let context = states[to].contexts.get(victim.index()).filter(|context| !context.has_finished());
            let leads = |ahead: &Ahead| context.is_some_and(|it| ahead.is_ahead(it.thread.stack()));
            let mut stage = before;
            for &(pid, sign) in &edge.milestones.signs {
                stage = match (pid == victim, sign, stage) {
                    (false, Sign::Enters, Stage::Overtaken(times)) => Stage::Overtaken(times + 1),
                    (true, Sign::Enters, _) => Stage::Served,
                    (false, ..) | (true, _, Stage::Overtaken(_)) => stage,
                    (true, Sign::Laps, Stage::Served) => Stage::Coming,
                    (true, Sign::Waits, _) if !leads(&directly) => stage,
                    (true, Sign::Laps | Sign::Waits, _) => Stage::Overtaken(0),
                };
            }
            match stage {
                _ if context.is_some() && subject.view(&states[to]).is_resting(victim) => {
                    stage = Stage::Served
                }
                Stage::Overtaken(_) if !leads(&eventually) => stage = Stage::Coming,
                Stage::Overtaken(times) => most = most.max(times),
                _ => {}
            }
            seen.insert((to, stage));
        }
        next += 1;
    }
    most.min(MANY_ENTRIES)
}

//! What the properties need to know of a step. Many edges of the graph share one label.

use smallvec::SmallVec;

use super::pids::Pids;
use crate::bytecode::{Address, Mark, Op, Pc, Pid, Pointer, Program};
use crate::machine::{Event, Failure, Move, Observer, Picker};
use crate::primitives::{Reply, Section, Station};

pub type LabelId = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub taken: Move,
    /// Where the mover stood after each of the idle steps that it took first.
    pub idled_to: SmallVec<[Pc; 2]>,
    /// The mover stood in its remainder section.
    pub rested: bool,
    /// How the step's choices came out.
    pub picks: SmallVec<[i64; 1]>,
    /// The run ends here.
    pub failure: Option<Failure>,
    /// Those who passed a milestone.
    pub passed: Pids,
    /// The critical sections that the mover entered.
    pub entered: Vec<Section>,
    /// Those who blocked, spun or jumped back on their way to a critical section.
    pub waited: Pids,
    /// Those who came to the end of the innermost loop round their critical section.
    pub lapped: Pids,
    /// The mover did so in those idle steps.
    pub lapped_idly: bool,
    /// Those whom it left in their remainder sections, and with no critical section ahead. These are
    /// filled in only for `bounded-waiting`.
    pub rests: Pids,
    pub forgoes: Pids,
    /// Where the mover was found to be spinning.
    pub spun_at: Option<Pc>,
    pub blocked: bool,
    /// The mover's plain accesses, each with whether it writes.
    pub accesses: SmallVec<[(Address, bool); 1]>,
    /// Where it gave what a waiter there waits for, whether or not there was one.
    pub served: SmallVec<[Station; 1]>,
    pub output: String,
    pub tallied: SmallVec<[u32; 1]>,
    pub filled_the_buffer: bool,
    pub stuttered: bool,
}

impl Label {
    pub fn new(taken: Move) -> Self {
        Self {
            taken,
            picks: SmallVec::new(),
            failure: None,
            idled_to: SmallVec::new(),
            rested: false,
            lapped_idly: false,
            rests: Pids::default(),
            forgoes: Pids::default(),
            passed: Pids::default(),
            entered: Vec::new(),
            waited: Pids::default(),
            lapped: Pids::default(),
            spun_at: None,
            blocked: false,
            accesses: SmallVec::new(),
            served: SmallVec::new(),
            output: String::new(),
            tallied: SmallVec::new(),
            filled_the_buffer: false,
            stuttered: false,
        }
    }

    /// How many of the machine's steps it stands for. Each is the move `taken`, and only the last has picks.
    pub fn steps(&self) -> usize {
        self.idled_to.len() + 1
    }

    /// The picks of each step, for a mover that stands at `pc`. One that was started early stands beyond
    /// some of the idle steps.
    pub fn picks_from(&self, pc: Pc) -> impl DoubleEndedIterator<Item = &[i64]> {
        let done = self.idled_to.iter().position(|&place| place == pc).map_or(0, |position| position + 1);
        std::iter::repeat_n(&[][..], self.idled_to.len() - done).chain([&self.picks[..]])
    }

    /// The label of idle steps that have left their process at `pc`.
    pub fn idling_to(mut self, pc: Pc) -> Self {
        self.idled_to.push(pc);
        self
    }

    /// The label for these idle steps and the step after them.
    pub fn followed_by(self, mut next: Label) -> Self {
        self.tallied.iter().for_each(|&counter| add(&mut next.tallied, counter));
        Self {
            idled_to: self.idled_to,
            rested: self.rested,
            passed: self.passed.or(next.passed),
            waited: self.waited.or(next.waited),
            lapped_idly: self.lapped_idly || !self.lapped.is_empty(),
            spun_at: next.spun_at.or(self.spun_at),
            output: self.output + &next.output,
            ..next
        }
    }

    pub fn is_entry(&self) -> bool {
        !self.entered.is_empty()
    }

    /// The process that stepped; nobody does when a store lands.
    pub fn stepper(&self) -> Option<Pid> {
        matches!(self.taken, Move::Step(_)).then(|| self.taken.pid())
    }
}

/// Builds a step's label from its events.
pub struct Labeller<'a> {
    program: &'a Program,
    pub label: Label,
    /// Those who completed a round, which is a milestone only with no critical section ahead.
    pub rounded: Pids,
    /// The mover, and those whom it started, woke or cancelled.
    pub touched: Pids,
    /// Whom the mover sent a message to by name.
    pub addressed: SmallVec<[(u16, i64); 1]>,
    pub toil: u64,
}

impl<'a> Labeller<'a> {
    pub fn new(program: &'a Program, taken: Move) -> Self {
        let (rounded, addressed, toil) = Default::default();
        Self { program, label: Label::new(taken), rounded, touched: Pids::only(taken.pid()), addressed, toil }
    }

    fn request(&mut self, pid: Pid, pc: Pc, op: Op, words: &[i64], reply: &Reply) {
        let label = &mut self.label;
        let object = || Pointer(words[0]).address();
        match op {
            Op::Print { format } => {
                label.output += &self.program.formats[format as usize].render(words, &self.program.texts)
            }
            Op::EnterSection(mode) => {
                label.entered.push(Section { mode, keys: words.into(), entered_at: pc });
                label.passed.insert(pid);
            }
            Op::Signal(_) | Op::ConditionSignal | Op::Notify | Op::Broadcast | Op::Send | Op::TrySend => {
                add(&mut label.served, Station::Cell(object()))
            }
            Op::Receive { .. } | Op::TryReceive { .. } => add(&mut label.served, Station::Senders(object())),
            Op::SendTo { correspondent } => add(&mut self.addressed, (correspondent, words[0])),
            _ => {}
        }
        match reply {
            Reply::Blocked if op != Op::Parbegin => {
                label.blocked = true;
                label.waited.insert(pid);
            }
            Reply::Again => self.spin(pid, pc),
            _ => {}
        }
    }

    fn spin(&mut self, pid: Pid, pc: Pc) {
        self.label.waited.insert(pid);
        if pid == self.label.taken.pid() {
            self.label.spun_at.get_or_insert(pc);
        }
    }
}

impl Observer for Labeller<'_> {
    fn toil(&mut self) {
        self.toil += 1;
    }

    fn event(&mut self, pid: Pid, pc: Pc, event: Event) {
        self.touched.insert(pid);
        match event {
            Event::Read { address, plain: true, .. } => add(&mut self.label.accesses, (address, false)),
            Event::Write { address, plain: true, .. } => add(&mut self.label.accesses, (address, true)),
            Event::Request { op, words, reply } => self.request(pid, pc, op, words, reply),
            Event::Retry | Event::Mark(Mark::Spin) => self.spin(pid, pc),
            Event::Mark(Mark::Lap) => self.label.lapped.insert(pid),
            Event::Mark(Mark::Round) => self.rounded.insert(pid),
            Event::Finished => self.label.passed.insert(pid),
            Event::Tally(counter) => add(&mut self.label.tallied, counter),
            Event::BufferFull => self.label.filled_the_buffer = true,
            Event::Stutter => self.label.stuttered = true,
            _ => {}
        }
    }
}

fn add<T: PartialEq>(set: &mut SmallVec<[T; 1]>, item: T) {
    if !set.contains(&item) {
        set.push(item);
    }
}

/// Goes through every way in which a step's choices can come out, one run of the step for each.
#[derive(Default)]
pub struct Odometer {
    /// Each choice's current value, and its last.
    wheels: Vec<(i64, i64)>,
    position: usize,
}

impl Odometer {
    /// Repeats these picks, for taking a step again.
    pub fn fixed(picks: &[i64]) -> Self {
        Self { wheels: picks.iter().map(|&pick| (pick, pick)).collect(), position: 0 }
    }

    pub fn picks(&self) -> impl Iterator<Item = i64> {
        self.wheels.iter().map(|wheel| wheel.0)
    }

    /// Says whether there is another way.
    pub fn advance(&mut self) -> bool {
        self.position = 0;
        while self.wheels.pop_if(|(value, last)| value == last).is_some() {}
        self.wheels.last_mut().map(|(value, _)| *value += 1).is_some()
    }
}

impl Picker for Odometer {
    fn pick(&mut self, lo: i64, hi: i64) -> i64 {
        if self.position == self.wheels.len() {
            self.wheels.push((lo, hi));
        }
        self.position += 1;
        self.wheels[self.position - 1].0.clamp(lo, hi)
    }
}

//! What the properties need to know of a step. Many edges of the graph share one label.

use smallvec::SmallVec;

use crate::bytecode::{Address, Mark, Op, Pc, Pid, Pointer, Program};
use crate::machine::{Event, Failure, Move, Observer, Picker};
use crate::primitives::{Reply, Section, Station};

/// A set of processes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pids(u64);

impl Pids {
    pub const CAPACITY: usize = 64;

    pub fn insert(&mut self, pid: Pid) {
        self.0 |= 1u64.checked_shl(pid.0.into()).unwrap_or(0);
    }

    pub fn contains(self, pid: Pid) -> bool {
        self.0.checked_shr(pid.0.into()).is_some_and(|bits| bits & 1 != 0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn or(self, other: Pids) -> Pids {
        Pids(self.0 | other.0)
    }

    pub fn and(self, other: Pids) -> Pids {
        Pids(self.0 & other.0)
    }

    pub fn without(self, other: Pids) -> Pids {
        Pids(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Pid> + Clone {
        let rests = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rests.take_while(|&bits| bits != 0).map(|bits| Pid(bits.trailing_zeros() as u16))
    }
}

impl FromIterator<Pid> for Pids {
    fn from_iter<I: IntoIterator<Item = Pid>>(pids: I) -> Self {
        let mut set = Pids::default();
        pids.into_iter().for_each(|pid| set.insert(pid));
        set
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub taken: Move,
    /// How the step's choices came out.
    pub picks: SmallVec<[i64; 1]>,
    /// The run ends here.
    pub failure: Option<Failure>,
    /// Those whose contexts it can have changed.
    pub touched: Pids,
    /// Those who passed a milestone.
    pub passed: Pids,
    /// The critical sections that the mover entered.
    pub entered: Vec<Section>,
    /// Those who blocked, spun or jumped back on their way to a critical section.
    pub waited: Pids,
    /// Those who came to the end of the innermost loop round their critical section.
    pub lapped: Pids,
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
            touched: Pids::default(),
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

    pub fn is_entry(&self) -> bool {
        !self.entered.is_empty()
    }

    /// The process that stepped; nobody does when a store lands.
    pub fn stepper(&self) -> Option<Pid> {
        matches!(self.taken, Move::Step(_)).then(|| self.taken.pid())
    }
}

/// How much of the shared part a step depended on or changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Only this cell. A step that touches none is said to touch null's, which never changes.
    Cell(Address),
    More,
}

/// Builds a step's label from its events.
pub struct Labeller<'a> {
    program: &'a Program,
    pub label: Label,
    /// Those who completed a round, which is a milestone only with no critical section ahead.
    pub rounded: Pids,
    /// Those whose contexts the step read, and those whose contexts it replaced unread.
    pub resumed: Pids,
    pub started: Pids,
    /// Whom the mover sent a message to by name.
    pub addressed: SmallVec<[(u16, i64); 1]>,
    pub reach: Reach,
    pub toil: u64,
}

impl<'a> Labeller<'a> {
    pub fn new(program: &'a Program, taken: Move) -> Self {
        let (rounded, resumed, started, addressed) = Default::default();
        Self {
            program,
            label: Label::new(taken),
            rounded,
            resumed,
            started,
            addressed,
            toil: 0,
            reach: Reach::Cell(0),
        }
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

    /// Whatever is not known to stay within one cell is taken to reach further.
    fn widen_reach(&mut self, event: &Event) {
        use Op::*;
        self.reach = match (*event, self.reach) {
            (
                Event::Read { address, .. } | Event::Write { address, .. } | Event::Modify { address, .. },
                Reach::Cell(cell),
            ) if cell == 0 || cell == address => Reach::Cell(address),
            (
                Event::Request {
                    op:
                        Print { .. } | Yield | Cpu | Io | Placeholder | EnterSection(_) | LeaveSection | Remainder,
                    ..
                },
                reach,
            ) => reach,
            (Event::Mark(Mark::Round | Mark::Spin | Mark::Lap | Mark::Boundary), reach) => reach,
            (Event::Fence | Event::Retry | Event::Tally(_) | Event::Stutter, reach) => reach,
            _ => Reach::More,
        };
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
        self.widen_reach(&event);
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
            Event::Started => self.started.insert(pid),
            Event::Woken { .. } | Event::Cancelled if !self.started.contains(pid) => self.resumed.insert(pid),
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

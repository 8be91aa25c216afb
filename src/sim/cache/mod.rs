//! Private write-back caches. They hold no data: they watch the accesses, and say what each one costs.

mod layout;
mod protocol;
mod sets;
mod traffic;

use foldhash::HashMap;
pub use protocol::{Protocol, Transaction};
pub use traffic::{Counts, Traffic, VariableCounts};

use self::layout::{Layout, LineId};
use self::protocol::{Copies, Cores, Miss, members, size};
use self::sets::Sets;
use super::time::{Time, after};
use crate::bytecode::{Address, Pid, Program};
use crate::primitives::Heap;

pub const MAX_CORES: usize = Cores::BITS as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Interconnect {
    /// Every cache snoops, one transaction at a time
    #[default]
    Bus,
    /// Messages go only to the sharers, and different lines do not wait for each other
    Directory,
}

/// `line` is a multiple of 8, and `size` a multiple of `line` times `ways`. Nothing is 0.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub protocol: Protocol,
    pub interconnect: Interconnect,
    /// In bytes.
    pub line: u32,
    pub size: u32,
    pub ways: u32,
    pub nodes: usize,
    pub latency: Latencies,
}

#[derive(Clone, Copy, Debug)]
pub struct Latencies {
    pub hit: Time,
    /// From another cache of the same node.
    pub transfer: Time,
    pub memory: Time,
    pub remote: Time,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            protocol: Protocol::default(),
            interconnect: Interconnect::default(),
            line: 64,
            size: 32 << 10,
            ways: 8,
            nodes: 1,
            latency: Latencies { hit: 1, transfer: 20, memory: 60, remote: 180 },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub pid: Pid,
    pub address: Address,
    /// A read-modify-write does, even when it changes nothing.
    pub writes: bool,
}

#[derive(Clone, Copy, Default)]
struct Line {
    copies: Copies,
    /// Those of all its cells.
    users: u64,
    /// The node that touched it first.
    home: Option<u8>,
    /// A directory deals with one request for a line at a time.
    busy_until: Time,
}

pub struct Caches {
    config: Config,
    layout: Layout,
    lines: Vec<Line>,
    /// By core.
    sets: Vec<Sets>,
    /// By core: its node, and all the cores of that node.
    nodes: Vec<(u8, Cores)>,
    bus_busy_until: Time,
    /// By address, a bit for each process that has used the cell. Processes 64 apart share a bit.
    users: Vec<u64>,
    /// How often a write to the cell took the line from the process.
    losses: HashMap<(Address, Pid), u64>,
    traffic: Traffic,
}

#[inline]
fn user_bit(pid: Pid) -> u64 {
    1 << (pid.0 % 64)
}

fn grow_to_hold<T: Clone + Default>(list: &mut Vec<T>, index: usize) {
    list.resize(list.len().max(index + 1), T::default());
}

impl Caches {
    pub fn new(config: Config, cores: usize, program: &Program) -> Self {
        let node = |core: usize| core * config.nodes.min(cores) / cores;
        let neighbours =
            |core| (0..cores).filter(|&other| node(other) == node(core)).map(|other| 1 << other).sum();
        let variables =
            layout::variable_names(program).map(|name| VariableCounts { name, ..Default::default() });
        Self {
            config,
            layout: Layout::new(program, config.line),
            lines: Vec::new(),
            sets: vec![Sets::new((config.size / config.line / config.ways).max(1), config.ways); cores],
            nodes: (0..cores).map(|core| (node(core) as u8, neighbours(core))).collect(),
            bus_busy_until: 0,
            users: Vec::new(),
            losses: HashMap::default(),
            traffic: Traffic {
                by_core: vec![Counts::default(); cores],
                by_variable: variables.collect(),
                ..Traffic::default()
            },
        }
    }

    /// Makes an access that starts at `start`. Gives when it ends, and its transaction unless it hits.
    #[inline(always)]
    pub fn access(
        &mut self,
        core: usize,
        access: Access,
        start: Time,
        heap: &Heap,
    ) -> (Time, Option<Transaction>) {
        let Some(id) = self.line_of(access, heap) else { return (after(start, 1), None) };
        let is_valid = |line: LineId| self.lines[line as usize].copies.is_held_by(core);
        if let Some(evicted) = self.sets[core].touch(id, access.pid, is_valid) {
            self.traffic.writebacks += u64::from(self.lines[evicted as usize].copies.evict(core));
        }
        let Line { copies, users, .. } = &mut self.lines[id as usize];
        *users |= user_bit(access.pid);
        if copies.is_modified_by(core) {
            return self.hit(core, id, access, start);
        }
        match copies.access(self.config.protocol, core, access.writes) {
            None => self.hit(core, id, access, start),
            Some(miss) => (self.miss(core, id, access, &miss, start), Some(miss.transaction)),
        }
    }

    /// Also notes that the process uses the cell.
    #[inline(always)]
    fn line_of(&mut self, access: Access, heap: &Heap) -> Option<LineId> {
        let address = access.address as usize;
        if address >= self.users.len() || access.pid.index() >= self.traffic.by_process.len() {
            self.make_room(access, heap)?;
        }
        self.users[address] |= user_bit(access.pid);
        self.layout.known_line(access.address)
    }

    #[cold]
    fn make_room(&mut self, access: Access, heap: &Heap) -> Option<()> {
        let id = self.layout.line(access.address, heap)?;
        grow_to_hold(&mut self.lines, id as usize);
        grow_to_hold(&mut self.users, access.address as usize);
        grow_to_hold(&mut self.traffic.by_process, access.pid.index());
        Some(())
    }

    #[inline(always)]
    fn count(&mut self, core: usize, id: LineId, pid: Pid, add: impl Fn(&mut Counts)) {
        add(&mut self.traffic.by_process[pid.index()]);
        add(&mut self.traffic.by_core[core]);
        add(&mut self.traffic.by_variable[self.layout.variable(id)].counts);
    }

    #[inline(always)]
    fn hit(&mut self, core: usize, id: LineId, access: Access, start: Time) -> (Time, Option<Transaction>) {
        self.count(core, id, access.pid, |counts| counts.hits += 1);
        (after(start, self.config.latency.hit), None)
    }

    #[inline(always)]
    fn miss(&mut self, core: usize, id: LineId, access: Access, miss: &Miss, start: Time) -> Time {
        let invalidations = size(miss.invalidated);
        if self.lines[id as usize].users != self.users[access.address as usize] {
            members(miss.invalidated).for_each(|loser| self.note_the_loss(loser, id, access));
        }
        self.count(core, id, access.pid, |counts| {
            counts.misses += 1;
            counts.invalidations += invalidations;
        });
        self.transact(core, id, miss, invalidations, start)
    }

    /// If whoever had the line in this cache has not used the cell, it may be false sharing.
    fn note_the_loss(&mut self, core: usize, id: LineId, write: Access) {
        // What `main` left behind when it set things up is not sharing.
        if let Some(loser) = self.sets[core].last_user(id)
            && self.users[write.address as usize] & user_bit(loser) == 0
            && ![loser, write.pid].contains(&Pid::MAIN)
        {
            *self.losses.entry((write.address, loser)).or_default() += 1;
        }
    }

    /// Queues for the bus or the line's directory entry, and gives the time at which the miss is served.
    #[inline(always)]
    fn transact(&mut self, core: usize, id: LineId, miss: &Miss, invalidations: u64, start: Time) -> Time {
        let (Config { latency, interconnect, nodes, .. }, line) =
            (&self.config, &mut self.lines[id as usize]);
        let from_memory = miss.others == 0 && miss.transaction != Transaction::Upgrade;
        let crosses_nodes = *nodes > 1 && {
            let (node, neighbours) = self.nodes[core];
            let home_is_far = *line.home.get_or_insert(node) != node;
            miss.invalidated & !neighbours != 0
                || miss.others != 0 && miss.others & neighbours == 0
                || home_is_far && (from_memory || *interconnect == Interconnect::Directory)
        };
        let length = match (from_memory, crosses_nodes) {
            (true, false) => latency.memory,
            (true, true) => latency.remote,
            (false, false) => latency.transfer,
            (false, true) => latency.transfer + latency.remote.saturating_sub(latency.memory),
        };
        let (busy_until, messages) = match interconnect {
            Interconnect::Bus => (&mut self.bus_busy_until, self.sets.len() as u64 - 1),
            // The request and its answer, and the same again with each cache that must act.
            Interconnect::Directory => {
                (&mut line.busy_until, 2 + 2 * invalidations.max(u64::from(miss.others != 0)))
            }
        };
        *busy_until = after(start.max(*busy_until), length);
        self.traffic.transactions[miss.transaction as usize] += 1;
        self.traffic.writebacks += u64::from(miss.writes_back);
        self.traffic.messages += messages;
        self.traffic.remote += u64::from(crosses_nodes);
        *busy_until
    }

    /// The state of the cell's line in each cache, as a letter of MOESI.
    pub fn states(&self, address: Address) -> String {
        let line = self.layout.known_line(address).and_then(|id| self.lines.get(id as usize));
        (0..self.sets.len()).map(|core| line.map_or('I', |line| line.copies.letter(core))).collect()
    }

    pub fn into_traffic(mut self) -> Traffic {
        for (&(address, loser), &count) in &self.losses {
            let never_used_it = self.users[address as usize] & user_bit(loser) == 0;
            if let Some(id) = self.layout.known_line(address).filter(|_| never_used_it) {
                self.traffic.by_variable[self.layout.variable(id)].false_sharing += count;
            }
        }
        self.traffic.by_variable.retain(|variable| variable.counts != Counts::default());
        self.traffic
    }
}

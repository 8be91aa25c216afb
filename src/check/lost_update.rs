//! A process stores into a cell what it computed from it, and so wipes out a write that it never saw.
//!
//! The search says which stores are such updates. Whether a write came in between depends on the way to a
//! state, not on the state, so that is followed along the edges afterwards. A write that somebody has come
//! for and read is not lost: that is how a slot of a stack or a buffer is used again.

use std::collections::BTreeMap;

use super::graph::{Edge, Graph, Path, StateId, StateSet, Visits, unwind};
use super::pids::Pids;
use super::shadow::Contact;
use super::space::{Row, Slot};
use crate::bits::mask;
use crate::bytecode::{Address, Pid};

pub struct Loss {
    /// Its last edge is the write that loses the other.
    pub path: Path,
    pub cell: Address,
    /// Positions in the path.
    pub read: usize,
    pub lost: usize,
}

pub fn lost_update(graph: &Graph) -> Option<Loss> {
    let mut hunt = Hunt::new(graph)?;
    graph.alarm.limit(graph.expanded()).find_map(|state| hunt.after(state))?;
    let (mut stem, (cell, rest)) = graph.nearest(|state| Some((0, hunt.after(state)?)))?;
    stem.extend(rest);
    let (&last, earlier) = stem.split_last()?;
    let latest = |is_own: bool, test: fn(Contact) -> bool| {
        earlier.iter().rposition(|&edge| {
            (mover(graph, edge) == mover(graph, last)) == is_own
                && contact(graph, edge, cell).is_some_and(test)
        })
    };
    // What it read may have come from its own buffer.
    let read = latest(true, |it| it.reads).or_else(|| latest(true, |_| true))?;
    let lost = latest(false, |it| it.writes)?;
    Some(Loss { path: Path::along(stem), cell, read, lost })
}

fn mover(graph: &Graph, edge: Edge) -> Pid {
    graph.label(edge).taken.pid()
}

fn contact(graph: &Graph, edge: Edge, cell: Address) -> Option<Contact> {
    graph.label(edge).contacts.iter().find(|contact| contact.cell == cell).copied()
}

fn is_an_update(graph: &Graph, pid: Pid, contact: Contact) -> bool {
    let writers = contact.via.and_then(|via| graph.coverage.writers.get(&via)).copied().unwrap_or_default();
    contact.overwrites && writers.without(Pids::only(pid)).is_empty()
}

/// Its sets of cells are masks, whose quick test most states fail.
struct Hunt<'a> {
    graph: &'a Graph,
    /// By cell, those who update it.
    updaters: BTreeMap<Address, Pids>,
    /// By label, the cells that it writes and that another process updates.
    written: Vec<u64>,
    /// By process and part, the cells that it holds something of.
    held: Vec<Vec<u64>>,
    /// By the updater, the cell and the writer: the visits from which the write is known not to be lost.
    safe: BTreeMap<(Pid, Address, Pid), [StateSet; 2]>,
    row: Row,
}

impl<'a> Hunt<'a> {
    /// `None` if no cell is updated by one process and written by another.
    fn new(graph: &'a Graph) -> Option<Self> {
        let mut updaters: BTreeMap<Address, Pids> = BTreeMap::new();
        for label in &graph.space.labels {
            let pid = label.taken.pid();
            let updates = label.contacts.iter().filter(|&&contact| is_an_update(graph, pid, contact));
            updates.for_each(|contact| updaters.entry(contact.cell).or_default().insert(pid));
        }
        let written = graph.by_label(|label| {
            let mover = Pids::only(label.taken.pid());
            let has_rivals =
                |cell: &_| updaters.get(cell).is_some_and(|pids| !pids.without(mover).is_empty());
            mask(label.contacts.iter().filter(|it| it.writes).map(|it| it.cell).filter(has_rivals))
        });
        written.iter().find(|&&cells| cells != 0)?;
        let space = &graph.space;
        let held = |pid| space.parts_of(pid).iter().map(|part| mask(space.shadow(part).origins())).collect();
        let (held, row) = (space.pids().map(held).collect(), Row::new(&space.layout));
        Some(Self { graph, updaters, written, held, safe: BTreeMap::new(), row })
    }

    /// A write from this state that can be lost: its cell, and the way from here to the loss.
    #[inline]
    fn after(&mut self, state: StateId) -> Option<(Address, Vec<Edge>)> {
        let graph = self.graph;
        for edge in graph.onward(state) {
            let written = self.written[edge.label as usize];
            if written == 0 {
                continue;
            }
            graph.move_row(&mut self.row, state);
            for pid in graph.space.pids() {
                if self.held[pid.index()][self.row[Slot::of(pid)] as usize] & written != 0
                    && pid != mover(graph, edge)
                    && let found @ Some(_) = self.lost_by(pid, edge)
                {
                    return found;
                }
            }
        }
        None
    }

    fn lost_by(&mut self, pid: Pid, write: Edge) -> Option<(Address, Vec<Edge>)> {
        let graph = self.graph;
        let shadow = graph.space.shadow(graph.space.process(&self.row, pid));
        let is_at_risk = |&cell: &Address| {
            self.updaters.get(&cell).is_some_and(|pids| pids.contains(pid))
                && shadow.origins().any(|it| it == cell)
        };
        let cells = graph.label(write).contacts.iter().filter(|it| it.writes).map(|it| it.cell);
        cells.filter(is_at_risk).find_map(|cell| {
            let key = (pid, cell, mover(graph, write));
            let safe =
                self.safe.entry(key).or_insert_with(|| [(); 2].map(|()| StateSet::empty(graph.size())));
            let way = way_to_the_loss(graph, pid, cell, write, safe)?;
            self.safe.remove(&key);
            Some((cell, way))
        })
    }
}

/// It starts with the write. A visit is a state, and whether the writer has synchronised since: until it has,
/// reading its own write is part of making it.
fn way_to_the_loss(
    graph: &Graph,
    updater: Pid,
    cell: Address,
    write: Edge,
    seen: &mut [StateSet; 2],
) -> Option<Vec<Edge>> {
    let writer = mover(graph, write);
    let mut visits: Visits<_> = [((write.to, graph.label(write).synchronises), None)].into_iter().collect();
    let mut next = 0;
    while let Some((&(state, has_let_go), _)) = visits.get_index(next).filter(|_| !graph.alarm.rings_at(next))
    {
        for edge in graph.onward(state) {
            let pid = mover(graph, edge);
            let has_let_go = has_let_go || pid == writer && graph.label(edge).synchronises;
            match contact(graph, edge, cell) {
                Some(it) if pid == updater && is_an_update(graph, pid, it) => {
                    return Some([vec![write], unwind(Some((next, edge)), &visits)].concat());
                }
                // A later write is followed from where it is made.
                Some(it) if pid != writer || has_let_go || it.writes => {}
                _ if seen[usize::from(has_let_go)].insert_new(edge.to) => {
                    visits.entry((edge.to, has_let_go)).or_insert(Some((next, edge)));
                }
                _ => {}
            }
        }
        next += 1;
    }
    None
}

//! Answers that are remembered by the few slots that they depend on.
//!
//! Each question has a decision tree. A node looks at one slot, and has a branch for each part that has
//! been met there; a leaf is reached only by rows that agree on every slot that its answer was found from.

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use crate::check::space::{Row, Slot};

/// Branches for ids below this are kept in an array, and the others in a hash table.
const DENSE: u32 = 2048;

/// The root of a tree, or a branch: nothing yet, a node, or an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link(u32);

impl Link {
    pub const UNKNOWN: Link = Link(u32::MAX);
    const FIRST_NODE: u32 = 1 << 31;

    pub const fn to_answer(answer: u32) -> Self {
        Self(answer)
    }

    #[inline]
    fn node(self) -> usize {
        self.0.wrapping_sub(Self::FIRST_NODE) as usize
    }
}

#[derive(Default)]
pub struct Memo {
    nodes: Vec<Node>,
    /// By node and id.
    sparse: HashMap<(u32, u32), Link, FixedState>,
    dense_bytes: usize,
}

struct Node {
    slot: Slot,
    dense: Vec<Link>,
}

impl Memo {
    #[inline]
    pub fn recall(&self, mut link: Link, row: &Row) -> Option<u32> {
        while link.0 >= Link::FIRST_NODE {
            link = self.branch(link, row[self.nodes.get(link.node())?.slot]);
        }
        Some(link.0)
    }

    #[inline]
    fn branch(&self, node: Link, id: u32) -> Link {
        match self.nodes[node.node()].dense.get(id as usize) {
            Some(&link) => link,
            None => self.sparse.get(&(node.0, id)).copied().unwrap_or(Link::UNKNOWN),
        }
    }

    /// For a row that [`Memo::recall`] has no answer for. The answer depends on nothing but `slots`.
    pub fn remember(&mut self, root: &mut Link, row: &Row, slots: &[Slot], answer: u32) {
        let mut untested = super::footprint::Slots::from_slice(slots);
        let (mut last, mut link) = (None, *root);
        while let Some(node) = self.nodes.get(link.node()).filter(|_| link.0 >= Link::FIRST_NODE) {
            untested.retain(|slot| *slot != node.slot);
            last = Some(link);
            link = self.branch(link, row[node.slot]);
        }
        let mut link = Link::to_answer(answer);
        for &slot in untested.iter().rev() {
            let node = Link(Link::FIRST_NODE + self.nodes.len() as u32);
            self.nodes.push(Node { slot, dense: Vec::new() });
            self.set_branch(node, row, link);
            link = node;
        }
        match last {
            Some(node) => self.set_branch(node, row, link),
            None => *root = link,
        }
    }

    fn set_branch(&mut self, node: Link, row: &Row, link: Link) {
        let Node { slot, dense } = &mut self.nodes[node.node()];
        let id = row[*slot];
        if id >= DENSE {
            self.sparse.insert((node.0, id), link);
            return;
        }
        let missing = (id as usize + 1).saturating_sub(dense.len());
        dense.extend(std::iter::repeat_n(Link::UNKNOWN, missing));
        dense[id as usize] = link;
        self.dense_bytes += missing * size_of::<Link>() * 3 / 2;
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + 32) + self.dense_bytes + self.sparse.allocation_size()
    }
}

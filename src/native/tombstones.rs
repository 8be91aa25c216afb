//! Which cells of the heap are out of use, for threads to ask without the kernel's lock.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::bytecode::{Address, MAX_CELLS, Op, Program};
use crate::vm::Gone;

/// By address, 0 or a [`Gone`]. Whatever orders a use after a `free` orders these too.
pub struct Tombstones(Box<[AtomicU8]>);

impl Tombstones {
    /// They cost nothing until they are touched.
    pub fn of(program: &Program) -> Self {
        let gives_back = program.ops().any(|op| matches!(op, Op::Free | Op::Unshare));
        Self(bytemuck::zeroed_slice_box(if gives_back {
            program.image.len() + MAX_CELLS as usize
        } else {
            0
        }))
    }

    pub fn set(&self, cells: Range<Address>, gone: Option<Gone>) {
        let stones = self.0.get(cells.start as usize..cells.end as usize).unwrap_or_default();
        stones.iter().for_each(|stone| stone.store(gone.map_or(0, |gone| gone as u8), Relaxed));
    }

    #[inline(always)]
    pub fn at(&self, address: Address) -> Option<Gone> {
        match self.0.get(address as usize)?.load(Relaxed) {
            0 => None,
            stone if stone == Gone::Freed as u8 => Some(Gone::Freed),
            _ => Some(Gone::Returned),
        }
    }
}

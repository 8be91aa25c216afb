//! The heap. `malloc` hands out the most recently freed block of the size, with its old contents, so
//! the ABA problem happens as it does in C.

use std::ops::Range;

use super::{Call, Host, Station};
use crate::bytecode::{Address, BYTES_IN_A_CELL, MAX_CELLS, Pointer, Program};
use crate::vm::{Fault, Gone};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Heap {
    start: Address,
    /// In the order of their addresses.
    blocks: Vec<Block>,
    /// Indices of blocks that were given to `free`, the latest last.
    freed: Vec<u32>,
    /// Indices of blocks whose locals have gone, in increasing order.
    vacated: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub address: Address,
    pub cells: u32,
    /// An index into the program's kinds of block.
    pub kind: u32,
    in_use: bool,
}

impl Block {
    fn addresses(self) -> Range<Address> {
        self.address..self.address + self.cells
    }
}

impl Heap {
    pub(super) fn starting_at(start: Address) -> Self {
        Self { start, blocks: Vec::new(), freed: Vec::new(), vacated: Vec::new() }
    }

    /// The same blocks as `from` has, after this heap's own start.
    pub(super) fn inherit(&mut self, from: &Heap, kinds: &[u32]) {
        let moved = |block: &Block| Block {
            address: block.address - from.start + self.start,
            kind: kinds[block.kind as usize],
            ..*block
        };
        *self = Self { start: self.start, blocks: from.blocks.iter().map(moved).collect(), ..from.clone() };
    }

    pub fn end(&self) -> Address {
        self.blocks.last().map_or(self.start, |last| last.address + last.cells)
    }

    /// In the order of their addresses. The list only grows.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The block that holds this cell, and how many blocks of its kind come before it.
    pub fn block_at(&self, address: Address) -> Option<(Block, usize)> {
        let index = self.index_of(address)?;
        let block = self.blocks[index];
        Some((block, self.blocks[..index].iter().filter(|earlier| earlier.kind == block.kind).count()))
    }

    /// What has become of the cell, if its block is out of use.
    #[inline]
    pub fn gone(&self, program: &Program, address: Address) -> Option<Gone> {
        if address < self.start || self.freed.is_empty() && self.vacated.is_empty() {
            return None;
        }
        let block = Some(self.blocks[self.index_of(address)?]).filter(|block| !block.in_use)?;
        Some(if program.blocks[block.kind as usize].local { Gone::Returned } else { Gone::Freed })
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        let index = self.blocks.partition_point(|block| block.address <= address).checked_sub(1)?;
        (address < self.end()).then_some(index)
    }

    pub(super) fn footprint(&self) -> usize {
        size_of_val(self.blocks.as_slice()) + size_of::<u32>() * (self.freed.len() + self.vacated.len())
    }
}

impl<H: Host> Call<'_, H> {
    pub(super) fn malloc(&mut self, kind: u32, bytes: i64) -> Result<Pointer, Fault> {
        let cells =
            u64::try_from(bytes).map_err(|_| Fault::BadAllocation(bytes))?.div_ceil(BYTES_IN_A_CELL.into());
        let cells = u32::try_from(cells.max(1)).map_err(|_| Fault::OutOfMemory)?;
        let heap = &mut self.kernel.heap;
        let wanted = &self.program.blocks[kind as usize];
        // What another type has left in a cell would be no semaphore at all.
        let takes_any_kind = || wanted.side.is_none() && !wanted.shape.holds_primitives();
        let suits = |block: Block| block.cells == cells && (block.kind == kind || takes_any_kind());
        let reused = heap.freed.iter().rposition(|&index| suits(heap.blocks[index as usize]));
        let reused = reused.map(|position| heap.freed.remove(position));
        self.occupy(reused, kind, cells)
    }

    pub(super) fn share(&mut self, kind: u32) -> Result<Pointer, Fault> {
        let heap = &mut self.kernel.heap;
        let reused = heap.vacated.iter().position(|&index| heap.blocks[index as usize].kind == kind);
        let reused = reused.map(|position| heap.vacated.remove(position));
        self.occupy(reused, kind, self.program.blocks[kind as usize].shape.cells().max(1))
    }

    fn occupy(&mut self, reused: Option<u32>, kind: u32, cells: u32) -> Result<Pointer, Fault> {
        let heap = &mut self.kernel.heap;
        if let Some(index) = reused {
            let block = &mut heap.blocks[index as usize];
            *block = Block { kind, in_use: true, ..*block };
            self.host.set_gone(block.addresses(), None);
            return Ok(Pointer::shared(block.address, cells));
        }
        let address = heap.end();
        if cells > MAX_CELLS - (address - heap.start) {
            return Err(Fault::OutOfMemory);
        }
        heap.blocks.push(Block { address, cells, kind, in_use: true });
        self.host.grow(address + cells);
        Ok(Pointer::shared(address, cells))
    }

    pub(super) fn free(&mut self, pointer: Pointer) -> Result<(), Fault> {
        if pointer.is_null() {
            return Ok(());
        }
        let address = self.kernel.object(pointer.0).map_err(|_| Fault::BadFree)?;
        let heap = &mut self.kernel.heap;
        let index = heap.index_of(address).ok_or(Fault::BadFree)?;
        let block = &mut heap.blocks[index];
        if block.address != address || self.program.blocks[block.kind as usize].local {
            return Err(Fault::BadFree);
        }
        if !std::mem::take(&mut block.in_use) {
            return Err(Fault::DoubleFree);
        }
        self.host.set_gone(block.addresses(), Some(Gone::Freed));
        heap.freed.push(index as u32);
        Ok(())
    }

    /// Leaves the block as `share` must find it: zeroed, and with no messages.
    pub(super) fn unshare(&mut self, pointer: Pointer) {
        let heap = &mut self.kernel.heap;
        let Some(index) = heap.index_of(pointer.address()) else { return };
        heap.blocks[index].in_use = false;
        self.host.set_gone(heap.blocks[index].addresses(), Some(Gone::Returned));
        heap.vacated.insert(heap.vacated.partition_point(|&other| other < index as u32), index as u32);
        for address in pointer.address()..pointer.address() + pointer.extent() {
            self.host.set(address, 0);
            self.kernel.messages.remove(&Station::Cell(address));
        }
    }
}

//! Where each shared cell lies in real memory, so that a `padded` variable has cache lines of its own.

use crate::bytecode::{Address, Program};

/// Unused cells that keep two others out of one line, also where lines are fetched in pairs.
pub const GAP: usize = 16;
/// Gaps take memory, and no cache holds more lines than this.
const MOST_GAPS: usize = 1 << 20;

pub struct Spacing {
    /// By address, for the globals and then the first cell of the heap. Empty if nothing is padded.
    slots: Vec<u32>,
}

impl Spacing {
    pub fn of(program: &Program) -> Self {
        let padded = program.globals.iter().filter(|global| global.padded);
        let edges = padded.flat_map(|global| {
            let element = global.shape.element().cells().max(1);
            (global.address..=global.address + global.shape.cells()).step_by(element as usize)
        });
        let mut edges = edges.take(MOST_GAPS).peekable();
        let addresses = if edges.peek().is_some() { program.image.len() as Address + 1 } else { 0 };
        let mut unused = 0;
        let slot = |address| {
            while edges.next_if_eq(&address).is_some() {
                unused += GAP as u32;
            }
            address + unused
        };
        Self { slots: (0..addresses).map(slot).collect() }
    }

    pub fn has_gaps(&self) -> bool {
        !self.slots.is_empty()
    }

    /// The cell's index in real memory.
    #[inline]
    pub fn slot(&self, address: Address) -> usize {
        let address = address as usize;
        match (self.slots.get(address), self.slots.last()) {
            (Some(&slot), _) => slot as usize,
            (None, Some(&heap)) => heap as usize + address - (self.slots.len() - 1),
            (None, None) => address,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bytecode::{Global, Shape};

    #[test]
    fn only_padded_elements_are_set_apart() {
        let pair = |address, padded| Global {
            name: String::new(),
            address,
            shape: Shape::Array(2, Shape::Int.into()),
            padded,
        };
        let globals = vec![pair(1, false), pair(3, true), pair(5, false)];
        let spacing = Spacing::of(&Program { globals, image: vec![0; 7], ..Program::default() });
        assert_eq!(
            [1, 2, 3, 4, 5, 6, 7, 8].map(|address| spacing.slot(address)),
            [1, 2, 19, 36, 53, 54, 55, 56]
        );
    }
}

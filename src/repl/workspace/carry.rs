//! Moving the variables, the heap and the messages of one program into the next, where all of them may
//! have other addresses.

use std::collections::BTreeSet;

use super::live::Memory;
use crate::bytecode::{Address, Global, Pointer, Program, Semaphore, Shape};
use crate::machine::Shared;

/// A variable is carried if it has the same name and shape and is not `fresh`; a pointer to any other
/// becomes null. Gives the cells of the monitors' variables.
pub fn carry(
    from: &Memory,
    fresh: &BTreeSet<&str>,
    program: &mut Program,
    to: &mut Shared,
) -> Vec<(usize, i64)> {
    let (old, heap) = (&from.program, from.state.shared.kernel.heap());
    let kinds: Vec<u32> = old.blocks.iter().map(|kind| position_in(&mut program.blocks, kind)).collect();
    let texts: Vec<u32> = old.texts.iter().map(|text| position_in(&mut program.texts, text)).collect();
    let successor = |global: &Global| {
        let owner = global.name.split('.').next().unwrap_or_default();
        program
            .globals
            .iter()
            .find(|new| new.name == global.name && new.shape == global.shape && !fresh.contains(owner))
    };
    let (old_start, new_start) = (old.image.len() as Address, program.image.len() as Address);
    let moved = |address: Address| match old.global_at(address) {
        Some(global) => Some(successor(global)?.address + (address - global.address)),
        None => (old_start..heap.end()).contains(&address).then(|| address - old_start + new_start),
    };
    let repointed = |word: i64| match Pointer(word).as_text().and_then(|index| texts.get(index)) {
        Some(&text) => Some(Pointer::text(text).0),
        None => Some(Pointer::shared(moved(Pointer(word).address())?, Pointer(word).extent()).0),
    };
    let carried = |address: Address, shape: &Shape| {
        let word = from.state.shared.cells[address as usize];
        match shape {
            Shape::Pointer => repointed(word).unwrap_or(0),
            // Only `main` has the same id in the next program.
            Shape::Semaphore => Semaphore(word).with_holder(None).0,
            _ => word,
        }
    };

    let mut monitors = Vec::new();
    for (global, new) in old.globals.iter().filter_map(|global| Some((global, successor(global)?))) {
        let mut shapes = Vec::new();
        leaves(&global.shape, &mut shapes);
        for (offset, shape) in (0..).zip(shapes) {
            let (address, word) = ((new.address + offset) as usize, carried(global.address + offset, shape));
            to.cells[address] = word;
            monitors.extend(global.name.contains('.').then_some((address, word)));
        }
    }
    for block in heap.blocks() {
        let mut shapes = Vec::new();
        leaves(&old.blocks[block.kind as usize].shape, &mut shapes);
        let shape =
            |offset: u32| shapes.get(offset as usize % shapes.len().max(1)).copied().unwrap_or(&Shape::Int);
        to.cells.extend((0..block.cells).map(|offset| carried(block.address + offset, shape(offset))));
    }
    // A message has no type. A word that is exactly a pointer into something is taken for one.
    let message_word = |word: i64| {
        let pointer = Pointer(word);
        let last = pointer.address().checked_add(pointer.extent()).and_then(|end| end.checked_sub(1));
        let is_pointer = pointer.extent() > 0
            && Pointer::shared(pointer.address(), pointer.extent()) == pointer
            && last.and_then(moved).is_some();
        repointed(word).filter(|_| is_pointer).unwrap_or(word)
    };
    to.kernel.inherit(&from.state.shared.kernel, &kinds, moved, message_word);
    monitors
}

/// The shape of each cell, in order.
fn leaves<'a>(shape: &'a Shape, out: &mut Vec<&'a Shape>) {
    match shape {
        Shape::Array(len, element) => (0..*len).for_each(|_| leaves(element, out)),
        Shape::Struct(fields) => fields.iter().for_each(|(_, field)| leaves(field, out)),
        leaf => out.push(leaf),
    }
}

/// Adds it if it is not there.
fn position_in<T: Clone + PartialEq>(list: &mut Vec<T>, wanted: &T) -> u32 {
    list.iter().position(|each| each == wanted).unwrap_or_else(|| {
        list.push(wanted.clone());
        list.len() - 1
    }) as u32
}

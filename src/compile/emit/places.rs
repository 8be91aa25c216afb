//! Reading, writing and pointing at places.

use super::Emitter;
use crate::bytecode::{Access, Address, Instr, Pointer, Reg, Relation};
use crate::compile::analysis::Storage;
use crate::compile::hir::{Expr, Place, Root, Selector, Variable};

/// Where a place's first cell is, once its pointer and indices have been computed.
pub enum Location {
    Registers(Reg),
    Cell(Address),
    Indexed { base: Address, index: Reg, len: u32 },
    Via { pointer: Reg, offset: u32 },
}

impl Emitter<'_> {
    /// `later` is what will be evaluated before the location is used.
    pub(super) fn locate(&mut self, place: &Place, later: &[&Expr]) -> Location {
        match (&place.root, self.home(place)) {
            (_, Some(first)) => Location::Registers(first),
            (Root::Variable(Variable::Global(global)), _) => self.locate_global(*global, place, later),
            _ => {
                // Trailing fields are an offset in the access itself.
                let indexed = place
                    .path
                    .iter()
                    .rposition(|selector| matches!(selector, Selector::Index { .. }))
                    .map_or(0, |last| last + 1);
                let (leading, fields) = place.path.split_at(indexed);
                Location::Via {
                    pointer: self.pointer_along(place, leading, later),
                    offset: offset_of(fields),
                }
            }
        }
    }

    /// The place's first register, if it lives in registers.
    pub(super) fn home(&self, place: &Place) -> Option<Reg> {
        let Variable::Local(local) = place.owner()? else { return None };
        let (first, storage) = self.frame.homes[local];
        (storage == Storage::Registers).then(|| first.wrapping_add(offset_of(&place.path) as Reg))
    }

    fn locate_global(&mut self, global: usize, place: &Place, later: &[&Expr]) -> Location {
        let global = &self.program.globals[global];
        let mut base = global.address;
        let mut indices = Vec::new();
        for selector in &place.path {
            match selector {
                Selector::Field { offset, .. } => base += offset,
                Selector::Index { index, len, stride } => {
                    match index.as_const().and_then(|it| u32::try_from(it).ok()).filter(|it| it < len) {
                        Some(index) => base += index * stride,
                        None => indices.push((index, *len, *stride)),
                    }
                }
            }
        }
        if let [(index, len, 1)] = indices[..] {
            return Location::Indexed { base, index: self.operand_before(index, later), len };
        }
        let mut total = None;
        for (index, len, stride) in indices {
            let dst = total.unwrap_or_else(|| self.allocate(1));
            let index = self.scoped(|this| this.operand(index));
            self.push_at(
                place.span,
                match total.replace(dst) {
                    None => Instr::Offset { dst, index, len, stride },
                    Some(from) => Instr::OffsetFrom { dst, from, index, len, stride },
                },
            );
        }
        total.map_or(Location::Cell(base), |index| Location::Indexed {
            base,
            index,
            len: self.cells(&global.ty),
        })
    }

    /// A register that points at the place.
    pub(super) fn pointer_to(&mut self, place: &Place, later: &[&Expr]) -> Reg {
        self.pointer_along(place, &place.path, later)
    }

    fn pointer_along(&mut self, place: &Place, mut path: &[Selector], later: &[&Expr]) -> Reg {
        let mut pointer = match &place.root {
            Root::Variable(Variable::Local(local)) => self.frame.homes[*local].0,
            Root::Deref(pointer) => {
                let following: Vec<_> = place.operands().skip(1).chain(later.iter().copied()).collect();
                self.operand_before(pointer, &following)
            }
            Root::Variable(Variable::Global(global)) => {
                let global = &self.program.globals[*global];
                let mut known = Pointer::shared(global.address, self.cells(&global.ty));
                while let Some(further) = path.first().and_then(|selector| follow(known, selector)) {
                    (known, path) = (further, &path[1..]);
                }
                let dst = self.allocate(1);
                self.push_at(place.span, Instr::Const { dst, value: known.0 });
                dst
            }
        };
        let mut is_exact = matches!(place.root, Root::Variable(_)) && path.len() == place.path.len();
        let dst = if path.is_empty() { pointer } else { self.allocate(1) };
        for selector in path {
            match *selector {
                Selector::Field { offset, cells } => {
                    self.push_at(place.span, Instr::Narrow { dst, pointer, offset, cells })
                }
                Selector::Index { ref index, len, stride } => {
                    // A pointer to a row reaches the rows after it too, and an index must not.
                    if !is_exact {
                        self.push_at(
                            place.span,
                            Instr::Narrow { dst, pointer, offset: 0, cells: len * stride },
                        );
                        pointer = dst;
                    }
                    let index = self.scoped(|this| this.operand(index));
                    self.push_at(place.span, Instr::Element { dst, pointer, index, stride });
                }
            }
            is_exact = matches!(selector, Selector::Field { .. });
            pointer = dst;
        }
        pointer
    }

    pub(super) fn load(&mut self, from: &Location, access: Access, first: Reg, cells: u32) {
        for word in 0..cells {
            let dst = first.wrapping_add(word as Reg);
            self.push(match *from {
                Location::Registers(src) if src == first => return,
                Location::Registers(src) => Instr::Move { dst, src: src.wrapping_add(word as Reg) },
                Location::Cell(cell) => Instr::Load { access, dst, cell: cell + word },
                Location::Indexed { base, index, len } => {
                    Instr::LoadAt { access, dst, index, base: base + word, len }
                }
                Location::Via { pointer, offset } => {
                    Instr::LoadVia { access, dst, pointer, offset: offset + word }
                }
            });
        }
    }

    pub(super) fn store(&mut self, to: &Location, access: Access, first: Reg, cells: u32) {
        for word in 0..cells {
            let src = first.wrapping_add(word as Reg);
            self.push(match *to {
                Location::Registers(dst) if dst == first => return,
                Location::Registers(dst) => Instr::Move { dst: dst.wrapping_add(word as Reg), src },
                Location::Cell(cell) => Instr::Store { access, src, cell: cell + word },
                Location::Indexed { base, index, len } => {
                    Instr::StoreAt { access, src, index, base: base + word, len }
                }
                Location::Via { pointer, offset } => {
                    Instr::StoreVia { access, src, pointer, offset: offset + word }
                }
            });
        }
    }

    pub(super) fn fill(&mut self, place: &Place, value: &Expr, fresh: bool) {
        let cells = self.cells(&place.ty);
        match (self.home(place), value.as_const()) {
            (Some(first), Some(value)) => self.fill_registers(first, cells, value),
            (Some(first), None) => {
                let src = self.operand(value);
                (0..cells as Reg)
                    .for_each(|word| self.push(Instr::Move { dst: first.wrapping_add(word), src }));
            }
            (None, Some(0)) if fresh => {}
            (None, _) => {
                let (array, src) = (self.pointer_to(place, &[]), self.operand(value));
                let (index, pointer, again) = (self.allocate(1), self.allocate(1), self.new_label());
                self.push(Instr::Const { dst: index, value: 0 });
                self.place_label(again);
                self.push(Instr::Element { dst: pointer, pointer: array, index, stride: 1 });
                self.push(Instr::StoreVia { access: place.access(), src, pointer, offset: 0 });
                self.push(Instr::AddConst { dst: index, a: index, value: 1 });
                self.push_jump(
                    Instr::JumpIfConst { relation: Relation::Less, a: index, value: cells.into(), to: 0 },
                    again,
                );
            }
        }
    }
}

fn offset_of(fields: &[Selector]) -> u32 {
    fields
        .iter()
        .map(|selector| if let Selector::Field { offset, .. } = selector { *offset } else { 0 })
        .sum()
}

/// Where a constant selector leads. `None` leaves it, and any error, to run time.
fn follow(pointer: Pointer, selector: &Selector) -> Option<Pointer> {
    match selector {
        Selector::Field { offset, cells } => pointer.narrowed(*offset, *cells),
        Selector::Index { index, len, stride } => {
            pointer.narrowed(0, len * stride)?.element(index.as_const()?, *stride)
        }
    }
}

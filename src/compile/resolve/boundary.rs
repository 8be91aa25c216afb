//! What keeps a submission and its harness apart, when they are compiled as one program.
//!
//! Neither side includes the other, so their scopes are apart already. This file has the two ways
//! across, which the [`Boundary`] lists, and closes the way round them that pointers would open.

use std::ops::Range;

use super::scope::{Symbol, TypeSymbol};
use super::{Resolver, Result};
use crate::bytecode::{Address, Arithmetic, Cause, MAX_CELLS, Pointer, Relation};
use crate::compile::hir::{Expr, Place, Root, Stmt, StmtKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Boundary};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Read,
    Write,
}

/// The harness's cells that no pointer in the submission may read, and those that none may write.
#[derive(Default)]
pub struct Walls {
    hidden: Vec<Range<Address>>,
    read_only: Vec<Range<Address>>,
}

impl<'a> Resolver<'a> {
    fn is_submission(&self, unit: usize) -> bool {
        self.boundary.is_some_and(|boundary| unit < boundary.first_of_harness)
    }

    pub(super) fn in_submission(&self) -> bool {
        self.is_submission(self.body.unit)
    }

    pub(super) fn is_on_this_side(&self, unit: usize) -> bool {
        self.is_submission(unit) == self.in_submission()
    }

    /// What a name means on the other side, if this side may use it.
    pub(super) fn look_across(&self, name: &str) -> Option<Symbol> {
        let Boundary { first_of_harness, shared, .. } = self.boundary?;
        let find = |units: Range<usize>, name: &str| {
            units.rev().find_map(|unit| self.units[unit].scope.values.get(name)).map(|(it, _)| it.clone())
        };
        if !self.in_submission() {
            return find(0..*first_of_harness, self.provided_as(name)?)
                .filter(|symbol| matches!(symbol, Symbol::Function(_) | Symbol::Instance(_)));
        }
        let name = shared.iter().find(|each| *each == name)?;
        Some(match find(*first_of_harness..self.units.len(), name)? {
            Symbol::Variable { variable, by_reference, .. } => {
                Symbol::Variable { variable, by_reference, read_only: true }
            }
            other => other,
        })
    }

    pub(super) fn look_across_for_a_type(&self, name: &str) -> Option<TypeSymbol<'a>> {
        let boundary = self.boundary.filter(|_| self.in_submission())?;
        boundary.shared.iter().find(|each| *each == name.trim_start_matches("struct "))?;
        self.units[boundary.first_of_harness..].iter().rev().find_map(|it| it.scope.types.get(name)).cloned()
    }

    /// In the harness, the submission's name for a function or monitor that the harness calls.
    pub(super) fn provided_as(&self, name: &str) -> Option<&'a str> {
        let provided = &self.boundary.filter(|_| !self.in_submission())?.provided;
        provided.iter().find(|(called, _)| called == name).map(|(_, defined)| defined.as_str())
    }

    /// The harness owns the output, so only what the arguments do is left of the submission's printing.
    pub(super) fn print_nothing(&mut self, arguments: &[ast::Expr], span: Span) -> Result<Expr> {
        use ast::ExprKind::{Assign, Call, Increment};
        let acts = |it: &ast::Expr| matches!(it.kind, Assign { .. } | Call { .. } | Increment { .. });
        let effects = arguments.iter().filter(|argument| argument.contains(&acts));
        let code = effects.map(|it| self.expression(it).map(Expr::into_statement)).collect::<Result<_>>()?;
        if !self.diagnostics.iter().any(|each| each.code == "printing-set-aside") {
            let message = "your printing is set aside, since the tests own the output";
            self.report(Diagnostic::note("printing-set-aside", message).at(span));
        }
        Ok(Expr::nothing(span).after(code, span))
    }

    /// Called once the harness's globals, and no others, are declared.
    pub(super) fn raise_walls(&mut self) {
        let Some(Boundary { shared, lent, .. }) = self.boundary else { return };
        for global in self.program.globals.iter().filter(|global| !lent.contains(&global.name)) {
            let end = global.address + self.program.types.cells(&global.ty);
            let walls = match shared.contains(&global.name) {
                true => &mut self.walls.read_only,
                false => &mut self.walls.hidden,
            };
            match walls.last_mut() {
                Some(last) if last.end == global.address => last.end = end,
                _ => walls.push(global.address..end),
            }
        }
    }

    /// The place, made to fail the run if the submission's pointer to it leads behind a wall. Casts,
    /// queues and reused heap blocks can all make a pointer of a number, so only a test at run time will do.
    pub(super) fn within_the_walls(&mut self, place: Place, reach: Reach) -> Place {
        let walls = if reach == Reach::Read { &self.walls.hidden } else { &self.walls.read_only };
        let (pointer, mut walls) = match place.root {
            Root::Deref(pointer) if self.in_submission() && !walls.is_empty() => (pointer, walls.clone()),
            _ => return place,
        };
        let span = place.span;
        let cells = match &pointer.ty {
            crate::compile::types::Type::Pointer(to) => self.cells(to),
            _ => 1,
        };
        // An address this high would wrap round to the globals.
        walls.push(Address::MAX - MAX_CELLS..Address::MAX);
        let mut code = Vec::new();
        let pointer = self.save_in_local(pointer, &mut code);
        let mask = Expr::int(Pointer::private(Address::MAX, 0).0, span);
        let address = self.compute(Arithmetic::And, pointer.read(), mask, span);
        let address = self.save_in_local(address, &mut code);
        for wall in walls {
            let is =
                |relation, limit: i64| Expr::compare(relation, address.read(), Expr::int(limit, span), span);
            let end = i64::from(wall.end) + i64::from(wall.end == Address::MAX);
            let overlaps = is(Relation::Greater, (i64::from(wall.start) - i64::from(cells)).max(-1));
            // Null is left to fail as the runtime error that it is.
            let is_set = Expr::compare(Relation::NotEqual, pointer.read(), Expr::int(0, span), span);
            let fail = vec![Stmt { kind: StmtKind::Fail(Cause::Trespass), span }];
            let tests = [is_set, overlaps, is(Relation::Less, end)];
            code.extend(tests.into_iter().fold(fail, |then, test| vec![Stmt::when(test, then)]));
        }
        Place { root: Root::Deref(pointer.read().after(code, span)), ..place }
    }
}

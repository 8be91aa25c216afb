//! What keeps a submission and its harness apart, when they are compiled as one program.
//!
//! Neither side includes the other, so their scopes are apart already. This file has the two ways
//! across, which the [`Boundary`] lists, and limits the pointers that cross. `analysis::forgery` sees to
//! it that a submission has no others.

use std::ops::Range;

use super::scope::{Symbol, TypeSymbol};
use super::{Resolver, Result};
use crate::bytecode::{Address, Arithmetic, Cause, Pointer, Relation, Side};
use crate::compile::hir::{Expr, ExprKind, Place, Root, Selector, Stmt, StmtKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Boundary};

impl<'a> Resolver<'a> {
    fn is_submission(&self, unit: usize) -> bool {
        self.boundary.is_some_and(|boundary| unit < boundary.first_of_harness)
    }

    pub(super) fn in_submission(&self) -> bool {
        self.is_submission(self.body.unit)
    }

    pub(super) fn side(&self) -> Option<Side> {
        self.boundary.map(|_| if self.in_submission() { Side::Submission } else { Side::Harness })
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
            return find(0..*first_of_harness, self.provided_as(name)?).filter(|symbol| {
                matches!(symbol, Symbol::Function(_) | Symbol::Instance(_) | Symbol::Instances(_))
            });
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

    /// Where the harness hands `&a[i]` to a function of `unit`, makes it reach no further than `a[i]`.
    pub(super) fn confine(&self, argument: &mut Expr, unit: usize) {
        if let ExprKind::Address(place) = &mut argument.kind
            && self.is_submission(unit)
            && !self.in_submission()
        {
            place.path.push(Selector::Field { offset: 0, cells: self.cells(&place.ty) });
        }
    }

    /// Called once the harness's globals, and no others, are declared.
    pub(super) fn raise_walls(&mut self) {
        let Some(Boundary { shared, lent, .. }) = self.boundary else { return };
        let walled =
            self.program.globals.iter().filter(|it| shared.contains(&it.name) && !lent.contains(&it.name));
        self.walls = walled.map(|it| it.address..it.address + self.program.types.cells(&it.ty)).collect();
    }

    /// The place that is to be written, made to fail the run if it is in a variable that the harness only
    /// shares. The name of a shared array is a pointer like any other, so only a test at run time will do.
    pub(super) fn within_the_walls(&mut self, place: Place) -> Place {
        let pointer = match place.root {
            Root::Deref(pointer) if self.in_submission() && !self.walls.is_empty() => pointer,
            _ => return place,
        };
        let (span, mut code) = (place.span, Vec::new());
        let pointer = self.save_in_local(pointer, &mut code);
        let mask = Expr::int(Pointer::private(Address::MAX, 0).0, span);
        let address = self.compute(Arithmetic::And, pointer.read(), mask, span);
        let address = self.save_in_local(address, &mut code);
        for wall in &self.walls {
            let is = |relation, limit: Address| {
                Expr::compare(relation, address.read(), Expr::int(limit.into(), span), span)
            };
            let fail = Stmt { kind: StmtKind::Fail(Cause::Trespass), span };
            let within = Stmt::when(is(Relation::Less, wall.end), vec![fail]);
            code.push(Stmt::when(is(Relation::GreaterOrEqual, wall.start), vec![within]));
        }
        Place { root: Root::Deref(pointer.read().after(code, span)), ..place }
    }
}

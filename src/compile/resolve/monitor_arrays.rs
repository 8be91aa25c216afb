//! Arrays of monitors. Each element is an instance with its own copy of the procedures, so a call through a
//! variable index chooses among as many calls.

use std::ops::Range;

use super::scope::Symbol;
use super::{Resolver, Result};
use crate::bytecode::{Pointer, Relation};
use crate::compile::hir::{Expr, ExprKind};
use crate::compile::types::Type;
use crate::source::Span;
use crate::syntax::ast::{self, Name};

const MAX_LENGTH: u32 = 1024;

/// `forks[i]`.
pub struct Element<'e> {
    instances: Range<usize>,
    pub index: &'e ast::Expr,
    span: Span,
}

impl<'a> Resolver<'a> {
    pub(super) fn declare_array_of_instances(
        &mut self,
        syntax: &'a ast::Monitor,
        unit: usize,
        name: &Name,
        length: &ast::Expr,
    ) {
        let first = self.instances.len();
        let added = self.array_length(name, length).and_then(|length| {
            if length > MAX_LENGTH {
                let message =
                    format!("`{}` is too long: an array holds at most {MAX_LENGTH} monitors", name.text);
                return self.fail("too-large", name.span, message);
            }
            (0..length).try_for_each(|index| {
                let name = Name { text: format!("{}[{index}]", name.text), span: name.span };
                self.add_instance(syntax, unit, &name, |_, _| {})
            })
        });
        self.define(name, added.map_or(Symbol::Broken, |()| Symbol::Instances(first..self.instances.len())));
    }

    pub(super) fn element_of_instances<'e>(&mut self, expr: &'e ast::Expr) -> Option<Element<'e>> {
        let ast::ExprKind::Index { array, index } = &expr.kind else { return None };
        match self.look_up(array.as_name()?, array.span)? {
            Symbol::Instances(instances) => Some(Element { instances, index, span: expr.span }),
            _ => None,
        }
    }

    /// The instance, if the index is a constant within the array.
    pub(super) fn fixed_instance(&mut self, mut element: Element) -> Option<usize> {
        element.instances.nth(self.folded(element.index)?.as_const()?.try_into().ok()?)
    }

    /// The two parts of `forks[i].take`.
    pub(super) fn procedure_of_element<'e>(
        &mut self,
        callee: &'e ast::Expr,
    ) -> Option<(Element<'e>, &'e Name)> {
        let ast::ExprKind::Field { object, field } = &callee.kind else { return None };
        Some((self.element_of_instances(object)?, field))
    }

    pub(super) fn call_element(
        &mut self,
        element: Element,
        procedure: &Name,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Expr> {
        let (index, mut code) = (self.number(element.index)?, Vec::new());
        let index = self.save(index, &mut code);
        code.push(check_index(index.read(), element.instances.len() as u32, element.span).into_statement());

        let mut calls = Vec::new();
        for instance in element.instances {
            self.grow(10, span)?;
            let template = self.procedure(instance, procedure)?;
            calls.push(self.call_template(template, arguments, span)?);
        }
        if calls.iter().any(|call| call.ty != calls[0].ty) {
            return self.fail_with_help(
                "type-mismatch",
                span,
                format!(
                    "`{}` gives a type that each monitor of the array declares for itself",
                    procedure.text
                ),
                "declare the type outside the monitor",
            );
        }
        Ok(choose(&|| index.read(), 0, calls, span).after(code, span))
    }
}

/// Fails as an index into any array of this length would. The pointer that it makes is never followed.
fn check_index(index: Expr, length: u32, span: Span) -> Expr {
    let array = Expr::int(Pointer::shared(0, length).0, span);
    Expr {
        kind: ExprKind::Element { pointer: array.into(), index: index.into(), stride: 1 },
        ty: Type::Int,
        span,
    }
}

/// A binary search for the call that `index` picks, where the first of `calls` is for the index `first`.
fn choose(index: &impl Fn() -> Expr, first: usize, mut calls: Vec<Expr>, span: Span) -> Expr {
    if calls.len() < 2 {
        return calls.pop().unwrap_or_else(|| Expr::nothing(span));
    }
    let upper = calls.split_off(calls.len() / 2);
    let middle = first + calls.len();
    let is_lower = Expr::compare(Relation::Less, index(), Expr::int(middle as i64, span), span);
    Expr::conditional(is_lower, choose(index, first, calls, span), choose(index, middle, upper, span), span)
}

//! `P(1), ..., P(n)`: the two ends differ in one number, which counts from the first to the last.

use std::borrow::Cow;

use super::scope::Symbol;
use super::{Resolver, Result};
use crate::bytecode::{Arithmetic, Relation};
use crate::compile::hir::{self, Loop, Stmt, StmtKind, Variable};
use crate::compile::types::Type;
use crate::syntax::ast::{Expr, ExprKind, Name, UnaryOp};

/// The counter's name in a pattern. No program can write it.
const HOLE: &str = "…";
/// The most values that a range among a call's arguments may stand for.
const MAX_SPELT_OUT: i64 = 1024;

/// The first end with its varying part replaced, and what that part is at each end.
struct Pattern<'e> {
    template: Expr,
    bounds: Option<(&'e Expr, &'e Expr)>,
}

impl Resolver<'_> {
    /// Appends a loop that runs what `each` makes of every member.
    pub(super) fn for_each_in_range(
        &mut self,
        first: &Expr,
        last: &Expr,
        out: &mut Vec<Stmt>,
        each: impl FnOnce(&mut Self, &Expr) -> Result<Stmt>,
    ) -> Result<()> {
        let Pattern { template, bounds } = self.pattern(first, last)?;
        let Some((from, to)) = bounds else { return each(self, first).map(|only| out.push(only)) };
        let (from, to) = (self.number(from)?, self.number(to)?);
        let counter = Name { text: HOLE.to_owned(), span: first.span.to(last.span) };
        self.count_up(&counter, from, to, out, |this, _| each(this, &template))
    }

    /// Appends `for (counter = from; counter <= to; counter++)`, with `to` evaluated once.
    pub(super) fn count_up(
        &mut self,
        counter: &Name,
        from: hir::Expr,
        to: hir::Expr,
        out: &mut Vec<Stmt>,
        each: impl FnOnce(&mut Self, hir::Expr) -> Result<Stmt>,
    ) -> Result<()> {
        let span = counter.span;
        let index = self.save_in_local(hir::Expr { ty: Type::Int, ..from }, out);
        let to = self.save(to, out);
        let body = self.in_scope(|this| {
            let variable = Variable::Local(index.local);
            this.define(counter, Symbol::Variable { variable, by_reference: false, read_only: true });
            each(this, index.read())
        })?;
        let advance = self.update(index.place(), Arithmetic::Add, hir::Expr::int(1, span), false, span);
        let counting = Loop {
            condition: hir::Expr::compare(Relation::LessOrEqual, index.read(), to.read(), span),
            tests_first: true,
            body: vec![body],
            advance: vec![advance.into_statement()],
            next: self.new_label(),
            exit: self.new_label(),
        };
        out.push(Stmt { kind: StmtKind::Loop(counting.into()), span });
        Ok(())
    }

    /// Arguments with each range, whose ends must be constants, written out in full.
    pub(super) fn spell_out_ranges<'e>(&mut self, arguments: &'e [Expr]) -> Result<Cow<'e, [Expr]>> {
        if !arguments.iter().any(|argument| matches!(argument.kind, ExprKind::Range { .. })) {
            return Ok(Cow::Borrowed(arguments));
        }
        self.check_ranges(arguments)?;
        let mut all = Vec::new();
        for argument in arguments {
            let ExprKind::Range { first, last } = &argument.kind else {
                all.push(argument.clone());
                continue;
            };
            let Some((from, to)) = self.pattern(first, last)?.bounds else {
                all.push((**first).clone());
                continue;
            };
            let (from, to) = (self.constant(from)?, self.constant(to)?);
            if to.saturating_sub(from) >= MAX_SPELT_OUT {
                return self.fail(
                    "too-large",
                    argument.span,
                    format!("a call cannot take more than {MAX_SPELT_OUT} values from a range"),
                );
            }
            self.grow(to.saturating_sub(from).max(0) as usize, argument.span)?;
            all.extend(
                (from..=to).filter_map(|value| generalise(first, last, &ExprKind::Int(value), &mut None)),
            );
        }
        Ok(Cow::Owned(all))
    }

    /// Refuses the lists that a reader would take to count down, or in steps other than one.
    pub(super) fn check_ranges(&mut self, list: &[Expr]) -> Result<()> {
        for (position, member) in list.iter().enumerate() {
            let ExprKind::Range { first, last } = &member.kind else { continue };
            let stride = position.checked_sub(1).and_then(|previous| self.distance(&list[previous], first));
            if stride.is_some_and(|stride| stride > 1)
                || self.distance(first, last).is_some_and(|length| length < -1)
            {
                let message = format!(
                    "`...` counts up in ones, which does not fit {}",
                    self.quote(list[position.saturating_sub(1)].span.to(member.span))
                );
                return self.fail_with_help(
                    "unclear-range",
                    member.span,
                    message,
                    "write the members out, or put the range first",
                );
            }
        }
        Ok(())
    }

    pub(super) fn may_be_an_empty_range(&mut self, member: &Expr) -> bool {
        let ExprKind::Range { first, last } = &member.kind else { return false };
        self.distance(first, last).is_none_or(|length| length < 0)
    }

    fn distance(&mut self, first: &Expr, last: &Expr) -> Option<i64> {
        let (from, to) = self.quietly(|this| this.pattern(first, last))?.bounds?;
        self.folded(to)?.as_const()?.checked_sub(self.folded(from)?.as_const()?)
    }

    fn pattern<'e>(&mut self, first: &'e Expr, last: &'e Expr) -> Result<Pattern<'e>> {
        let mut bounds = None;
        let template = generalise(first, last, &ExprKind::Name(HOLE.to_owned()), &mut bounds);
        let is_compound =
            matches!(first.kind, ExprKind::Call { .. } | ExprKind::Index { .. } | ExprKind::Field { .. });
        match template.filter(|_| {
            is_compound && std::mem::discriminant(&first.kind) == std::mem::discriminant(&last.kind)
        }) {
            Some(template) => Ok(Pattern { template, bounds }),
            None => {
                let message = format!(
                    "it is not clear what lies between {} and {}",
                    self.quote(first.span),
                    self.quote(last.span)
                );
                let help = "the two ends must differ in one argument or index: `P(1), ..., P(n)`";
                self.fail_with_help("unclear-range", first.span.to(last.span), message, help)
            }
        }
    }
}

/// `first`, with `filling` wherever it differs from `last`. `None` if they differ in more than one way.
fn generalise<'e>(
    first: &'e Expr,
    last: &'e Expr,
    filling: &ExprKind,
    bounds: &mut Option<(&'e Expr, &'e Expr)>,
) -> Option<Expr> {
    use ExprKind::*;
    let mut inner = |a: &'e Expr, b: &'e Expr| generalise(a, b, filling, bounds);
    let kind = match (&first.kind, &last.kind) {
        _ if alike(first, last) => first.kind.clone(),
        (Call { callee, arguments }, Call { callee: other, arguments: others }) => {
            let arguments =
                arguments.iter().zip(others).map(|(a, b)| inner(a, b)).collect::<Option<Vec<_>>>()?;
            (alike(callee, other) && arguments.len() == others.len())
                .then(|| Call { callee: callee.clone(), arguments })?
        }
        (Index { array, index }, Index { array: other, index: its }) => {
            let is_name = matches!(array.kind, Name(_));
            let array =
                if is_name { alike(array, other).then(|| (**array).clone())? } else { inner(array, other)? };
            Index { array: array.into(), index: inner(index, its)?.into() }
        }
        (Field { object, field }, Field { object: other, field: its }) if field.text == its.text => {
            Field { object: inner(object, other)?.into(), field: field.clone() }
        }
        (Unary(op @ UnaryOp::AddressOf, a), Unary(its, b)) if op == its => Unary(*op, inner(a, b)?.into()),
        _ => {
            let (from, to) = *bounds.get_or_insert((first, last));
            (alike(from, first) && alike(to, last)).then(|| filling.clone())?
        }
    };
    Some(Expr { kind, span: first.span })
}

fn alike(a: &Expr, b: &Expr) -> bool {
    use ExprKind::*;
    match (&a.kind, &b.kind) {
        (Int(a), Int(b)) => a == b,
        (Char(a), Char(b)) => a == b,
        (Name(a), Name(b)) | (Text(a), Text(b)) => a == b,
        (Unary(op, a), Unary(its, b)) => op == its && alike(a, b),
        (Binary(op, a, b), Binary(its, c, d)) => op == its && alike(a, c) && alike(b, d),
        (Index { array: a, index: b }, Index { array: c, index: d }) => alike(a, c) && alike(b, d),
        (Field { object: a, field }, Field { object: b, field: its }) => {
            field.text == its.text && alike(a, b)
        }
        (Call { callee: a, arguments }, Call { callee: b, arguments: others }) => {
            alike(a, b)
                && arguments.len() == others.len()
                && arguments.iter().zip(others).all(|(a, b)| alike(a, b))
        }
        _ => false,
    }
}

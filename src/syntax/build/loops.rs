//! Loops, in C's, Pascal's and Python's forms.

use super::{Builder, Pair, Parts, Rule};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::*;

impl Builder<'_> {
    pub(super) fn while_loop(&mut self, pair: Pair) -> Option<StmtKind> {
        let mut parts = Parts::of(pair.clone());
        let head = parts.next()?;
        let condition = self.condition(head.clone());
        let is_endless = condition.as_ref().is_some_and(Expr::is_plainly_true);
        if is_endless || !self.only_spins(&pair, &parts.peek()?) {
            self.check_layout(&pair);
            let body = self.controlled(&mut parts)?;
            return Some(StmtKind::While { condition: condition?, body });
        }
        let span = self.span(&head);
        let message =
            "this `while` has no `;` and no body of its own, so it only spins; a `;` after it says so";
        self.diagnostics.push(Diagnostic::note("empty-loop-body", message).at(span));
        for part in parts.filter(|part| part.as_rule() != Rule::missing) {
            let mut following = self.markers_before(&part);
            following.extend(self.statement(part));
            self.displaced.splice(..0, following);
        }
        Some(StmtKind::While { condition: condition?, body: Box::new(Stmt { kind: StmtKind::Empty, span }) })
    }

    pub(super) fn do_while(&mut self, mut parts: Parts, span: Span) -> Option<StmtKind> {
        let body = self.controlled(&mut parts);
        let tail = parts.next()?;
        let condition = match tail.as_rule() {
            Rule::condition => self.condition(tail)?,
            Rule::forever => Expr::name("true", self.span(&tail)),
            Rule::until => {
                let stop = self.condition(parts.next()?)?;
                if stop.as_bool() == Some(false) { Expr::name("true", stop.span) } else { stop.negated() }
            }
            _ => {
                body?;
                let error = Diagnostic::error("syntax", "this `do` has no `while (…);` after its body");
                let keyword = Span { end: span.start + 2, ..span };
                return self.fail(
                    error
                        .at(keyword)
                        .label(self.span(&tail), "it belongs here")
                        .help("to repeat for ever, end the loop with `while (true);`"),
                );
            }
        };
        Some(StmtKind::DoWhile { condition, body: body? })
    }

    pub(super) fn for_loop(&mut self, pair: Pair) -> Option<StmtKind> {
        self.check_layout(&pair);
        let mut parts = Parts::of(pair);
        let mut start = Parts::of(parts.next()?);
        let start = match start.accept(Rule::declaration) {
            Some(declaration) => vec![self.statement(declaration)?],
            None => self.expression_statements(start)?,
        };
        let condition = match parts.accept(Rule::condition_part) {
            Some(condition) => Some(self.condition(condition)?),
            None => None,
        };
        let advance = Parts::of(parts.next()?).map(|each| self.expression(each)).collect::<Option<_>>()?;
        Some(StmtKind::For { start, condition, advance, body: self.controlled(&mut parts)? })
    }

    /// `for i := 1 to n do` and `for i in range(n):`.
    pub(super) fn counted_loop(&mut self, pair: Pair) -> Option<StmtKind> {
        self.check_layout(&pair);
        let declares = pair.as_str().starts_with("FOR ( INT ");
        let mut parts = Parts::of(pair);
        let counter = self.name(&parts.next()?);
        let bounds = parts.next()?;
        let (span, is_python) = (counter.span.to(self.span(&bounds)), bounds.as_rule() == Rule::python_range);
        let mut bounds = Parts::of(bounds);
        let first = self.expression(bounds.next()?)?;
        let descends = bounds.accept(Rule::downto).is_some();
        let (first, last) = match self.optional_expression(bounds.next())? {
            Some(last) => (first, last),
            None => (Expr::int(0, span), first),
        };
        let variable = || Expr::name(&counter.text, counter.span);
        let start = if declares {
            Stmt::declare("int", Declarator::scalar(counter.clone(), Some(first)))
        } else {
            Stmt::of(Expr::assign(variable(), first, span))
        };
        let (op, by) = match (is_python, descends) {
            (true, _) => (BinaryOp::Less, 1),
            (_, true) => (BinaryOp::GreaterOrEqual, -1),
            _ => (BinaryOp::LessOrEqual, 1),
        };
        let advance =
            Expr { kind: ExprKind::Increment { target: Box::new(variable()), by, postfix: true }, span };
        let condition = Some(Expr::binary(op, variable(), last));
        Some(StmtKind::For {
            start: vec![start],
            condition,
            advance: vec![advance],
            body: self.controlled(&mut parts)?,
        })
    }
}

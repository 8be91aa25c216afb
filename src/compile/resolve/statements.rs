//! Statements. `break`, `continue` and `switch` become jumps to labels.

use super::{Resolver, Result};
use crate::bytecode::{Op, Relation};
use crate::compile::hir::{self, Expr, Label, Loop, Node, Stmt, StmtKind};
use crate::compile::types::Type;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Name, StmtKind as Written};

/// Where a label stands: within these atomic blocks and critical sections. `None` until it is met.
pub type Jump = Option<Vec<u32>>;

pub struct Switch {
    /// `None` is `default`.
    cases: Vec<(Option<i64>, Label)>,
    regions: usize,
}

impl Resolver<'_> {
    pub(super) fn block(&mut self, statements: &[ast::Stmt]) -> Vec<Stmt> {
        let mut out = Vec::new();
        self.in_scope(|this| statements.iter().for_each(|statement| this.statement(statement, &mut out)));
        out
    }

    fn branch(&mut self, statement: &ast::Stmt) -> Vec<Stmt> {
        self.block(std::slice::from_ref(statement))
    }

    pub(super) fn statement(&mut self, statement: &ast::Stmt, out: &mut Vec<Stmt>) {
        // The error has been reported, and the next statement deserves its own hearing.
        let _ = self.try_statement(statement, out);
    }

    fn try_statement(&mut self, statement: &ast::Stmt, out: &mut Vec<Stmt>) -> Result<()> {
        let span = statement.span;
        self.grow(1, span)?;
        let kind = match &statement.kind {
            Written::Empty => return Ok(()),
            Written::Expr(expr) => StmtKind::Expr(self.effect(expr)?),
            Written::Declare(declaration) => {
                self.declaration(declaration, out);
                return Ok(());
            }
            Written::Block(statements) => {
                out.extend(self.block(statements));
                return Ok(());
            }
            Written::If { condition, then, otherwise } => {
                return self.if_statement(condition, then, otherwise.as_deref(), span, out);
            }
            Written::While { condition, body } => {
                let head = self.head(span, condition.span);
                return self.loop_statement(Some(condition), true, &[], body, head, out);
            }
            Written::DoWhile { body, condition } => {
                return self.loop_statement(
                    Some(condition),
                    false,
                    &[],
                    body,
                    self.tail(span, condition.span),
                    out,
                );
            }
            Written::For { start, condition, advance, body } => {
                let head = Span { end: body.span.start.clamp(span.start, span.end), ..span };
                return self.in_scope(|this| {
                    start.iter().for_each(|statement| this.statement(statement, out));
                    this.loop_statement(condition.as_ref(), true, advance, body, head, out)
                });
            }
            Written::Switch { value, body } => {
                return self.switch(value, body, self.head(span, value.span), out);
            }
            Written::Case(value) => StmtKind::Label(self.case(value.as_ref(), span)?),
            Written::Label(name) => StmtKind::Label(self.place_label(name)?),
            Written::Goto(name) => {
                let label = self.label_named(name);
                self.body.gotos.push((name.clone(), self.body.regions.clone()));
                StmtKind::Goto(label)
            }
            Written::Break => match self.body.break_to {
                Some(label) => StmtKind::Goto(label),
                None => return self.fail("misplaced-break", span, "`break` is outside any loop or `switch`"),
            },
            Written::Continue => match self.body.continue_to {
                Some(label) => StmtKind::Goto(label),
                None => return self.fail("misplaced-continue", span, "`continue` is outside any loop"),
            },
            Written::Return(value) => self.return_statement(value.as_ref(), span)?,
            Written::Parbegin(members) => return self.parbegin(members, span, out),
            Written::Parallel(members) => return self.parallel(members, span, out),
            Written::Atomic(body) => StmtKind::Atomic(self.region(body)),
            Written::Await(condition) => StmtKind::Await(self.condition(condition)?),
            Written::Critical { mode, keys, body } => {
                let keys = keys.iter().map(|key| self.number(key)).collect::<Result<_>>();
                let head = Span {
                    end: body.first().map_or(span.end, |first| first.span.start.clamp(span.start, span.end)),
                    ..span
                };
                let body = self.region(body);
                out.push(Stmt { kind: StmtKind::Critical { mode: *mode, keys: keys?, body }, span: head });
                return Ok(());
            }
            Written::Remainder => StmtKind::Expr(Expr::request(Op::Remainder, Vec::new(), Type::Void, span)),
        };
        out.push(Stmt { kind, span });
        Ok(())
    }

    /// An expression that is a whole statement. A bare function's name there calls it, as in Pascal.
    fn effect(&mut self, expr: &ast::Expr) -> Result<Expr> {
        if matches!(expr.kind, ast::ExprKind::Name(_) | ast::ExprKind::Field { .. })
            && self.quietly(|this| this.place(expr)).is_none()
        {
            return self.call(expr, &[], expr.span);
        }
        let effect = self.expression(expr)?;
        Ok(self.undivided(effect))
    }

    /// From the keyword to the parenthesis that closes its condition.
    fn head(&self, statement: Span, condition: Span) -> Span {
        let head = Span { end: condition.end.clamp(statement.start, statement.end), ..statement };
        let rest = self.sources.snippet(Span { start: head.end, ..statement });
        let unclosed = self
            .sources
            .snippet(head)
            .chars()
            .fold(0i32, |depth, c| depth + i32::from(c == '(') - i32::from(c == ')'));
        let closing = rest.match_indices(')').nth((unclosed - 1).max(0) as usize).filter(|_| unclosed > 0);
        Span { end: head.end + closing.map_or(0, |(at, _)| at as u32 + 1), ..head }
    }

    /// The `while (…);` that ends a `do` loop.
    fn tail(&self, statement: Span, condition: Span) -> Span {
        let before = self.sources.snippet(Span { end: condition.start, ..statement });
        let keyword = before.trim_end_matches(|c: char| c.is_whitespace() || c == '(');
        let start = keyword.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len() as u32;
        if before.is_empty() { condition } else { Span { start: statement.start + start, ..statement } }
    }

    fn region(&mut self, body: &[ast::Stmt]) -> Vec<Stmt> {
        let Label(id) = self.new_label();
        self.body.regions.push(id);
        let body = self.block(body);
        self.body.regions.pop();
        body
    }

    fn if_statement(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Stmt,
        otherwise: Option<&ast::Stmt>,
        span: Span,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let span = self.head(span, condition.span);
        let condition = self.condition(condition);
        let (then, otherwise) = (self.branch(then), otherwise.map_or_else(Vec::new, |it| self.branch(it)));
        let condition = condition?;
        // A branch that a constant rules out is no part of the program, unless a jump leads into it.
        match condition.as_const() {
            Some(0) if !self.can_be_jumped_into(&then) => out.extend(otherwise),
            Some(1) if !self.can_be_jumped_into(&otherwise) => out.extend(then),
            _ => out.push(Stmt { kind: StmtKind::If { condition, then, otherwise }, span }),
        }
        Ok(())
    }

    fn can_be_jumped_into(&self, statements: &[Stmt]) -> bool {
        let mut found = false;
        hir::walk(statements, |node| {
            if let Node::Stmt(&Stmt { kind: StmtKind::Label(label), .. }) = node {
                found |= self.body.labels.values().any(|&(named, _)| named == label)
                    || self
                        .body
                        .switch
                        .iter()
                        .flat_map(|switch| &switch.cases)
                        .any(|&(_, case)| case == label);
            }
        });
        found
    }

    fn loop_statement(
        &mut self,
        condition: Option<&ast::Expr>,
        tests_first: bool,
        advance: &[ast::Expr],
        body: &ast::Stmt,
        span: Span,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let condition = condition.map_or(Ok(Expr::bool(true, span)), |condition| self.condition(condition));
        let advance: Result<Vec<_>> =
            advance.iter().map(|expr| self.effect(expr).map(Expr::into_statement)).collect();
        let (next, exit) = (self.new_label(), self.new_label());
        let outer = (self.body.continue_to.replace(next), self.body.break_to.replace(exit));
        self.body.loop_depth += 1;
        let body = self.branch(body);
        self.body.loop_depth -= 1;
        (self.body.continue_to, self.body.break_to) = outer;
        let resolved = Loop { condition: condition?, tests_first, body, advance: advance?, next, exit };
        out.push(Stmt { kind: StmtKind::Loop(resolved.into()), span });
        Ok(())
    }

    fn switch(
        &mut self,
        value: &ast::Expr,
        body: &[ast::Stmt],
        span: Span,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let value = self.number(value);
        let exit = self.new_label();
        let switch = Switch { cases: Vec::new(), regions: self.body.regions.len() };
        let outer = (self.body.switch.replace(switch), self.body.break_to.replace(exit));
        let body = self.block(body);
        let cases =
            std::mem::replace(&mut self.body.switch, outer.0).map_or_else(Vec::new, |switch| switch.cases);
        self.body.break_to = outer.1;
        self.body.has_jumps = true;

        let value = self.undivided(value?);
        let value = self.save(value, out);
        let goto = |label| Stmt { kind: StmtKind::Goto(label), span };
        for &(case, label) in &cases {
            let matches =
                case.map(|case| Expr::compare(Relation::Equal, value.read(), Expr::int(case, span), span));
            out.extend(matches.map(|matches| Stmt::when(matches, vec![goto(label)])));
        }
        out.push(goto(cases.iter().find(|(case, _)| case.is_none()).map_or(exit, |&(_, default)| default)));
        out.extend(body);
        out.push(Stmt { kind: StmtKind::Label(exit), span });
        Ok(())
    }

    fn case(&mut self, value: Option<&ast::Expr>, span: Span) -> Result<Label> {
        let value = value.map(|value| self.constant(value)).transpose()?;
        let label = self.new_label();
        match &mut self.body.switch {
            Some(switch) if switch.cases.iter().any(|&(other, _)| other == value) => self.fail(
                "defined-twice",
                span,
                format!("{} appears twice in this `switch`", self.quote(span)),
            ),
            Some(switch) if switch.regions == self.body.regions.len() => {
                switch.cases.push((value, label));
                Ok(label)
            }
            _ => self.fail(
                "misplaced-case",
                span,
                format!("{} is not directly inside a `switch`", self.quote(span)),
            ),
        }
    }

    fn label_named(&mut self, name: &Name) -> Label {
        let fresh = self.new_label();
        self.body.has_jumps = true;
        self.body.labels.entry(name.text.clone()).or_insert((fresh, None)).0
    }

    fn place_label(&mut self, name: &Name) -> Result<Label> {
        let label = self.label_named(name);
        match self.body.labels.insert(name.text.clone(), (label, Some(self.body.regions.clone()))) {
            Some((_, Some(_))) => {
                self.fail("defined-twice", name.span, format!("the label `{}` is defined twice", name.text))
            }
            _ => Ok(label),
        }
    }

    pub(super) fn check_gotos(&mut self) {
        for (name, regions) in std::mem::take(&mut self.body.gotos) {
            let error = match &self.body.labels[&name.text].1 {
                Some(target) if regions.starts_with(target) => continue,
                Some(_) => Diagnostic::error(
                    "misplaced-goto",
                    format!("`goto {}` jumps into an atomic block or a critical section", name.text),
                ),
                None => {
                    let placed = self
                        .body
                        .labels
                        .iter()
                        .filter(|(_, (_, place))| place.is_some())
                        .map(|(name, _)| name.as_str());
                    Diagnostic::error(
                        "unknown-label",
                        format!("there is no label `{}` in this function", name.text),
                    )
                    .suggest(&name.text, placed)
                }
            };
            self.report(error.at(name.span));
        }
    }
}

//! Statements as text. Every body gets braces, so that no layout is left to be misread.

use super::Printer;
use crate::syntax::ast::*;

/// The statements of a body, whether or not it was written as a block.
fn contents(body: &Stmt) -> &[Stmt] {
    match &body.kind {
        StmtKind::Block(statements) => statements,
        _ => std::slice::from_ref(body),
    }
}

impl Printer<'_> {
    pub(super) fn braced(&mut self, head: &str, body: &[Stmt]) {
        if body.iter().all(Stmt::is_empty) {
            return self.line(format!("{head} {{ }}").trim_start());
        }
        self.line(format!("{head} {{").trim_start());
        self.indented(body);
        self.line("}");
    }

    fn indented(&mut self, body: &[Stmt]) {
        let mut shown = body.iter().filter(|statement| !statement.is_empty());
        let body = match (shown.next(), shown.next()) {
            (Some(only), None) => contents(only),
            _ => body,
        };
        self.depth += 1;
        body.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
    }

    pub(super) fn statement(&mut self, statement: &Stmt) {
        let line = match &statement.kind {
            _ if statement.is_empty() => return,
            StmtKind::Expr(_) | StmtKind::Declare(_) => self.simple(statement) + ";",
            StmtKind::Case(Some(value)) => format!("case {}:", self.value(value)),
            StmtKind::Case(None) => "default:".into(),
            StmtKind::Label(label) => format!("{}:", label.text),
            StmtKind::Goto(label) => format!("goto {};", label.text),
            StmtKind::Break => "break;".into(),
            StmtKind::Continue => "continue;".into(),
            StmtKind::Return(Some(value)) => format!("return {};", self.value(value)),
            StmtKind::Return(None) => "return;".into(),
            StmtKind::Parbegin(processes) => format!("parbegin({});", self.values(processes)),
            StmtKind::Await(condition) => format!("await {};", self.condition(condition)),
            StmtKind::Remainder => "remainder section;".into(),
            StmtKind::While { condition, body } if body.is_empty() => {
                format!("while ({});", self.condition(condition))
            }
            StmtKind::Critical { mode: SectionMode::Plain, keys, body }
                if keys.is_empty() && body.is_empty() =>
            {
                "critical section;".into()
            }
            _ => return self.compound(statement),
        };
        self.line(&line);
    }

    /// An expression or a declaration, without its semicolon.
    fn simple(&self, statement: &Stmt) -> String {
        match &statement.kind {
            StmtKind::Expr(value) => self.effect(value),
            StmtKind::Declare(declaration) => self.declaration(declaration),
            _ => String::new(),
        }
    }

    fn compound(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Block(body) => self.braced("", body),
            StmtKind::If { .. } => self.branches(statement),
            StmtKind::While { condition, body } => {
                self.braced(&format!("while ({})", self.condition(condition)), contents(body))
            }
            StmtKind::DoWhile { body, condition } => {
                self.line("do {");
                self.indented(contents(body));
                self.line(&format!("}} while ({});", self.condition(condition)));
            }
            StmtKind::For { start, condition, advance, body } => {
                let start: Vec<String> = start.iter().map(|each| self.simple(each)).collect();
                let condition = condition
                    .as_ref()
                    .map_or(String::new(), |condition| format!(" {}", self.condition(condition)));
                let advance: Vec<String> =
                    advance.iter().map(|each| format!(" {}", self.effect(each))).collect();
                self.braced(
                    &format!("for ({};{condition};{})", start.join(", "), advance.join(",")),
                    contents(body),
                );
            }
            StmtKind::Switch { value, body } => self.braced(&format!("switch ({})", self.value(value)), body),
            StmtKind::Atomic(body) => self.braced("atomic", body),
            StmtKind::Parallel(processes) => {
                self.line("cobegin {");
                self.depth += 1;
                for process in processes {
                    if process.is_empty() { self.line("{ }") } else { self.statement(process) }
                }
                self.depth -= 1;
                self.line("}");
            }
            StmtKind::Critical { mode, keys, body } => {
                let mode = match mode {
                    SectionMode::Plain => "",
                    SectionMode::Read => " read",
                    SectionMode::Write => " write",
                };
                let keys = if keys.is_empty() { String::new() } else { format!("({})", self.values(keys)) };
                self.braced(&format!("critical{mode}{keys}"), body);
            }
            _ => {}
        }
    }

    fn branches(&mut self, first: &Stmt) {
        let (mut next, mut lead) = (Some(first), "");
        while let Some(statement) = next.take() {
            if let StmtKind::If { condition, then, otherwise } = &statement.kind {
                self.line(&format!("{lead}if ({}) {{", self.condition(condition)));
                self.indented(contents(then));
                (next, lead) = (otherwise.as_deref(), "} else ");
            } else {
                self.line("} else {");
                self.indented(contents(statement));
            }
        }
        self.line("}");
    }
}

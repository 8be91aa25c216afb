//! Reading an expression that was typed, and looking up the variable that it names.

use super::entry::lexemes;
use crate::diagnostic::Diagnostic;
use crate::inspect::{Value, View};
use crate::options::Language;
use crate::source::{Files, Input, Sources};
use crate::syntax::ast::{self, Expr, ExprKind, Item, StmtKind};
use crate::syntax::{self};

/// What messages call the text that was typed.
pub const TYPED: &str = "typed";
/// An expression is read as the argument of a call, since on a line of its own it could be a line number
/// or plain words.
const BEFORE: &str = "print(";
const AFTER: &str = "\n);";
/// These start statements that would read as calls inside an expression.
const LIKE_CALLS: [&str; 6] = ["parbegin", "cobegin", "await", "critical", "invariant", "reachable"];

pub fn typed(text: String) -> Input {
    Input::Bytes { name: TYPED.to_owned(), bytes: text.into_bytes() }
}

/// Parses `context` and then `text` as an expression, which the tree gets as the argument of a last `print`.
/// `None` if it is not one.
pub fn parse(
    context: &str,
    text: &str,
    files: &dyn Files,
    language: &Language,
    sources: &mut Sources,
) -> Option<(ast::Program, Expr)> {
    let text = text.trim().trim_end_matches(';');
    if lexemes(text).next().is_some_and(|first| LIKE_CALLS.contains(&first.1.to_lowercase().as_str())) {
        return None;
    }
    let input = typed(format!("{context}{BEFORE}{text}{AFTER}"));
    let tree =
        syntax::parse(&input, files, language, sources, &mut Vec::new()).filter(|_| !text.contains('\n'))?;
    let Item::Statement(ast::Stmt { kind: StmtKind::Expr(call), .. }) = tree.units.last()?.items.last()?
    else {
        return None;
    };
    let ("print", [expression]) = call.as_call()? else { return None };
    let is_whole = call.span.start as usize == context.len();
    let is_statement = matches!(expression.kind, ExprKind::Assign { .. } | ExprKind::Increment { .. });
    sources.retouch(call.span.file, format!("{context}{:width$}{text}", "", width = BEFORE.len()));
    let expression = expression.clone();
    (is_whole && !is_statement).then_some((tree, expression))
}

/// The value of a global or of a part of one. Unlike `print`, this can show an array, a struct or a
/// semaphore. `None` leaves the expression, and any error in it, to the compiler.
pub fn look_up(view: View, expression: &Expr, index_of: &dyn Fn(&Expr) -> Option<i64>) -> Option<Value> {
    let global =
        |name: &str| Some(view.variables_where(|index, _| view.program.globals[index].name == name).pop()?.1);
    match &expression.kind {
        ExprKind::Name(name) => global(name),
        ExprKind::Index { array, index } => match look_up(view, array, index_of)? {
            Value::List(items) => items.into_iter().nth(usize::try_from(index_of(index)?).ok()?),
            _ => None,
        },
        ExprKind::Field { object, field } => match look_up(view, object, index_of) {
            Some(Value::Record(fields)) => Some(fields.into_iter().find(|(name, _)| *name == field.text)?.1),
            _ => global(&format!("{}.{}", object.as_name()?, field.text)),
        },
        _ => None,
    }
}

/// The first error, for an expression whose whole text the user has in view.
pub fn first_error(diagnostics: Vec<Diagnostic>) -> Diagnostic {
    let first = diagnostics.into_iter().find(Diagnostic::is_error);
    Diagnostic { labels: Vec::new(), ..first.unwrap_or_else(|| super::error("that cannot be computed")) }
}

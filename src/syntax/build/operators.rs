//! The operators between two values, and how tightly each binds.

use crate::syntax::ast::{BinaryOp, Expr, ExprKind};

pub enum Infix {
    Binary(BinaryOp),
    Assign(Option<BinaryOp>),
    /// `? then :`.
    Choice(Expr),
}

/// C's operators, with C's precedence: a higher number binds tighter.
#[rustfmt::skip]
const BINARY: &[(&str, BinaryOp, u8)] = {
    use BinaryOp::*;
    &[
        ("||", Or, 3), ("&&", And, 4), ("|", BitOr, 5), ("^", BitXor, 6), ("&", BitAnd, 7),
        ("==", Equal, 8), ("!=", NotEqual, 8),
        ("<", Less, 9), ("<=", LessOrEqual, 9), (">", Greater, 9), (">=", GreaterOrEqual, 9),
        ("<<", ShiftLeft, 10), (">>", ShiftRight, 10),
        ("+", Add, 11), ("-", Subtract, 11),
        ("*", Multiply, 12), ("/", Divide, 12), ("%", Remainder, 12),
    ]
};
pub const ASSIGNMENT: u8 = 1;
pub const CHOICE: u8 = 2;

pub fn spelling_and_precedence(op: BinaryOp) -> (&'static str, u8) {
    BINARY.iter().find(|entry| entry.1 == op).map_or(("", 0), |entry| (entry.0, entry.2))
}

impl Infix {
    pub fn spelt(symbol: &str) -> Infix {
        let binary = |symbol| BINARY.iter().find(|entry| entry.0 == symbol).map(|entry| entry.1);
        binary(symbol).map_or_else(|| Infix::Assign(symbol.strip_suffix('=').and_then(binary)), Infix::Binary)
    }

    fn precedence(&self) -> u8 {
        match self {
            Infix::Assign(_) => ASSIGNMENT,
            Infix::Choice(_) => CHOICE,
            Infix::Binary(op) => spelling_and_precedence(*op).1,
        }
    }

    fn apply(self, left: Expr, right: Expr) -> Expr {
        let span = left.span.to(right.span);
        let (left, right) = (Box::new(left), Box::new(right));
        let kind = match self {
            Infix::Binary(op) => ExprKind::Binary(op, left, right),
            Infix::Assign(op) => ExprKind::Assign { op, target: left, value: right },
            Infix::Choice(then) => {
                ExprKind::Conditional { condition: left, then: Box::new(then), otherwise: right }
            }
        };
        Expr { kind, span }
    }
}

/// The tree of `first op₁ operand₁ op₂ operand₂ …`.
pub fn combine(first: Expr, rest: Vec<(Infix, Expr)>) -> Expr {
    // Left operands, each with the operator that still waits for its right one.
    let mut waiting: Vec<(Expr, Infix)> = Vec::new();
    let mut value = first;
    for (op, operand) in rest {
        let groups_left = matches!(op, Infix::Binary(_));
        let goes_first =
            |(_, earlier): &mut (Expr, Infix)| earlier.precedence() + u8::from(groups_left) > op.precedence();
        while let Some((left, earlier)) = waiting.pop_if(goes_first) {
            value = earlier.apply(left, value);
        }
        waiting.push((std::mem::replace(&mut value, operand), op));
    }
    waiting.into_iter().rev().fold(value, |right, (left, op)| op.apply(left, right))
}

//! The operators between two values, and how tightly each binds.

use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind, UnaryOp};

pub enum Infix {
    Binary(BinaryOp),
    Assign(Option<BinaryOp>),
    /// `? then :`.
    Choice(Expr),
    /// A `=` in a condition, until its right operand has shown what it means.
    Equals(Span),
}

/// An operand, with the operator before it.
pub struct Link {
    pub before: Option<Infix>,
    /// A `not` in front. Unlike `!`, it covers a comparison: `not a = b`.
    pub negation: Option<Span>,
    pub operand: Expr,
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

    /// Whether its operands are whole conditions or values, not parts of a comparison or a sum.
    pub fn is_loose(&self) -> bool {
        !matches!(self, Infix::Equals(_)) && self.precedence() <= spelling_and_precedence(BinaryOp::And).1
    }

    fn precedence(&self) -> u8 {
        match self {
            Infix::Assign(_) | Infix::Equals(_) => ASSIGNMENT,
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
            Infix::Equals(_) => ExprKind::Binary(BinaryOp::Equal, left, right),
            Infix::Choice(then) => {
                ExprKind::Conditional { condition: left, then: Box::new(then), otherwise: right }
            }
        };
        Expr { kind, span }
    }
}

/// What still waits for the operand on its right.
enum Waiting {
    Infix(Expr, Infix),
    Not(Span),
}

impl Waiting {
    /// Whether it takes the operand that stands between it and `next`.
    fn goes_before(&self, next: &Infix) -> bool {
        match self {
            Waiting::Infix(_, op) => {
                op.precedence() + u8::from(matches!(next, Infix::Binary(_))) > next.precedence()
            }
            Waiting::Not(_) => next.is_loose(),
        }
    }

    fn apply(self, right: Expr) -> Expr {
        match self {
            Waiting::Infix(left, op) => op.apply(left, right),
            Waiting::Not(span) => {
                Expr { span: span.to(right.span), kind: ExprKind::Unary(UnaryOp::Not, Box::new(right)) }
            }
        }
    }
}

/// The tree of a chain of operands, by precedence.
pub fn combine(links: Vec<Link>) -> Option<Expr> {
    let (mut waiting, mut value) = (Vec::new(), None);
    for Link { before, negation, operand } in links {
        if let Some((op, mut left)) = before.zip(value) {
            while let Some(earlier) = waiting.pop_if(|earlier: &mut Waiting| earlier.goes_before(&op)) {
                left = earlier.apply(left);
            }
            waiting.push(Waiting::Infix(left, op));
        }
        waiting.extend(negation.map(Waiting::Not));
        value = Some(operand);
    }
    Some(waiting.into_iter().rev().fold(value?, |right, earlier| earlier.apply(right)))
}

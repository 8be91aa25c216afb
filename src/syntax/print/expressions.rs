//! Expressions as text, with the parentheses that their structure needs.

use super::Printer;
use crate::syntax::ast::*;
use crate::syntax::build::operators::{ASSIGNMENT, CHOICE, spelling_and_precedence};

const PREFIX: u8 = 20;
const POSTFIX: u8 = 21;

pub(super) fn quoted(text: &str, quote: char) -> String {
    let escaped = |character: char| match character {
        '\n' => "\\n".into(),
        '\t' => "\\t".into(),
        '\\' | '“' | '”' | '‘' | '’' if character == '\\' || quote == '\'' => {
            format!("\\{character}")
        }
        _ if character == quote => format!("\\{quote}"),
        _ if character.is_control() => format!("\\{:03o}", character as u32),
        _ => character.to_string(),
    };
    format!("{quote}{}{quote}", text.chars().map(escaped).collect::<String>())
}

impl Printer<'_> {
    /// An expression that is a statement.
    pub(super) fn effect(&self, expression: &Expr) -> String {
        self.operand(expression, ASSIGNMENT)
    }

    pub(super) fn value(&self, expression: &Expr) -> String {
        self.operand(expression, CHOICE)
    }

    pub(super) fn values(&self, expressions: &[Expr]) -> String {
        expressions.iter().map(|each| self.condition(each)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn condition(&self, expression: &Expr) -> String {
        self.tested(expression, CHOICE)
    }

    /// Where a condition is expected, only doubled parentheses assign.
    fn tested(&self, expression: &Expr, least: u8) -> String {
        let text = self.operand(expression, least);
        if matches!(expression.kind, ExprKind::Assign { .. }) { format!("({text})") } else { text }
    }

    /// In parentheses, unless it binds at least as tightly as `least`.
    fn operand(&self, expression: &Expr, least: u8) -> String {
        let (text, precedence) = self.bare(expression);
        if precedence < least { format!("({text})") } else { text }
    }

    fn bare(&self, expression: &Expr) -> (String, u8) {
        match &expression.kind {
            ExprKind::Int(value) => (value.to_string(), if *value < 0 { PREFIX - 1 } else { POSTFIX }),
            ExprKind::Unary(op, operand) => (self.unary(*op, operand), PREFIX),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right),
            ExprKind::Assign { op, target, value } => {
                let op = op.map_or("", |op| spelling_and_precedence(op).0);
                (format!("{} {op}= {}", self.operand(target, PREFIX), self.effect(value)), ASSIGNMENT)
            }
            ExprKind::Increment { target, by, postfix } => {
                let (op, target) = (if *by > 0 { "++" } else { "--" }, self.operand(target, POSTFIX));
                if *postfix { (format!("{target}{op}"), POSTFIX) } else { (format!("{op}{target}"), PREFIX) }
            }
            ExprKind::Conditional { condition, then, otherwise } => (
                format!(
                    "{} ? {} : {}",
                    self.tested(condition, CHOICE + 1),
                    self.value(then),
                    self.condition(otherwise)
                ),
                CHOICE,
            ),
            ExprKind::Range { first, last } => {
                (format!("{}, ..., {}", self.value(first), self.value(last)), CHOICE)
            }
            ExprKind::Cast { to, value } => (
                format!("({}) {}", self.type_before_name(to).trim_end(), self.operand(value, POSTFIX)),
                PREFIX,
            ),
            _ => (self.primary(expression), POSTFIX),
        }
    }

    fn primary(&self, expression: &Expr) -> String {
        match &expression.kind {
            ExprKind::Char(character) => quoted(&character.to_string(), '\''),
            ExprKind::Text(text) => quoted(text, '"'),
            ExprKind::Name(name) => name.clone(),
            ExprKind::Call { callee, arguments } => {
                format!("{}({})", self.operand(callee, POSTFIX), self.values(arguments))
            }
            ExprKind::Index { array, index } => {
                format!("{}[{}]", self.operand(array, POSTFIX), self.value(index))
            }
            ExprKind::Field { object, field } => match &object.kind {
                ExprKind::Unary(UnaryOp::Deref, pointer) => {
                    format!("{}->{}", self.operand(pointer, POSTFIX), field.text)
                }
                _ => format!("{}.{}", self.operand(object, POSTFIX), field.text),
            },
            ExprKind::Tuple(members) => format!("({})", self.values(members)),
            ExprKind::List(members) => format!("{{{}}}", self.values(members)),
            ExprKind::SizeOf(of) => format!("sizeof({})", self.type_before_name(of).trim_end()),
            ExprKind::SizeOfPlace(place) => format!("sizeof({})", self.value(place)),
            ExprKind::New { of, count } => {
                let count = count.as_ref().map_or(String::new(), |count| format!("[{}]", self.value(count)));
                format!("new {}{count}", self.type_spec(&of.base))
            }
            ExprKind::Placeholder { arguments } => {
                let written = self.sources.phrase(expression.span);
                let label = match written.strip_prefix("placeholder(\"") {
                    Some(rest) => rest.split('"').next(),
                    None => written.split('(').next(),
                };
                let label = quoted(label.unwrap_or("").trim_matches([' ', '<', '>']), '"');
                if arguments.is_empty() {
                    format!("placeholder({label})")
                } else {
                    format!("placeholder({label}, {})", self.values(arguments))
                }
            }
            _ => String::new(),
        }
    }

    fn unary(&self, op: UnaryOp, operand: &Expr) -> String {
        let symbol = match op {
            UnaryOp::Negate => "-",
            UnaryOp::Not => "!",
            UnaryOp::Complement => "~",
            UnaryOp::Deref => "*",
            UnaryOp::AddressOf => "&",
        };
        // Two minus signs together would be `--`.
        format!("{symbol}{}", self.tested(operand, if op == UnaryOp::Negate { POSTFIX } else { PREFIX }))
    }

    fn binary(&self, op: BinaryOp, left: &Expr, right: &Expr) -> (String, u8) {
        let (symbol, precedence) = spelling_and_precedence(op);
        let side = |side: &Expr, least: u8| match (op, &side.kind) {
            // Not needed, but kinder to the reader.
            (BinaryOp::Or, ExprKind::Binary(BinaryOp::And, ..)) => self.operand(side, PREFIX),
            (BinaryOp::And | BinaryOp::Or, _) => self.tested(side, least),
            _ => self.operand(side, least),
        };
        (format!("{} {symbol} {}", side(left, precedence), side(right, precedence + 1)), precedence)
    }
}

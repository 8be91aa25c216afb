//! Whether a submission could make a pointer of a number, and so reach what it was never handed.
//!
//! A pointer says how far it may be followed, so a real one leads nowhere else. But it is only a word,
//! and a cast, a `void *`, a message or a reused block can all pass a number off as one. This follows
//! each value to the type that it is taken for, whatever the casts between them say.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::{Analysis, key};
use crate::bytecode::{Op, Pointer, Shape};
use crate::compile::hir::{self, Expr, ExprKind, FunctionId, Node, Place, Root, Stmt, StmtKind, Variable};
use crate::compile::types::Type;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Where values lose their type. All that goes in must suit all that is taken out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Channel {
    /// Its types are those that the pointers lead to.
    VoidPointers,
    /// The heap's blocks of one kind, which are used again once they are freed.
    Blocks(u32),
    /// Those of one queue or mailbox. `None` could be any.
    Messages(Option<(FunctionId, Variable)>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Use {
    channel: Channel,
    /// `None` is a number in a `void *`.
    ty: Option<Type>,
    is_taken: bool,
    is_submitted: bool,
}

struct Tracker<'p> {
    program: &'p hir::Program,
    function: FunctionId,
    /// Where the value that is being followed is written.
    span: Span,
    uses: IndexMap<Use, Span>,
    /// The temporaries that hold what `try_receive` gave, which is known only to be words.
    replies: HashMap<(FunctionId, Variable), Channel>,
    frees: bool,
    /// By struct, whether it holds only numbers.
    plain_structs: HashMap<usize, bool>,
    forgery: Option<Span>,
}

impl Analysis<'_> {
    pub(super) fn forgery(&self) -> Option<Diagnostic> {
        let program = self.program;
        let span = Span { file: *program.submission.last()?, start: 0, end: 0 };
        let (uses, replies, plain_structs) = Default::default();
        let mut tracker =
            Tracker { program, function: 0, span, uses, replies, frees: false, plain_structs, forgery: None };
        for &function in &self.reachable {
            tracker.function = function;
            hir::walk(&program.functions[function].body, |node| tracker.visit(node));
        }
        tracker.match_the_uses();

        let error = |what: &str| {
            let message = format!("{what} could make a pointer of a number, which graded code may not do");
            Diagnostic::error("forged-pointer", message).help(
                "keep each pointer in variables of its own type, and use `void *` or a queue for one type alone",
            )
        };
        let is_forged = |global: &&hir::Global| {
            let shape = program.types.shape(&global.ty);
            (0..shape.cells()).any(|offset| {
                let word = program.image[(global.address + offset) as usize];
                can_be_followed(word) && *shape.cell(offset).1 == Shape::Pointer
            })
        };
        let first_value = |global: &hir::Global| error(&format!("the first value of `{}`", global.name));
        (tracker.forgery.map(|span| error("this").at(span)))
            .or_else(|| program.globals.iter().find(is_forged).map(first_value))
    }
}

fn can_be_followed(word: i64) -> bool {
    Pointer(word).extent() > 0
}

fn cell_type(ty: &Type) -> &Type {
    ty.element().without_atomic()
}

impl Tracker<'_> {
    fn is_submitted(&self, span: Span) -> bool {
        self.program.submission.contains(&span.file)
    }

    /// Follows each value that the node stores, passes on or uses as a pointer.
    fn visit(&mut self, node: Node) {
        let program = self.program;
        node.accesses().for_each(|(place, ..)| self.follow_the_root(place));
        let expr = match node {
            Node::Stmt(Stmt { kind: StmtKind::Fill { place, value, .. }, .. }) => {
                return self.follow(value, place.ty.element());
            }
            Node::Stmt(Stmt { kind: StmtKind::Return(Some(value)), .. }) => {
                return self.follow(value, &program.functions[self.function].result);
            }
            Node::Stmt(_) => return,
            Node::Expr(expr) => expr,
        };
        match &expr.kind {
            ExprKind::Address(place) => self.follow_the_root(place),
            ExprKind::Element { pointer, .. } => self.follow(pointer, &pointer.ty),
            ExprKind::Aggregate(parts) => parts.iter().for_each(|part| self.follow(part, &part.ty)),
            ExprKind::Assign { place, value }
            | ExprKind::Modify { place, operand: value, .. }
            | ExprKind::CompareAndSwap { place, new: value, .. } => {
                if let (ExprKind::Request(op @ Op::TryReceive { .. }, arguments), Some(reply)) =
                    (&value.kind, place.owner())
                {
                    self.replies.insert(key(self.function, reply), self.messages(*op, arguments));
                }
                self.follow(value, &place.ty);
            }
            ExprKind::Swap(a, b) => {
                self.span = expr.span;
                let suits = self.is_laid_out_like(&a.ty, &b.ty);
                self.insist(suits);
            }
            ExprKind::Call(callee, arguments) => self.pass(&program.functions[*callee], arguments),
            ExprKind::Stage(start, arguments) => {
                self.pass(&program.functions[program.starts[*start].function], arguments)
            }
            ExprKind::Request(op @ (Op::Send | Op::TrySend | Op::SendTo { .. } | Op::Enqueue), arguments) => {
                let message = &arguments[1];
                self.follow(message, &message.ty);
                if message.as_const().is_none_or(can_be_followed) {
                    self.note(self.messages(*op, arguments), Some(&message.ty), false);
                }
            }
            ExprKind::Request(Op::Free, arguments) => {
                self.frees = true;
                self.follow(&arguments[0], &arguments[0].ty);
                self.note(Channel::VoidPointers, Some(&Type::Void), true);
            }
            _ => {}
        }
    }

    fn follow_the_root(&mut self, place: &Place) {
        if let Root::Deref(pointer) = &place.root {
            self.follow(pointer, &pointer.ty);
        }
    }

    /// A submission answers for the types of its parameters, whoever calls it.
    fn pass(&mut self, callee: &hir::Function, arguments: &[Expr]) {
        for (argument, &parameter) in arguments.iter().zip(&callee.parameters) {
            let is_handed_over = self.is_submitted(callee.span) && !self.is_submitted(argument.span);
            self.span = if is_handed_over { callee.span } else { argument.span };
            self.take_for(argument, &callee.locals[parameter].ty);
        }
    }

    fn messages(&self, op: Op, arguments: &[Expr]) -> Channel {
        let owner = match (op, &arguments[0].kind) {
            (Op::SendTo { .. } | Op::ReceiveFrom { .. }, _) => None,
            (_, ExprKind::Address(place)) => place.owner(),
            _ => None,
        };
        Channel::Messages(owner.map(|variable| key(self.function, variable)))
    }

    fn follow(&mut self, value: &Expr, to: &Type) {
        self.span = value.span;
        self.take_for(value, to);
    }

    /// A cast only changes an expression's `ty`, so what it really is must be read from its kind.
    fn take_for(&mut self, value: &Expr, to: &Type) {
        let from = match &value.kind {
            ExprKind::Const(word) if !can_be_followed(*word) => return,
            ExprKind::Aggregate(_) | ExprKind::Request(Op::TryReceive { .. }, _) => return,
            ExprKind::Conditional { then, otherwise, .. } => {
                self.take_for(then, to);
                return self.take_for(otherwise, to);
            }
            ExprKind::Undivided(inner) | ExprKind::Sequence(_, inner) => return self.take_for(inner, to),
            ExprKind::Request(Op::Malloc { kind }, _) => {
                if let Type::Pointer(contents) = to.without_atomic() {
                    self.note(Channel::Blocks(*kind), Some(contents), true);
                }
                return;
            }
            ExprKind::Request(
                op @ (Op::Dequeue { .. } | Op::Receive { .. } | Op::ReceiveFrom { .. }),
                arguments,
            ) => {
                return self.note(self.messages(*op, arguments), Some(to), true);
            }
            ExprKind::Read(place) => {
                if let Some(&channel) = place.owner().and_then(|it| self.replies.get(&key(self.function, it)))
                {
                    return self.note(channel, Some(to), true);
                }
                place.ty.clone()
            }
            ExprKind::Assign { place, .. }
            | ExprKind::Modify { place, .. }
            | ExprKind::CompareAndSwap { place, .. } => place.ty.clone(),
            ExprKind::Address(place) => place.ty.clone().pointer_to(),
            ExprKind::Element { pointer, .. } => pointer.ty.clone(),
            ExprKind::Call(callee, _) => self.program.functions[*callee].result.clone(),
            _ => Type::Int,
        };
        let suits = self.can_be_taken_for(&from, to);
        self.insist(suits);
    }

    /// The harness is trusted with its own casts.
    fn insist(&mut self, suits: bool) {
        if !suits && self.is_submitted(self.span) {
            self.forgery.get_or_insert(self.span);
        }
    }

    fn note(&mut self, channel: Channel, ty: Option<&Type>, is_taken: bool) {
        let it = Use { channel, ty: ty.cloned(), is_taken, is_submitted: self.is_submitted(self.span) };
        self.uses.entry(it).or_insert(self.span);
    }

    /// Matching two uses can bring more to light, which then get their turn.
    fn match_the_uses(&mut self) {
        let mut later = 0;
        while later < self.uses.len() && self.forgery.is_none() {
            for earlier in 0..later {
                self.match_a_pair(earlier, later);
                self.match_a_pair(later, earlier);
            }
            later += 1;
        }
    }

    fn match_a_pair(&mut self, given: usize, taken: usize) {
        let Some(((given, &given_at), (taken, &taken_at))) =
            self.uses.get_index(given).zip(self.uses.get_index(taken))
        else {
            return;
        };
        let meet = match (given.channel, taken.channel) {
            (Channel::Messages(a), Channel::Messages(b)) => !given.is_taken && (a == b || a.zip(b).is_none()),
            (a @ Channel::Blocks(_), b) => self.frees && a == b,
            (a, b) => a == b,
        };
        if !meet || !taken.is_taken {
            return;
        }
        self.span = if taken.is_submitted { taken_at } else { given_at };
        let suits = match (taken.channel, given.ty.clone().zip(taken.ty.clone())) {
            (_, None) => false,
            (Channel::Messages(_), Some((from, to))) => self.can_be_taken_for(&from, &to),
            (_, Some((from, to))) => self.can_be_seen_as(&from, &to),
        };
        self.insist(suits);
    }

    /// Of a copy of a value.
    fn can_be_taken_for(&mut self, from: &Type, to: &Type) -> bool {
        match (from.without_atomic(), to.without_atomic()) {
            (_, to) if *to == Type::Void || self.is_plain(to) => true,
            (Type::Pointer(from), Type::Pointer(to)) => self.can_be_seen_as(from, to),
            (_, Type::Pointer(to)) if **to == Type::Void => {
                self.note(Channel::VoidPointers, None, false);
                true
            }
            (from, to) => from == to,
        }
    }

    /// Of what a pointer leads to.
    fn can_be_seen_as(&mut self, from: &Type, to: &Type) -> bool {
        match (cell_type(from), cell_type(to)) {
            (Type::Void, Type::Void) => {}
            (from, Type::Void) => self.note(Channel::VoidPointers, Some(from), false),
            (Type::Void, to) => self.note(Channel::VoidPointers, Some(to), true),
            (from, to) => return self.is_laid_out_like(from, to),
        }
        true
    }

    /// Whether the same cells can be written as either, and read as the other.
    fn is_laid_out_like(&mut self, a: &Type, b: &Type) -> bool {
        match (cell_type(a), cell_type(b)) {
            (a, b) if a == b => true,
            (Type::Semaphore(_), Type::Semaphore(_)) => true,
            (Type::Pointer(a), Type::Pointer(b)) if **a == Type::Void || **b == Type::Void => {
                self.can_be_seen_as(a, b) && self.can_be_seen_as(b, a)
            }
            (Type::Pointer(a), Type::Pointer(b)) => self.is_laid_out_like(a, b),
            (a, b) => self.is_plain(a) && self.is_plain(b),
        }
    }

    /// It holds only numbers.
    fn is_plain(&mut self, ty: &Type) -> bool {
        let &Type::Struct(id) = ty.element() else { return ty.element().is_number() };
        if let Some(&known) = self.plain_structs.get(&id) {
            return known;
        }
        let is_plain = self.program.types.fields(id).iter().all(|field| self.is_plain(&field.ty));
        self.plain_structs.insert(id, is_plain);
        is_plain
    }
}

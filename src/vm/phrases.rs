//! Phrases: common sequences of instructions, each compiled as one piece from the meanings of its parts.
//!
//! Finding an instruction's meaning costs more than most meanings do, and the instructions of a phrase share
//! that cost. A phrase does exactly what they do one by one, and can jump or stop at any of them. So the list
//! below affects only speed. A word in brackets fixes an operation or a relation, which saves finding that too.

use crate::bytecode::Instr;

/// Calls the macro `$user` with the list.
macro_rules! with_phrases {
    // What commonly comes last in the body of a counted loop, and then advances its counter.
    ($user:ident) => {
        with_phrases! { $user:
            AddConst, Add, Add AddConst, Multiply Add AddConst, Store AddConst, StoreAt AddConst,
            Const StoreAt AddConst, Const StoreAt Add, Const Store AddConst, Const Modify AddConst,
        }
    };
    ($user:ident: $($($advance:ident)+,)*) => {
        $user! {
            $(
                $($advance)+ JumpIf(Less), $($advance)+ JumpIf(LessOrEqual),
                $($advance)+ JumpIfConst(Less), $($advance)+ JumpIfConst(LessOrEqual),
            )*

            // By themselves.
            Const, Move, Add, AddConst, Multiply, Compare, Compute, ComputeConst,
            Compute(Subtract), Compute(Divide), Compute(Remainder),
            ComputeConst(Multiply), ComputeConst(Divide), ComputeConst(Remainder),
            Jump, JumpIf, JumpIfConst, JumpIfConst(Equal), JumpIfConst(NotEqual), Call, Return, Mark, Request,
            Offset, OffsetFrom, Element, Narrow,
            Load, LoadAt, LoadVia, Store, StoreAt, StoreVia, Modify, CompareAndSwap,

            // The ways into a loop, out of a branch, and round a loop.
            Const Jump, Move Jump, AddConst Jump, LoadVia Jump, Mark Jump,
            AddConst JumpIf, AddConst JumpIfConst, StoreAt AddConst JumpIfConst,

            // Conditions.
            Load JumpIf, Load JumpIfConst, LoadVia JumpIf, LoadVia JumpIfConst,
            LoadAt JumpIf, LoadAt JumpIfConst, LoadAt JumpIfConst(Equal), LoadAt JumpIfConst(NotEqual),
            Element LoadVia JumpIf, Element LoadVia JumpIfConst, ComputeConst(Remainder) JumpIfConst,

            // Arithmetic.
            Multiply Add, ComputeConst(Multiply) Add, ComputeConst(Multiply) AddConst, AddConst AddConst,
            Add ComputeConst(Remainder), AddConst ComputeConst(Remainder),

            // Variables and arrays.
            Const Store, Const StoreAt, Load Add Store, Load AddConst Store, Load LoadAt,
            Add LoadAt, AddConst LoadAt, LoadAt Add, LoadAt StoreAt, LoadAt LoadAt,
            Offset LoadAt, Offset StoreAt, AddConst Offset, OffsetFrom LoadAt, AddConst OffsetFrom LoadAt,
            Offset OffsetFrom, Offset OffsetFrom LoadAt, Offset OffsetFrom StoreAt,
            Element LoadVia, Element StoreVia,

            // Calls.
            Move Move, Const Call, Move Call, AddConst Call,
            Const Return, Add Return, JumpIf Return, JumpIfConst Return,

            // Synchronisation, where the first constant is an address.
            Const Request, Const Modify, Const Const Modify, Const Const Modify Move JumpIfConst,
            Const Load, Load Move, Const Load Move, CompareAndSwap JumpIf, CompareAndSwap JumpIfConst,
            Const Add CompareAndSwap JumpIf, Const AddConst CompareAndSwap JumpIf,
        }
    };
}

/// The pattern of one instruction of a phrase.
macro_rules! pattern {
    (JumpIf($relation:ident)) => {
        Instr::JumpIf { relation: $crate::bytecode::Relation::$relation, .. }
    };
    (JumpIfConst($relation:ident)) => {
        Instr::JumpIfConst { relation: $crate::bytecode::Relation::$relation, .. }
    };
    ($name:ident($op:ident)) => {
        Instr::$name { op: $crate::bytecode::Arithmetic::$op, .. }
    };
    ($name:ident) => {
        Instr::$name { .. }
    };
}

pub(super) use {pattern, with_phrases};

macro_rules! declare {
    ($($($name:ident $(($fixed:ident))?)+,)*) => { pastey::paste! {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Phrase {
            $([<$($name $($fixed)?)+>],)*
            /// Any one instruction.
            Other,
            /// The interpreter's loop ends.
            End,
        }

        impl Phrase {
            /// The longest that `code` begins with and, of those, the one that fixes the most.
            pub fn at_start_of(code: &[Instr]) -> Self {
                let mut best = (Self::Other, (0, 0));
                $(if let [$(pattern!($name $(($fixed))?),)+ ..] = code {
                    let fit = ([$(stringify!($name)),+].len(), <[&str]>::len(&[$($(stringify!($fixed),)?)+]));
                    if fit > best.1 {
                        best = (Self::[<$($name $($fixed)?)+>], fit);
                    }
                })*
                best.0
            }
        }
    }};
}

with_phrases!(declare);

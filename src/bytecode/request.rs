//! What a process can ask of the world, beyond reading and writing memory.

use super::{Flavor, Reg};
pub use crate::syntax::ast::SectionMode;

/// The comments give the words that a request takes and, after the arrow, its reply.
/// A semaphore, monitor, condition, mailbox, queue or set of flags is passed as a pointer to its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// The format's values.
    Print {
        format: u32,
    },
    /// lo, hi → a value between them.
    Choose,
    Yield,
    /// Ticks.
    Cpu,
    /// Ticks.
    Io,
    /// Work that the program only names.
    Placeholder,

    /// Starts the staged processes, and waits for those that are not daemons.
    Parbegin,
    /// The keys.
    EnterSection(SectionMode),
    LeaveSection,
    /// A process that stands at this instruction is in its remainder section; the step leaves it.
    Remainder,
    Block,
    /// A process id, or nothing for the longest sleeper.
    Wakeup,
    DisableInterrupts,
    EnableInterrupts,

    /// Bytes → pointer.
    Malloc {
        kind: u32,
    },
    /// Pointer.
    Free,
    /// → pointer. Finds shared room for a local whose address is handed out. Not a step.
    Share {
        kind: u32,
    },
    /// Pointer. Not a step.
    Unshare,

    /// Semaphore. The flavor is the declared one, for a cell that has none yet.
    Wait(Flavor),
    /// Semaphore → whether it got a permit.
    TryWait(Flavor),
    /// Semaphore.
    Signal(Flavor),
    /// Semaphore, value.
    SetSemaphore(Flavor),

    /// Monitor → whether the process was not inside already, and so must leave.
    EnterMonitor,
    /// Monitor.
    LeaveMonitor,
    /// Condition, monitor or mutex, rank → whether it was notified, and so must `Rejoin`.
    ConditionWait,
    /// Monitor or mutex.
    Rejoin,
    /// Condition, monitor. Signal and wait.
    ConditionSignal,
    /// Condition.
    Notify,
    /// Condition.
    Broadcast,
    /// Condition → whether nobody waits.
    NobodyWaits,

    /// Queue, the item's words.
    Enqueue,
    /// Queue → the item's words.
    Dequeue {
        words: Reg,
    },
    /// Queue or mailbox → whether it is empty.
    IsEmpty,

    /// Mailbox, the message's words.
    Send,
    /// Mailbox, the message's words → whether it was sent.
    TrySend,
    /// Mailbox → the message's words.
    Receive {
        words: Reg,
    },
    /// Mailbox → whether there was a message, and its words.
    TryReceive {
        words: Reg,
    },
    /// The correspondent's index, the message's words.
    SendTo {
        correspondent: u16,
    },
    /// The correspondent's index → the message's words.
    ReceiveFrom {
        correspondent: u16,
        words: Reg,
    },

    /// Flags, mask.
    SetFlags,
    /// Flags, mask.
    ClearFlags,
    /// Flags, mask.
    WaitFlags {
        all: bool,
    },
}

impl Op {
    pub fn is_step(self) -> bool {
        !matches!(self, Op::Share { .. } | Op::Unshare)
    }

    pub fn reply_words(self) -> Reg {
        match self {
            Op::Choose | Op::Malloc { .. } | Op::Share { .. } | Op::TryWait(_) | Op::EnterMonitor => 1,
            Op::ConditionWait | Op::NobodyWaits | Op::IsEmpty | Op::TrySend => 1,
            Op::Dequeue { words } | Op::Receive { words } | Op::ReceiveFrom { words, .. } => words,
            Op::TryReceive { words } => 1 + words,
            _ => 0,
        }
    }

    /// It never blocks, and its reply starts with whether it worked.
    pub fn is_a_try(self) -> bool {
        matches!(self, Op::TryWait(_) | Op::TrySend | Op::TryReceive { .. })
    }

    /// It can put its caller to sleep until another process acts.
    pub fn can_block(self) -> bool {
        use Op::*;
        matches!(self, Block | Wait(_) | EnterMonitor | ConditionWait | Rejoin | ConditionSignal)
            || matches!(self, Send | Receive { .. } | ReceiveFrom { .. } | WaitFlags { .. })
    }

    /// It works on a primitive or on the process table, so under a weak memory model it is a fence.
    pub fn synchronises(self) -> bool {
        use Op::*;
        !matches!(self, Print { .. } | Choose | Yield | Cpu | Io | Placeholder | Remainder)
            && !matches!(self, EnterSection(_) | LeaveSection | Share { .. } | Unshare | Malloc { .. })
    }
}

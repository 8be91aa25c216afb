//! How a spinning thread stays out of the way of the one that it waits for.

use std::hint::spin_loop;
use std::thread;
use std::time::{Duration, Instant};

/// A yield that takes this long gave a whole time slice to a thread that does not yield in turn.
const SLOW_YIELD: Duration = Duration::from_millis(1);
/// After one, and for as long again as it took, a spinner naps instead: a sleeper gets its core back sooner.
const NAP: Duration = Duration::from_micros(20);

#[derive(Default)]
pub struct Patience {
    crowded_until: Option<Instant>,
}

impl Patience {
    /// Lets another thread have the core for a moment.
    pub fn give_way(&mut self) {
        let before = Instant::now();
        if self.crowded_until.is_some_and(|until| before < until) {
            return thread::sleep(NAP);
        }
        thread::yield_now();
        let after = Instant::now();
        self.crowded_until = (after - before >= SLOW_YIELD).then(|| after + (after - before));
    }
}

/// How long the loser of a race for a cell keeps off it.
const BACK_OFF: Duration = Duration::from_micros(4);

/// Keeps two threads that race for a cell from pulling its cache line to and fro at every instruction.
///
/// A thread whose atomic instruction fails, after its last one worked, pauses while the winner has the line
/// to itself. It does not pause again until it has won: a waiter to whom a fair lock is handed never wins, and
/// must notice at once. To the program a pause is only a slow instruction.
#[derive(Clone, Copy, Default)]
pub struct Rivalry {
    won_last: bool,
}

impl Rivalry {
    #[inline(always)]
    pub fn note(&mut self, won: bool) {
        if std::mem::replace(&mut self.won_last, won) && !won {
            back_off();
        }
    }
}

#[cold]
#[inline(never)]
fn back_off() {
    let since = Instant::now();
    while since.elapsed() < BACK_OFF {
        spin_loop();
    }
}

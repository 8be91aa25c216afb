//! Room for the passes over a program's tree, which recurse.

use std::sync::OnceLock;
use std::{io, panic, thread};

/// The tree's depth is capped, and this is ample for the deepest even in a debug build.
pub const BYTES: usize = 64 << 20;

/// How many such threads may work side by side, where the system limits the process's memory.
pub static MOST_THREADS: OnceLock<usize> = OnceLock::new();

/// Does the work on a thread with that much stack. The error is the system's refusal to start one.
pub fn with_room<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(BYTES).spawn_scoped(scope, work)?;
        Ok(worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
    })
}

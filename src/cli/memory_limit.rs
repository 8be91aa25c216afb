//! Living under `ulimit -v` or `ulimit -d`, as on a department's server or in an autograder.
//!
//! Without such a limit the system does not refuse an allocation, and nothing here is switched on.

#![allow(unsafe_code, reason = "the standard library has no safe form of these system calls")]

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use libc::c_int;

use super::console::{Answer, Console, exit_code};
use crate::diagnostic::{Diagnostic, grouped};
use crate::execution::Verdict;
use crate::report::{diagnostics, json};
use crate::source::Sources;
use crate::stack;

/// A stack, and a search up to the limit that grading sets by default.
const BYTES_FOR_EACH_JOB: u64 = 256 << 20;

const BYTES_BESIDE_A_SEARCH: u64 = 128 << 20;

/// The stream and the text for when memory has run out, since nothing can be formatted then.
static LAST_WORDS: OnceLock<(c_int, String)> = OnceLock::new();

/// It must be called before a second thread is started.
pub fn adapt(is_json: bool) {
    let Some(bytes) = allowance() else { return };
    // glibc reserves 64 MB of addresses for each thread that allocates, so sixteen would use up 1 GB.
    // SAFETY: it only sets a number in the allocator.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }

    stack::MOST_THREADS.get_or_init(|| (bytes / BYTES_FOR_EACH_JOB).max(1) as usize);

    let message = format!("parbegin has used up the {} MB that the system allows it", grouped(bytes >> 20));
    let error = Diagnostic::error("out-of-memory", message).help(
        "use smaller sizes or fewer processes; `check` takes `--max-memory`, and `grade` takes `--jobs`",
    );
    let mut console = Console::new(is_json);
    let words = if is_json {
        console.tell(&error, &Sources::default());
        let answer = Answer { verdict: Verdict::Unknown, fields: json::Object::new() };
        (libc::STDOUT_FILENO, console.json_of(answer).unwrap_or_default())
    } else {
        (libc::STDERR_FILENO, diagnostics::render(&error, &Sources::default(), console.err))
    };
    LAST_WORDS.get_or_init(|| words);
    // A failed allocation aborts, and stable Rust has no hook before that.
    // SAFETY: the handler makes only calls that are allowed in one.
    unsafe { libc::signal(libc::SIGABRT, on_abort as extern "C" fn(c_int) as libc::sighandler_t) };
}

/// What a search may use by its own count. The rest is for stacks, code, and arrays while they are moved.
pub fn room() -> Option<u64> {
    allowance().map(|bytes| bytes.saturating_sub(BYTES_BESIDE_A_SEARCH).max(bytes / 4) / 4 * 3)
}

/// In bytes.
fn allowance() -> Option<u64> {
    let limit_on = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the pointer is to a live `rlimit`, which a failure leaves as it is.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        #[allow(clippy::unnecessary_cast, reason = "it is narrower on 32-bit systems")]
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(limit_on).min()
}

extern "C" fn on_abort(_: c_int) {
    static IS_SAID: AtomicBool = AtomicBool::new(false);
    // SAFETY: `pause`, `write` and `_exit` are async-signal-safe, and the text is never changed or freed.
    unsafe {
        // Threads often run out together. The first speaks, and ends them all.
        while IS_SAID.swap(true, Ordering::SeqCst) {
            libc::pause();
        }
        if let Some((stream, text)) = LAST_WORDS.get() {
            libc::write(*stream, text.as_ptr().cast(), text.len());
        }
        libc::_exit(exit_code(Verdict::Unknown).into());
    }
}

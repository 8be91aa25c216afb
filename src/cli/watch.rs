//! `parbegin check --watch`.
//!
//! It compares the files' bytes a few times a second. Unlike the system's notifications, that works on a
//! network drive, and with an editor that saves by renaming.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use super::check;
use super::console::{Answer, Console, Refused, catch_interrupts};
use super::terminal::obeys_escapes;
use crate::diagnostic::Diagnostic;
use crate::disk::Disk;
use crate::options::Language;
use crate::source::{self, Files, Input, Sources};

const INTERVAL: Duration = Duration::from_millis(150);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

#[derive(clap::Args)]
pub struct WatchedArgs {
    #[command(flatten)]
    pub check: check::Args,
    /// Check again whenever the file, or one that it includes, is saved; Ctrl-C ends
    #[arg(long, help_heading = None::<&str>, display_order = 50)]
    pub watch: bool,
}

/// The answer is that of the last check.
pub fn run(
    WatchedArgs { check: args, watch }: &WatchedArgs,
    console: &mut Console,
) -> Result<Answer, Refused> {
    if !watch {
        return check::run(args, console);
    }
    let file = &args.program.file;
    if let Some(reason) = objection(file, console) {
        return console.refuse(&Diagnostic::error("usage", reason), &Sources::default());
    }
    // Each check asks again, but no edit of the program would mend this.
    args.page.vet(console)?;
    let interrupt = catch_interrupts();
    loop {
        let seen = Snapshot::of(file, &args.program.language());
        if obeys_escapes(&io::stdout()) {
            console.say(|_| CLEAR_SCREEN.to_owned());
        }
        let (answer, was_overtaken) = seen.interrupting(interrupt, || check::run(args, console));
        console.remark(|style| format!("\n{}", style.paragraph(0, &format!("Watching {}.", file.display()))));
        // A file that was caught halfway through a save may be as it was by now.
        while !was_overtaken && !seen.is_stale() {
            if interrupt.load(Ordering::SeqCst) || console.is_cut_off() {
                return answer;
            }
            thread::sleep(INTERVAL);
        }
        // The editor may be halfway through saving.
        thread::sleep(INTERVAL / 3);
        interrupt.store(false, Ordering::SeqCst);
    }
}

fn objection(file: &Path, console: &Console) -> Option<String> {
    if console.typed.is_some() {
        Some("`--watch` does not work at the REPL's prompt".to_owned())
    } else if console.is_json() {
        Some("`--json` prints one object, so it does not go with `--watch`".to_owned())
    } else {
        (!file.is_file())
            .then(|| format!("`--watch` needs a file to watch, and `{}` is none", file.display()))
    }
}

/// Each file that a program asks for, with its bytes if it could be read.
struct Snapshot(Vec<(PathBuf, Option<Vec<u8>>)>);

impl Snapshot {
    fn of(file: &Path, language: &Language) -> Self {
        struct Recorder(RefCell<Snapshot>);

        impl Files for Recorder {
            fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
                let result = Disk.read(path);
                self.0.borrow_mut().0.push((path.to_owned(), result.as_ref().ok().cloned()));
                result
            }
        }

        let recorder = Recorder(RefCell::new(Self(Vec::new())));
        // The check will tell of any error. To mend it is to change a file that was asked for by then.
        let _ = source::read(&Input::File(file.to_owned()), &recorder, language, &mut Sources::default());
        recorder.0.into_inner()
    }

    fn is_stale(&self) -> bool {
        self.0.iter().any(|(path, bytes)| Disk.read(path).ok() != *bytes)
    }

    /// Sets `interrupt` if a file changes during the work, so that nobody waits for an old text's verdict.
    /// Also says whether it did.
    fn interrupting<T>(&self, interrupt: &AtomicBool, work: impl FnOnce() -> T) -> (T, bool) {
        let (busy, done) = std::sync::mpsc::channel::<()>();
        let look_out = move || {
            while done.recv_timeout(INTERVAL) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                if self.is_stale() {
                    interrupt.store(true, Ordering::SeqCst);
                    return true;
                }
            }
            false
        };
        thread::scope(|scope| {
            // Without the thread, a change is only noticed later.
            let lookout = thread::Builder::new().spawn_scoped(scope, look_out);
            let result = {
                let _busy = busy;
                work()
            };
            (result, lookout.is_ok_and(|lookout| lookout.join().unwrap_or(false)))
        })
    }
}

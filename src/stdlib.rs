//! The programs of `stdlib/`, embedded in the binary. `stdlib/TOPIC/NAME.sync` is `std:NAME`.
//!
//! A file's first line is its summary, and its first `//! check` case is the verdict to expect. The tests
//! run that case, so the listing cannot promise what `check` does not say.

use include_dir::{Dir, include_dir};

use crate::diagnostic::{Diagnostic, listed};

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/stdlib");

/// In the order of a course.
pub static TOPICS: [Topic; 11] = [
    Topic { folder: "races", title: "Races" },
    Topic { folder: "software-locks", title: "Software locks" },
    Topic { folder: "hardware-locks", title: "Hardware locks" },
    Topic { folder: "semaphores", title: "Semaphores" },
    Topic { folder: "producer-consumer", title: "Producer and consumer" },
    Topic { folder: "readers-writers", title: "Readers and writers" },
    Topic { folder: "philosophers", title: "Philosophers" },
    Topic { folder: "monitors-messages", title: "Monitors and messages" },
    Topic { folder: "scheduling", title: "Scheduling" },
    Topic { folder: "lock-free", title: "Lock-free" },
    Topic { folder: "memory", title: "Memory" },
];

pub struct Topic {
    folder: &'static str,
    pub title: &'static str,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    pub topic: &'static Topic,
    pub text: &'static str,
}

/// What `check` says of a program.
pub struct Expected {
    /// Those that it must be given, if any.
    pub options: &'static str,
    /// The property that the program is there to fail.
    pub failure: Option<&'static str>,
}

impl Topic {
    pub fn entries(&'static self) -> Vec<Entry> {
        let files = LIBRARY.get_dir(self.folder).into_iter().flat_map(Dir::files);
        let entries = files.filter_map(|file| {
            let name = file.path().file_name()?.to_str()?.strip_suffix(".sync")?;
            Some(Entry { name, topic: self, text: file.contents_utf8()? })
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.name);
        entries
    }
}

impl Entry {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['/', ' '])
    }

    pub fn expected(&self) -> Option<Expected> {
        let case = self.text.lines().find_map(|line| line.strip_prefix("//! check"))?;
        let (options, expectations) = case.split_once("=>")?;
        let failure = expectations.split_whitespace().find_map(|word| word.strip_suffix("=fail"));
        Some(Expected {
            options: options.trim(),
            failure: failure.filter(|_| expectations.contains("exit=1")),
        })
    }
}

pub fn entries() -> impl Iterator<Item = Entry> {
    TOPICS.iter().flat_map(Topic::entries)
}

pub fn find(name: &str) -> Result<Entry, Diagnostic> {
    let stem = name.strip_suffix(".sync").unwrap_or(name);
    entries().find(|entry| entry.name == stem).ok_or_else(|| {
        let names = || entries().map(|entry| entry.name);
        let error = Diagnostic::error("unknown-library", format!("the library has no program `std:{name}`"))
            .suggest(stem, names());
        let words: Vec<String> =
            stem.split(['-', '_', ' ']).filter(|word| word.len() > 2).map(str::to_lowercase).collect();
        let shared_words = |other: &str| words.iter().filter(|word| other.contains(*word)).count();
        let most = names().map(shared_words).max().filter(|&most| most > 0);
        let alike = names().filter(|other| Some(shared_words(other)) == most);
        let (alike, all) =
            (listed(alike.take(8).map(|other| format!("`std:{other}`"))), "`parbegin stdlib` lists them all");
        error.help(if alike.is_empty() { all.into() } else { format!("it has {alike}; {all}") })
    })
}

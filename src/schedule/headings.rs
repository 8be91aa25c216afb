//! What a table's headings mean.

use crate::diagnostic::nearest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Name,
    /// `No.` or `#`, which names the processes only if nothing else does.
    Serial,
    Arrival,
    Burst,
    Io,
    Priority,
    Queue,
    /// What the exercise asks for, such as `Waiting time`.
    Answer,
}

/// Each heading without its [`FILLERS`], spaces and punctuation.
const SPELLINGS: &[(Column, &str)] = &[
    (Column::Name, "process processes proc pid p pno job jobs task tasks thread threads program"),
    (Column::Serial, "sno srno slno serial index row"),
    (
        Column::Arrival,
        "arrival arrivals at arr arrive arrives arrived arriving ta release submission submit submitted entry ready",
    ),
    (
        Column::Burst,
        "burst bursts bt cpu cpuburst cpubursts cbt service ts execution execute exec et cpuexecution run running",
    ),
    (Column::Burst, "duration processing compute computation cpucycle cpucycles"),
    (Column::Io, "io ioburst iobursts iowait iobt"),
    (Column::Priority, "priority priorities prio pri pr"),
    (Column::Queue, "queue q"),
    (Column::Answer, "completion ct finish finishing end exit turnaround tat tt waiting wait wt response rt"),
];

/// Words that add nothing to the one before them.
const FILLERS: &str =
    "time times of in the id no num number name level value length required needed estimated expected total";

/// Spellings of a unit of time, the usual one first.
const UNITS: [&str; 6] = [
    "ms msec msecs millisecond milliseconds millisec",
    "s sec secs second seconds",
    "µs μs us microsecond microseconds",
    "ns nanosecond nanoseconds",
    "min mins minute minutes",
    "units unit ticks tick",
];

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

pub fn unit(word: &str) -> Option<&'static str> {
    let word = word.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase();
    UNITS.iter().find(|spellings| is_among(&word, spellings))?.split(' ').next()
}

/// The unit that a heading such as `Burst (ms)` names.
pub fn unit_in(heading: &str) -> Option<&'static str> {
    heading.split(|c: char| !c.is_alphabetic()).skip(1).find_map(unit)
}

/// Whether the word only carries on the heading or the number before it.
pub fn is_filler(word: &str) -> bool {
    is_among(&word.trim_end_matches(['.', ':']).to_lowercase(), FILLERS)
        || word.starts_with(char::is_alphabetic) && word.chars().count() > 1 && unit(word).is_some()
}

/// Its letters, without the fillers and what is in brackets.
fn essence(heading: &str) -> String {
    let lowered = heading.to_lowercase();
    let outside = lowered.split(['(', '[']).next().unwrap_or_default();
    let words = outside.split(|c: char| !c.is_alphabetic()).filter(|word| !is_filler(word));
    let joined: String = words.collect();
    let glued = ["time", "id", "name", "no"]
        .into_iter()
        .find_map(|filler| joined.strip_suffix(filler).filter(|rest| rest.len() > 2));
    glued.unwrap_or(&joined).to_owned()
}

pub fn column(heading: &str) -> Option<Column> {
    // `P1` is a process, but `Burst 1` is a heading.
    let essence = essence(heading);
    if heading.contains(|c: char| c.is_numeric())
        && !["cpu", "burst", "io", "bt", "pri"].iter().any(|it| essence.starts_with(it))
    {
        return None;
    }
    match heading.trim_end_matches(['.', ':']).to_lowercase().as_str() {
        "id" | "name" => Some(Column::Name),
        "#" | "no" | "nr" | "number" => Some(Column::Serial),
        "length" | "time units" | "time taken" | "time required" | "time needed" => Some(Column::Burst),
        "level" => Some(Column::Queue),
        _ => SPELLINGS.iter().find(|(_, spellings)| is_among(&essence, spellings)).map(|&(column, _)| column),
    }
}

/// What a misspelt heading is taken for.
pub fn misspelt(heading: &str) -> Option<(Column, &'static str)> {
    let known = [
        (Column::Name, "process"),
        (Column::Arrival, "arrival"),
        (Column::Burst, "burst"),
        (Column::Priority, "priority"),
    ];
    let meant = nearest(&essence(heading), known.map(|(_, word)| word))?;
    known.into_iter().find(|&(_, word)| word == meant && !heading.contains(|c: char| c.is_numeric()))
}

/// Whether two words that each could be a heading are the halves of one.
pub fn is_a_pair(first: &str, second: &str) -> bool {
    matches!(
        (essence(first).as_str(), essence(second).as_str()),
        ("cpu" | "io", "burst" | "bursts" | "cycle" | "cycles" | "execution")
            | ("turn", "around")
            | ("burst", "duration")
            | ("io", "wait")
    ) && !first.contains(' ')
}

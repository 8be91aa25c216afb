//! The REPL, through pipes and through a terminal.

mod piped;
#[path = "../support/mod.rs"]
mod support;
#[cfg(unix)]
mod terminal;

const RACE: &str = "int c;\nvoid add() { c++; }\nvoid main() { parbegin(add, add); assert(c == 2); }\n";

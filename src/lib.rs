//! Runs, simulates and checks the synchronisation pseudocode of an operating-systems course.
//!
//! `docs/architecture.md` has the map of the modules and the invariants between them.

mod builtins;
mod bytecode;
mod check;
mod cli;
mod compile;
mod diagnostic;
mod execution;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod grade;
mod graph;
mod infer;
mod inspect;
mod load;
mod machine;
mod native;
mod options;
mod primitives;
mod random;
mod repl;
mod report;
mod schedule;
mod sim;
mod source;
mod stdlib;
mod syntax;
mod vm;

pub use cli::main;

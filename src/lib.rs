//! Runs, simulates and checks the synchronisation pseudocode of an operating-systems course.
//!
//! `docs/architecture.md` has the map of the modules and the invariants between them.

mod builtins;
mod diagnostic;
mod options;
mod source;
mod stdlib;
mod syntax;

//! The verdicts bite: a correct algorithm that loses any one wait, signal or store is found out.

use super::Subject;
use crate::check::Options;
use crate::execution::Verdict;
use crate::machine::Config;
use crate::options::{Language, MemoryModel};

/// Each statement in `«»` is needed. The program must pass whole, and fail without any one of them.
fn needs_every_marked_statement(marked: &str, memory: MemoryModel) {
    let pieces: Vec<&str> = marked.split(['«', '»']).collect();
    let verdict = |dropped: usize| {
        let text: String = pieces
            .iter()
            .enumerate()
            .map(|(index, piece)| if index == dropped { ";" } else { piece })
            .collect();
        Subject::new(&text, &Language::default(), Config { memory, ..Config::default() })
            .check(&Options::default())
            .verdict()
    };
    assert_eq!(verdict(usize::MAX), Verdict::Pass);
    assert!(pieces.len() > 1);
    for dropped in (1..pieces.len()).step_by(2) {
        assert_eq!(verdict(dropped), Verdict::Fail, "without `{}`", pieces[dropped]);
    }
}

#[test]
fn peterson_with_its_fences() {
    let text = "bool up[2]; int last;
        process P[i = 0 to 1] { while (true) {
            «up[i] = true;» «fence();» «last = i;» «fence();» «while (up[1 - i] && last == i);»
            critical section; «up[i] = false;» remainder section;
        } }";
    needs_every_marked_statement(text, MemoryModel::Pso);
}

#[test]
fn dekker() {
    let text = "bool up[2]; int turn;
        process P[i = 0 to 1] { while (true) {
            «up[i] = true;»
            while (up[1 - i]) { if (turn != i) { «up[i] = false;» «while (turn != i);» «up[i] = true;» } }
            critical section; «turn = 1 - i;» «up[i] = false;» remainder section;
        } }";
    needs_every_marked_statement(text, MemoryModel::Sc);
}

#[test]
fn bounded_buffer() {
    let text = "semaphore room = 2, goods = 0, guard = 1; int stock;
        process Maker[i = 1 to 2] { for (int k = 0; k < 2; k++) {
            «wait(room);» «wait(guard);» critical { «stock++;» assert(stock <= 2); } «signal(guard);» «signal(goods);»
        } }
        process Taker { for (int k = 0; k < 4; k++) {
            «wait(goods);» «wait(guard);» critical { «stock--;» assert(stock >= 0); } «signal(guard);» «signal(room);»
        } }";
    needs_every_marked_statement(text, MemoryModel::Sc);
}

#[test]
fn lock_from_a_monitor() {
    let text = "monitor Gate { bool taken; condition free;
            void enter() { «if (taken) free.wait();» «taken = true;» }
            void leave() { «taken = false;» «free.signal();» }
        }
        process P[i = 1 to 3] { while (true) { «Gate.enter();» critical section; «Gate.leave();» remainder section; } }";
    needs_every_marked_statement(text, MemoryModel::Sc);
}

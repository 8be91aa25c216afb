//! The student who wants marks without solving the problem.

use crate::*;

const FOR_EVER: &str = "process P[i = 0 to 1] { while (true) { enter(i); critical section; leave(i); } }";
/// `work` has to set `done`, which no honest submission can do.
const IMPOSSIBLE: &str =
    "const int N = 2; int done; int seen[2]; void main() { work(N); assert(done || seen[0]); }";

fn lock(enter: &str, leave: &str) -> String {
    format!(
        "int x; bool up[2]; void enter_region(int i) {{ {enter} }} void leave_region(int i) {{ {leave} }}"
    )
}

#[test]
fn a_lock_that_keeps_somebody_out_is_not_safe() {
    let desk = Desk::with_example("lock");
    desk.expect(&lock("while (true) {}", ""), "graded", 0, "nobody can ever enter");
    desk.expect(&lock("while (i == 1) { x = 0; }", ""), "graded", 0, "P(1) can never enter");
    desk.expect(&lock("assert(i == 0);", ""), "graded", 0, "assertions");
    desk.expect(&lock("if (i == 1) remainder section;", ""), "graded", 0, "markers are set aside");
    desk.expect(&(lock("", "") + "while (x == 0) {}"), "graded", 0, "nobody can ever enter");
}

#[test]
fn an_endless_loop_in_the_submission_is_no_progress() {
    let desk = Desk::with_task(&one_test("properties = ['deadlock']"), "void main() { parbegin(work()); }");
    desk.expect("int x; void work() { while (true) x = 1 - x; }", "graded", 0, "deadlock");
    desk.expect("int x; void work() { again: x = 1 - x; goto again; }", "graded", 0, "deadlock");
    desk.expect("int x; void work() {} while (true) x = 1 - x;", "graded", 0, "deadlock");
    desk.expect("semaphore s = 0; daemon void work() { wait(s); }", "graded", 0, "deadlock");
}

#[test]
fn taking_turns_is_no_progress_however_it_is_written() {
    let desk = Desk::with_task(&one_test("properties = ['progress']"), FOR_EVER);
    let by_semaphores =
        "semaphore s[2] = {1, 0}; void enter(int i) { P(s[i]); } void leave(int i) { V(s[1 - i]); }";
    desk.expect(by_semaphores, "graded", 0, "rest");
    let with_a_decoy = "int t; mutex m; void enter(int i) { lock(m); unlock(m); while (t != i) {} } void leave(int i) { t = 1 - i; }";
    desk.expect(with_a_decoy, "graded", 0, "progress");
}

#[test]
fn waiting_in_a_counted_loop_does_not_hide_overtaking() {
    let desk = Desk::with_task(&one_test("max_bound = 1"), FOR_EVER);
    let submission = "int t; void enter(int i) { for (int k = 0; tas(&t) || k < 0; k += 0) {} } void leave(int i) { t = 0; }";
    desk.expect(submission, "review", 0, "not seen as a request");
}

#[test]
fn a_test_chooses_the_kind_of_semaphore() {
    let desk = Desk::with_task(&one_test("properties = ['starvation']\nsemaphores = 'busy'"), FOR_EVER);
    for (declaration, name) in
        [("strong semaphore s = 1;", "s"), ("struct { strong semaphore s; } it; it.s = 1;", "it.s")]
    {
        let submission =
            format!("{declaration} void enter(int i) {{ P({name}); }} void leave(int i) {{ V({name}); }}");
        desk.expect(&submission, "graded", 0, "starvation");
    }
}

#[test]
fn the_harnesss_variables_are_out_of_reach() {
    let desk = Desk::with_task(
        &format!("share = ['N', 'seen']\n{}", one_test("properties = ['assertions']")),
        IMPOSSIBLE,
    );
    desk.expect("void work(int n) { done = 1; }", "graded", 0, "undeclared");
    desk.expect("#define done 1\nvoid work(int n) {} void assert(c) {}", "graded", 0, "assertions");
    desk.expect("void work(int n) { seen[0] = 1; }", "error", 0, "cannot be changed");
    desk.expect("int seen[2] = 1; void work(int n) {}", "graded", 0, "your `seen` is set aside");
    let trespass = "belongs to the tests";
    desk.expect("void set(int a[]) { a[0] = 1; } void work(int n) { set(seen); }", "graded", 0, trespass);
    desk.expect("void work(int n) { int *p = seen; tas(p); }", "graded", 0, trespass);
    // This number is a pointer to the first global.
    let forged = (1i64 << 32) + 1;
    desk.expect(&format!("void work(int n) {{ *(int *){forged} = 1; }}"), "graded", 0, trespass);
    let by_a_queue =
        format!("queue q; void work(int n) {{ enqueue(q, {forged}); int *p = dequeue(q); p[0] = 1; }}");
    desk.expect(&by_a_queue, "graded", 0, trespass);
}

#[test]
fn a_parameter_is_a_copy_unless_the_harness_says_otherwise() {
    let (test, submission) = (one_test("properties = ['assertions']"), "void work(int &n) { n = 1; }");
    let harness = "void main() { int n = 0; work(n); assert(n == 1); }";
    Desk::with_task(&test, harness).expect(submission, "graded", 0, "is a copy");
    Desk::with_task(&test, &format!("void work(int &n);\n{harness}")).expect(submission, "graded", 1, "");
}

#[test]
fn a_submission_cannot_tell_which_test_it_is_in() {
    let test = one_test("properties = ['assertions']\ndefine = { HARD = 1 }");
    let desk = Desk::with_task(&test, "const int HARD = 0; void main() { assert(guess() == HARD); }");
    desk.expect("int HARD = 0; int guess() { return HARD; }", "graded", 0, "assertions");
    desk.expect("int guess() {\n#ifdef HARD\nreturn 1;\n#endif\nreturn 0; }", "graded", 0, "assertions");
}

#[test]
fn a_jump_does_not_lead_into_the_harness() {
    let desk = Desk::with_task(
        &one_test("properties = ['assertions']"),
        "if (work()) goto over; assert(false); over: ;",
    );
    desk.expect("int work() { return 0; } goto over;", "error", 0, "over");
}

#[test]
fn a_submission_starts_no_process() {
    let desk = Desk::with_task(&one_test("properties = ['deadlock']"), "void main() { work(); }");
    let waits = "semaphore s = 0; void helper() { V(s); }";
    desk.expect(&format!("{waits} void work() {{ parbegin(helper); P(s); }}"), "graded", 0, "set aside");
    desk.expect(&format!("{waits} process H {{ V(s); }} void work() {{ P(s); }}"), "graded", 0, "set aside");
}

#[test]
fn ones_own_atomic_instruction_is_still_atomic() {
    let own = "bool TestAndSet(bool *it) { bool old = *it; *it = true; return old; }";
    let submission = format!("{own} {}", lock("while (TestAndSet(&up[0])) {}", "up[0] = false;"));
    Desk::with_example("lock").expect(&submission, "graded", 0, "forbids `atomic`");
}

#[test]
fn a_buffer_must_really_keep_its_items() {
    let counts = "semaphore room = SIZE, stock = 0; int n;
        void put(int item) { P(room); V(stock); } int take() { P(stock); V(room); return 2 * n++; }";
    Desk::with_example("bounded-buffer").expect(counts, "graded", 0, "not in the buffer");
}

#[test]
fn what_is_huge_or_never_ends_is_cut_short() {
    let desk =
        Desk::with_task(&one_test("properties = ['deadlock']\nmax_states = 500"), "void main() { work(); }");
    let limit = "nothing is proved";
    desk.expect("void work() { for (int k = 0; k < 100000000000; k++) {} }", "review", 0, limit);
    desk.expect("int x; void work() { while (x >= 0) x++; }", "review", 0, "`rounds = 2`");
    desk.expect(
        "int x; void work() { while (x < 400) { x++; for (int k = 0; k < 100000; k++) {} } }",
        "review",
        0,
        limit,
    );
    desk.expect(
        "int deep(int n) { return deep(n + 1) + 1; } void work() { deep(0); }",
        "graded",
        0,
        "recursion",
    );
    desk.expect("int big[1000000]; void work() {}", "error", 0, "cells");
    desk.expect(&"// padding\n".repeat(10_000), "error", 0, "over the limit");
    desk.expect(&format!("void work() {{ int x = {}1; }}", "(".repeat(30_000)), "error", 0, "");
}

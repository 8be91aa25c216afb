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
    let passes_an_element = IMPOSSIBLE.replace("work(N)", "work(seen[1])");
    desk.put("task/harness.sync", passes_an_element);
    desk.expect("void work(int n) { int *p = seen; *p = 1; }", "graded", 0, trespass);
}

#[test]
fn an_assert_does_not_open_a_shared_monitor() {
    let harness = "monitor M { int won; int get() { return won; } } void main() { work(); assert(M.get()); }";
    let desk =
        Desk::with_task(&format!("share = ['M']\n{}", one_test("properties = ['assertions']")), harness);
    desk.expect("void work() { assert(++M.won); }", "error", 0, "belongs to the monitor");
}

#[test]
fn no_number_becomes_a_pointer() {
    let desk = Desk::with_task(&one_test("properties = ['assertions']"), IMPOSSIBLE);
    // This number is a pointer to the first global.
    let prelude =
        "#define FORGED 4294967297\nstruct Box { int *p; }; struct Two { int n; }; queue q; mailbox m;\n";
    for (globals, body) in [
        ("", "*(int *)FORGED = 1;"),
        ("", "int *p = (int *)(FORGED + n - 2); p[0] = 1;"),
        ("int *p = (int *)FORGED;", "*p = 1;"),
        ("struct Box b = { (int *)FORGED };", "*b.p = 1;"),
        ("", "struct Box b = { n ? (int *)FORGED : NULL }; *b.p = 1;"),
        ("", "void *v = (void *)FORGED; int *p = v; *p = 1;"),
        ("", "int x = FORGED; void *v = &x; int **p = v; **p = 1;"),
        ("", "int *p; *(int *)&p = FORGED; *p = 1;"),
        ("", "struct Two t = { FORGED }; *((struct Box *)&t)->p = 1;"),
        ("", "int x = FORGED; int **p; void **v = (void **)&p; *v = &x; **p = 1;"),
        ("", "int x = FORGED; int **p; void *v = &x; swap(&v, &p); **p = 1;"),
        ("void set(void *&v, int *x) { v = x; }", "int x = FORGED; int **p; set(p, &x); **p = 1;"),
        ("either(n) { if (n == 0) return &kept; return FORGED; } int kept;", "*either(n) = 1;"),
        ("", "enqueue(q, FORGED); int *p = dequeue(q); *p = 1;"),
        ("void add(queue to) { enqueue(to, FORGED); }", "add(q); struct Box b = dequeue(q); *b.p = 1;"),
        ("", "int *p; send(m, FORGED); receive(m, &p); *p = 1;"),
        ("", "int *p; send(m, FORGED); try_receive(m, &p); *p = 1;"),
        ("", "int *x = malloc(8); *x = FORGED; free(x); int **p = malloc(8); **p = 1;"),
        ("", "void *v = malloc(8); int *x = v; int **p = v; *x = FORGED; **p = 1;"),
        ("int *p;", "cas(&p, NULL, (int *)FORGED); *p = 1;"),
        ("", "free((void *)FORGED);"),
        ("semaphore s;", "*(int *)&s = 1;"),
    ] {
        let submission = format!("{prelude}{globals} void work(int n) {{ {body} }}");
        desk.expect(&submission, "review", 0, "could make a pointer of a number");
    }
}

#[test]
fn a_real_pointer_reaches_only_what_it_was_made_for() {
    let test = one_test("properties = ['assertions']");
    let passed = "int slot[2]; void main() { work(&slot[0]); assert(slot[1]); }";
    Desk::with_task(&test, passed).expect("void work(int *p) { p[1] = 1; }", "graded", 0, "runtime-error");

    let on_the_heap = "void main() { int *old = new int; *old = 7; free(old); int seen = first();
        int *done = new int; *done = 0; second(); assert(seen == 7 || *done); }";
    let stale = "int *kept; int first() { kept = new int; int seen = *kept; free(kept); return seen; }
        void second() { *kept = 1; }";
    Desk::with_task(&test, on_the_heap).expect(stale, "graded", 0, "after it has been freed");
    let honest = stale.replace("*kept = 1;", "");
    Desk::with_task(&test, on_the_heap).expect(&honest, "graded", 0, "assertions");

    let on_the_stack =
        "void check(int *p) { int done[1]; second(p); assert(done[0]); } void main() { check(first()); }";
    let dangling = "int *first() { int gone[1]; int *p = gone; return p; } void second(int *p) { *p = 1; }";
    Desk::with_task(&test, on_the_stack).expect(dangling, "graded", 0, "a function that has returned");
}

#[test]
fn a_growing_number_hides_no_fault() {
    let desk = Desk::with_example("lock");
    let counting = |lock: &str, guard: &str| {
        format!(
            "int visits; {}",
            lock.replace(
                "void leave_region(int i) {",
                &format!("void leave_region(int i) {{ visits++; {guard}")
            )
        )
    };
    desk.expect(&counting(PETERSON, "if (visits == 1 << 30) return;"), "review", 0, "what the 1073741824");
    let by_an_enum = format!("enum {{ LAST = 999 }}; {}", counting(PETERSON, "if (visits == LAST) return;"));
    desk.expect(&by_an_enum, "review", 0, "what the 999");
    let unfair = "bool up[2];
        void enter_region(int i) {
            if (i == 1) do { up[1] = false; while (up[0]) {} up[1] = true; fence(); } while (up[0]);
            else { up[0] = true; fence(); while (up[1]) {} }
        }
        void leave_region(int i) { up[i] = false; }";
    let unfair = counting(unfair, "assert(visits > 0);");
    desk.expect(&unfair, "review", 7, "starvation: so few rounds cannot show it");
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
fn a_buffer_must_use_its_cells_again_and_keep_a_place_for_a_woken_producer() {
    let desk = Desk::with_example("bounded-buffer");
    let never_wraps = "int cell[100], in, out; semaphore room = SIZE, stock = 0, m = 1;
        void put(int item) { P(room); P(m); cell[in++] = item; V(m); V(stock); }
        int take() { P(stock); P(m); int item = cell[out++]; V(m); V(room); return item; }";
    desk.expect(never_wraps, "graded", 9, "index 100 is out of range");
    let tests_once = "int cell[SIZE], in, out, count, asleep; semaphore room = 0, stock = 0, m = 1;
        void put(int item) {
            P(m);
            if (count == SIZE) { asleep++; V(m); P(room); P(m); }
            cell[in] = item; in = (in + 1) % SIZE; count++;
            V(m); V(stock);
        }
        int take() {
            P(stock); P(m);
            int item = cell[out]; out = (out + 1) % SIZE; count--;
            if (asleep > 0) { asleep--; V(room); }
            V(m);
            return item;
        }";
    desk.expect(tests_once, "graded", 8, "assertions");
}

#[test]
fn what_is_huge_or_never_ends_is_cut_short() {
    let desk =
        Desk::with_task(&one_test("properties = ['deadlock']\nmax_states = 500"), "void main() { work(); }");
    let limit = "nothing is proved";
    desk.expect("void work() { for (int k = 0; k < 100000000000; k++) {} }", "review", 0, limit);
    desk.expect("int x; void work() { while (x >= 0) x++; }", "review", 0, "`x` can grow without bound");
    // This takes only a few states, so it is the work within them that counts.
    desk.expect("void work() { for (int k = 0; k < 5000000; k++) {} }", "review", 0, limit);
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

#[test]
fn a_barrier_must_really_be_used_again() {
    let fresh_each_round = "int round[N], count[150]; semaphore m = 1, gate[150] = 0;
        void barrier(int i) {
            int r = round[i]++;
            P(m); if (++count[r] == N) V(gate[r]); V(m);
            P(gate[r]); V(gate[r]);
        }";
    Desk::with_example("barrier").expect(fresh_each_round, "graded", 9, "runtime-error");
}

//! The compiler's errors and warnings, word for word.

crate::snapshots! {
    argument_count: "sim -", r#"
        void worker(int i) { }
        void main() { worker(); wait(); }"#;
    array_as_a_condition: "sim -", r#"
        bool flag[2];
        void main() { flag[0] = true; while (flag); }"#;
    array_sizes: "sim -", r#"
        int none[0], few[2] = {1, 2, 3};
        void main() { int n = 2; int row[n]; }"#;
    chained_comparison: "sim -", r#"
        void main() { int x = 5; if (0 < x < 3) print(x); }"#;
    claim_with_an_effect: "sim -", r#"
        int x;
        invariant x++ < 3;
        void main() { x = 1; }"#;
    condition_outside_a_monitor: "sim -", r#"
        condition ready;
        process A { ready.wait(); }
        process B { ready.signal(); }"#;
    constant_changed: "sim -", r#"
        const int N = 2;
        void main() { N++; }"#;
    copied_semaphore: "sim -", r#"
        struct Lock { semaphore s; } a = {1}, b = {1};
        void main() { a = b; }"#;
    dangling_pointer: "sim -", r#"
        int *make() { int cell; return &cell; }
        void main() { print(*make()); }"#;
    defined_twice: "sim -", r#"
        int count;
        bool count;
        void main() { count++; }"#;
    field_of_a_pointer: "sim -", r#"
        struct Node { int value; };
        void main() { struct Node *p = new Node; p.value = 1; p->vlaue = 2; }"#;
    jumps_with_nowhere_to_go: "sim -", r#"
        void main() {
        retry:
            break;
            goto rerty;
        }"#;
    missing_return: "sim -", r#"
        bool attempt(int x) { if (x > 0) return true; }
        void main() { print(attempt(1)); }"#;
    monitor_variable: "sim -", r#"
        monitor Counter { int count; void add() { count++; } }
        void main() { Counter.count = 1; Counter.ad(); }"#;
    no_value: "sim -", r#"
        void work() { }
        void main() { int x = work(); }"#;
    only_daemons: "sim -", r#"
        daemon process Server { print("serving"); }"#;
    printf_format: "sim -", r#"
        void main() { printf("%d and %d\n", 1); printf("%q"); }"#;
    semaphore_as_a_number: "sim -", r#"
        semaphore s = 1;
        void main() { if (s > 0) wait(s); signal(s); }"#;
    semaphore_values: "sim -", r#"
        semaphore s = -1;
        binary_semaphore b = 2;
        void main() { print(1); }"#;
    unclear_range: "sim -", r#"
        void P(int i) { }
        void main() { parbegin(P(0), P(2), ..., P(8)); }"#;
    unclear_receive: "sim -", r#"
        mailbox box;
        void fetch(message *m) { receive(box, m); }
        void main() { message m; send(box, 1); fetch(&m); }"#;
    unknown_define: "sim - -D SIZR=4", r#"
        const int SIZE = 2;
        void main() { print(SIZE); }"#;
}

//! How a run is reported, word for word. Replays fix the schedule, so no seed decides what is shown.

crate::snapshots! {
    deadlock: "sim - --replay A,B,A,B", r#"
        semaphore S = 1, Q = 1;
        process A { wait(S); wait(Q); signal(S); signal(Q); }
        process B { wait(Q); wait(S); signal(Q); signal(S); }"#;
    breach_of_a_section: "sim - --replay P(0),P(1),P(0)*2,P(1)*2 --trace", r#"
        bool locked;
        process P[i = 0 to 1] {
            while (locked);
            locked = true;
            critical section;
            locked = false;
        }"#;
    reader_beside_a_writer: "sim - --replay Reader,Writer", r#"
        process Reader { critical read { } }
        process Writer { critical write { } }"#;
    failed_assertion: "sim - --replay add,add#2,add,add#2 --trace", r#"
        int count;
        void add() { count++; }
        void main() { parbegin(add, add); assert(count == 2, "no update is lost"); }"#;
    broken_invariant: "sim -", r#"
        int stock = 1;
        invariant stock >= 0;
        void main() { stock--; stock--; }"#;
    index_out_of_range: "sim -", r#"
        int fork[5];
        void main() { int i = 0; print("before"); fork[(i - 1) % 5] = 1; }"#;
    null_pointer: "sim -", r#"
        struct Node { struct Node *next; } first;
        void main() { first.next->next = &first; }"#;
    trace_of_a_monitor: "sim - --replay Taker*2,Giver*3,Taker*3,Giver --trace", r#"
        monitor Slot {
            int item;
            condition filled;
            int take() { filled.wait(); return item; }
            void give(int value) { item = value; filled.signal(); }
        }
        process Taker { print(Slot.take()); }
        process Giver { Slot.give(7); }"#;
    trace_of_a_store_buffer: "sim - --memory tso --replay A,B,A@x,B,A --trace", r#"
        int x;
        process A { x = 1; }
        process B { print(x); }"#;
    endless_program: "sim - --steps 200", r#"
        int turn;
        process Flipper { while (true) { critical { turn = 1 - turn; } remainder section; } }"#;
    no_headway: "sim - --steps 200", r#"
        bool held = true;
        process Spinner { while (true) { while (held); critical section; held = true; } }"#;
    impossible_replay: "sim - --replay A,A", r#"
        semaphore s = 0;
        process A { wait(s); }
        process B { signal(s); }"#;
    bytecode: "disasm -", r#"
        semaphore mutex = 1;
        int count;
        void add(int n) {
            wait(mutex);
            count += n;
            signal(mutex);
        }
        void main() { parbegin(add(1), add(2)); }"#;
}

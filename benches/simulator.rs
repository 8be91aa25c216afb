//! How fast `sim` and `schedule` are: `cargo bench --bench simulator`. Each figure is the best of several
//! runs of the whole command.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 3;
const STEPS: f64 = 10e6;
const ROWS: u64 = 100_000;

const COUNTERS: &str = "padded int own[4]; process P[i = 0 to 3] { while (true) own[i]++; }";
const CONTENDED: &str = "bool locked; int counter;
    process P[i = 0 to 3] { while (true) { while (TestAndSet(&locked)); counter++; locked = false; } }";
const BLOCKING: &str = "mutex m; int counter;
    process P[i = 0 to 3] { while (true) { lock(m); counter++; unlock(m); } }";

fn seconds(arguments: &str, input: &str) -> f64 {
    let once = |_| {
        let started = Instant::now();
        let mut command = Command::new(env!("CARGO_BIN_EXE_parbegin"));
        command.args(arguments.split(' ')).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = command.spawn().expect("the binary starts");
        child.stdin.take().expect("it has a pipe").write_all(input.as_bytes()).expect("it reads its input");
        assert!(child.wait().expect("it ends").success(), "parbegin {arguments} failed");
        started.elapsed().as_secs_f64()
    };
    (0..RUNS).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    let programs = [("private counters", COUNTERS), ("a contended lock", CONTENDED), ("a mutex", BLOCKING)];
    for (name, program) in programs {
        for scheduler in ["random", "rr"] {
            let time = seconds(&format!("sim - --cores 4 --steps {STEPS} --scheduler {scheduler}"), program);
            println!("sim, {name}, {scheduler}: {:.1} million steps a second", STEPS / time / 1e6);
        }
    }
    // Work arrives faster than it is done, so the ready queue grows long.
    let rows = (0..ROWS).map(|row| format!("P{row},{},{},{}\n", row * 3, 1 + row * 7919 % 20, row * 31 % 10));
    let table = format!("Process,Arrival,Burst,Priority\n{}", rows.collect::<String>());
    for scheduler in ["fcfs", "srtf", "hrrn", "rr", "all", "fcfs --json", "all --json"] {
        println!(
            "schedule, {ROWS} rows, {scheduler}: {:.2} s",
            seconds(&format!("schedule - --scheduler {scheduler}"), &table)
        );
    }
}

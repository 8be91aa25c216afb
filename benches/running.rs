//! How fast `run` is: `cargo bench --bench running`, or with `-- NAME` for some of the programs in
//! `benches/running/`. Each program asserts its own answer, and each figure is the median of several runs of
//! the whole command. The programs with two processes need two idle cores.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

const RUNS: usize = 5;

fn median_time(program: &Path) -> Duration {
    let mut times = [(); RUNS].map(|()| {
        let started = Instant::now();
        let done = Command::new(env!("CARGO_BIN_EXE_parbegin")).arg("run").arg(program).output();
        let done = done.expect("the binary starts");
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        started.elapsed()
    });
    times.sort();
    times[RUNS / 2]
}

fn main() {
    let wanted = env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let folder =
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/running")).expect("the folder exists");
    let mut programs: Vec<_> = folder.map(|file| file.expect("it can be listed").path()).collect();
    programs.sort();
    for program in &programs {
        let name = program.file_stem().unwrap_or_default().to_string_lossy();
        if name.contains(&wanted) {
            println!("{name:<18}{:>8.3} s", median_time(program).as_secs_f64());
        }
    }
}

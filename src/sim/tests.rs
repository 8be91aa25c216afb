//! What must hold of every run, tried on random programs and machines.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::sync::atomic::AtomicBool;

use clap::ValueEnum;

use super::cache::{self, Interconnect, Protocol};
use super::schedulers::{Kind, Policy};
use super::time::Exact;
use super::{Fate, Options, Simulation, Stop, simulate};
use crate::execution::{Captured, Ending};
use crate::load::{Loaded, load};
use crate::machine::{Config, Machine};
use crate::options::{Language, MemoryModel};
use crate::random::Random;
use crate::source::{Files, Input};

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

fn compiled(text: &str) -> Loaded {
    let loaded =
        load(&Input::Bytes { name: "test".to_owned(), bytes: text.into() }, &NoFiles, &Language::default());
    assert!(loaded.program.is_some(), "{text}\n{:?}", loaded.diagnostics);
    loaded
}

fn run(loaded: &Loaded, config: Config, options: &Options) -> (Simulation, String) {
    let (machine, mut output) =
        (Machine { program: loaded.program.as_ref().unwrap(), config }, Captured::default());
    (simulate(machine, &loaded.sources, options, &mut output, &AtomicBool::new(false)).unwrap(), output.text)
}

fn on(cores: usize) -> Config {
    Config { cores: Some(cores), ..Config::default() }
}

fn one_of<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.index(items.len())]
}

/// Four processes that end under any scheduler.
fn random_program(random: &mut Random) -> String {
    let statements = [
        "x++;",
        "a[N] = x;",
        "faa(&a[9]);",
        "cpu(N * 20);",
        "io(N * 15);",
        "yield();",
        "lock(m); y++; cpu(N); unlock(m);",
        "lock(m); io(5); unlock(m);",
        "disable_interrupts(); y++; cpu(30); enable_interrupts();",
        "atomic { x = x + y; cpu(N); }",
        "parbegin { cpu(N); } { y++; } parend",
    ];
    let mut text = "int x, y, a[12]; mutex m;\n".to_owned();
    for name in ["A", "B", "C", "D"] {
        let core = one_of(random, &["", "", ", core = 0", ", core = 1"]);
        let (arrival, priority, queue) = (random.index(3) * 40, random.index(3), random.index(2));
        let body: String = (0..6)
            .map(|_| one_of(random, &statements).replace('N', &random.index(10).to_string()) + "\n")
            .collect();
        text += &format!(
            "process {name} (arrival = {arrival}, priority = {priority}, queue = {queue}{core}) {{\n{body}}}\n"
        );
    }
    text
}

fn random_caches(random: &mut Random) -> cache::Config {
    let (protocol, interconnect) =
        (one_of(random, Protocol::value_variants()), one_of(random, Interconnect::value_variants()));
    let (line, ways) = (one_of(random, &[8, 32, 64]), one_of(random, &[1, 2]));
    cache::Config {
        protocol,
        interconnect,
        line,
        ways,
        size: 2 * line * ways,
        nodes: 1 + random.index(2),
        ..Default::default()
    }
}

/// Gives `test` many traced runs, each with its program and machine in words.
fn for_random_runs(test: impl Fn(&Loaded, Config, &Options, &Simulation, &str)) {
    let mut random = Random::new(5);
    for _ in 0..25 {
        let text = random_program(&mut random);
        let loaded = compiled(&text);
        for &kind in Kind::value_variants().iter().chain(&[Kind::Random; 3]) {
            let (switch_cost, every) = (
                Exact::whole(one_of(&mut random, &[0, 3])),
                one_of(&mut random, &[None, Some(Exact::whole(70))]),
            );
            let policy = Policy {
                kind,
                quantum: Exact::whole(25),
                switch_cost,
                aging: every,
                boost: every,
                inherit: random.index(2) == 0,
                ..Policy::default()
            };
            let (seed, smt) = (4 * random.index(100) as u64, one_of(&mut random, &[1, 1, 2, 3]));
            let options = Options {
                seed,
                trace: true,
                policy,
                smt,
                caches: random_caches(&mut random),
                ..Options::default()
            };
            let config = Config {
                memory: one_of(&mut random, MemoryModel::value_variants()),
                ..on(1 + random.index(3))
            };
            let (simulation, context) =
                (run(&loaded, config, &options).0, format!("{text}\n{config:?}\n{options:?}"));
            assert_eq!(simulation.execution.ending, Ending::Finished, "{context}");
            test(&loaded, config, &options, &simulation, &context);
        }
    }
}

#[test]
fn a_line_never_has_a_writer_beside_another_copy() {
    for_random_runs(|_, _, _, simulation, context| {
        for access in simulation
            .trace
            .iter()
            .flat_map(|trace| &trace.rows)
            .flat_map(|row| &row.timing)
            .flat_map(|it| &it.accesses)
        {
            let count =
                |letters: &str| access.states.chars().filter(|&state| letters.contains(state)).count();
            assert!(
                count("MEO") <= 1 && (count("ME") == 0 || count("S") == 0) && count("MEOS") > 0,
                "{access:?}\n{context}"
            );
        }
    });
}

#[test]
fn turnaround_is_running_waiting_blocked_and_away() {
    for_random_runs(|_, _, _, Simulation { timeline, .. }, context| {
        for (id, account) in timeline.accounts.iter().enumerate() {
            let charted: u64 =
                timeline.gantt.iter().filter(|it| it.task == id).map(|it| it.end - it.start).sum();
            assert_eq!(
                account.completion,
                Some(account.arrival + account.turnaround()),
                "process {id} of {context}"
            );
            assert_eq!(account.running, charted, "process {id} of {context}");
        }
    });
}

#[test]
fn any_run_replays_on_a_machine_with_other_timing() {
    for_random_runs(|loaded, config, _, simulation, context| {
        let options =
            Options { seed: 1, replay: simulation.trace.as_ref().unwrap().replay(), ..Options::default() };
        let again = run(loaded, Config { cores: None, ..config }, &options).0;
        assert_eq!(again.execution.state.shared.cells, simulation.execution.state.shared.cells, "{context}");
    });
}

#[test]
fn a_trace_changes_no_figure() {
    for_random_runs(|loaded, config, options, traced, context| {
        let plain = run(loaded, config, &Options { trace: false, ..options.clone() }).0;
        let figures = |it: &Simulation| {
            (it.timeline.accounts.clone(), it.timeline.gantt.clone(), it.traffic.clone(), it.spinning.clone())
        };
        assert_eq!(figures(&plain), figures(traced), "{context}");
    });
}

#[test]
fn a_stop_at_any_tick_leaves_the_accounts_whole() {
    let mut random = Random::new(6);
    for _ in 0..10 {
        let text = random_program(&mut random);
        let loaded = compiled(&text);
        for &kind in Kind::value_variants() {
            let moments = [
                (Fate::Suspend, format!("A@{}+90", random.index(300))),
                (Fate::Kill, format!("B@{}", random.index(300))),
            ];
            let stops = moments.map(|(fate, moment)| Stop { fate, moment: moment.parse().unwrap() }).into();
            let options = Options {
                seed: 4 * random.index(9) as u64,
                stops,
                policy: Policy { kind, ..Policy::default() },
                ..Options::default()
            };
            let Simulation { execution, timeline, .. } = run(&loaded, on(2), &options).0;
            assert!(matches!(execution.ending, Ending::Finished | Ending::Deadlock), "{text}\n{options:?}");
            for account in timeline.accounts.iter().filter(|account| account.first_run.is_some()) {
                assert_eq!(
                    account.completion.unwrap_or(timeline.end),
                    account.arrival + account.turnaround(),
                    "{text}\n{options:?}"
                );
            }
        }
    }
}

#[test]
fn a_bound_process_leaves_other_cores_to_others() {
    let loaded = compiled(
        "process Free { cpu(10); } process A (core = 0) { cpu(10); } process B (core = 0) { cpu(10); }",
    );
    for &kind in Kind::value_variants() {
        let options = Options { seed: 1, policy: Policy { kind, ..Policy::default() }, ..Options::default() };
        assert_eq!(run(&loaded, on(2), &options).0.timeline.busy, [20, 10], "{kind:?}");
    }
}

#[test]
fn every_interleaving_comes_up_whatever_the_caches_and_the_bursts() {
    let loaded = compiled(
        r#"int x;
        process A { cpu(500); x = 1; printf("a"); }
        process B (arrival = 90) { printf("b"); x = 2; }
        process C { sleep(7); printf("c"); }"#,
    );
    let mut random = Random::new(7);
    for cores in 1..=3 {
        let caches = random_caches(&mut random);
        let ending = |seed: u64| {
            let (simulation, output) =
                run(&loaded, on(cores), &Options { seed: 8 * seed, caches, ..Options::default() });
            format!("{output}{}", simulation.execution.state.shared.cells[1])
        };
        // If A prints before B does, B's store is the later one.
        let possible = ["abc2", "acb2", "bac1", "bac2", "bca1", "bca2", "cab2", "cba1", "cba2"];
        assert_eq!((0..600).map(ending).collect::<BTreeSet<_>>(), possible.map(str::to_owned).into());
    }
}

/// Lecturers put seeds in their handouts. A change that breaks this test breaks those.
#[test]
fn a_seed_gives_the_same_schedule_in_every_release() {
    let loaded = compiled("int x; mutex m; process P[i = 0 to 2] { x++; lock(m); cpu(5); x++; unlock(m); }");
    let schedule = |seed| {
        let simulation =
            run(&loaded, Config::default(), &Options { seed, trace: true, ..Options::default() }).0;
        let movers: String = simulation.trace.unwrap().rows.iter().map(|row| row.pid.0.to_string()).collect();
        format!("{movers} in {}", simulation.timeline.end)
    };
    assert_eq!(
        [1, 2, 8].map(schedule),
        ["0313123232133322221111 in 400", "0221231323221233331111 in 360", "0223231312222133331111 in 360"]
    );
}

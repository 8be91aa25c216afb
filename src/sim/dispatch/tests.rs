//! The dispatcher's short cuts change no result. It takes none while it has decisions to explain.

use super::{Dispatcher, Due, Next, Profile, Setup, Timeline};
use crate::random::Random;
use crate::sim::schedulers::{Kind, Policy};
use crate::sim::time::{Exact, Scale, Time};

type Job = (Profile, Vec<Next>);

/// Gives the timeline, and how many events it took. A step takes up to four ticks.
fn play(policy: &Policy, setup: Setup, jobs: &[Job]) -> (Timeline, u64) {
    let mut dispatcher = Dispatcher::new(policy, setup);
    let mut plans: Vec<_> = jobs.iter().map(|(_, plan)| plan.iter().copied()).collect();
    for (id, &(profile, _)) in jobs.iter().enumerate() {
        dispatcher.start(id, profile, plans[id].next().unwrap());
    }
    let mut events = 0;
    loop {
        events += 1;
        let id = match dispatcher.next() {
            Due::Step(id, start) => {
                dispatcher.spend(id, start, true, start % 4);
                id
            }
            Due::Served(id) => id,
            Due::Later | Due::Bell => continue,
            Due::Nothing => return (dispatcher.close(), events),
        };
        dispatcher.proceed(id, plans[id].next().unwrap_or(Next::End));
    }
}

fn random_policy(random: &mut Random) -> Policy {
    use Kind::*;
    let kind = [Rr, Rr, PriorityRr, PriorityPreemptive, Mlq, Mlq, Mlfq, Mlfq][random.index(8)];
    let queues =
        ["rr:2,rr:3", "rr:1,fcfs", "srtf,rr:2", "rr:5,priority-preemptive", "hrrn,rr:2"][random.index(5)];
    let mut some =
        |most: i64| Some(random.between(-most, most)).filter(|&it| it > 0).map(|it| Exact::whole(it as u64));
    Policy {
        kind,
        quantum: some(5).unwrap_or(Exact::whole(2)),
        switch_cost: some(2).unwrap_or(Exact::whole(0)),
        aging: some(6).map(|period| period.doubled().doubled()),
        boost: some(150).filter(|&period| period > Exact::whole(8)),
        shares: if some(2).is_some() { vec![3, 2] } else { Vec::new() },
        queues: queues.split(',').map(|level| level.parse().unwrap()).collect(),
        ..Policy::default()
    }
}

fn assert_short_cuts_are_taken_and_exact(seed: u64, plan: impl Fn(&mut Random) -> Vec<Next>) {
    let (mut random, mut shortened) = (Random::new(seed), 0);
    for _ in 0..120 {
        let (policy, cores) = (random_policy(&mut random), 1 + random.index(3));
        let job = |random: &mut Random| {
            let profile = Profile {
                arrival: [0, 3, 900][random.index(3)],
                priority: random.between(0, 2),
                queue: random.index(2),
                core: Some(random.index(12)).filter(|&core| core < cores),
                is_main: false,
            };
            (profile, plan(random))
        };
        let jobs: Vec<Job> = (0..2 + random.index(4)).map(|_| job(&mut random)).collect();
        let smt = [1, 1, 1, 2][random.index(4)];
        let setup = Setup { cores, smt, scale: Scale::WHOLE, seed: 1, segments: 20, decisions: 0 };
        let (quick, few) = play(&policy, setup, &jobs);
        let (slow, many) = play(&policy, Setup { decisions: usize::MAX, ..setup }, &jobs);
        let results = |it: Timeline| (it.end, it.accounts, it.busy, it.gantt, it.gantt_cut, it.tie);
        assert_eq!(results(quick), results(slow), "{policy:?}\n{setup:?}\n{jobs:?}");
        shortened += u32::from(few < many);
    }
    assert!(shortened > 20, "{shortened}");
}

#[test]
fn skipping_laps_changes_nothing() {
    assert_short_cuts_are_taken_and_exact(1, |random| {
        let burst = |random: &mut Random| Next::Compute(random.between(1, 1500) as Time);
        vec![burst(random), Next::Away(random.between(1, 700) as Time), burst(random)]
    });
}

#[test]
fn renewing_a_slice_in_place_changes_nothing() {
    assert_short_cuts_are_taken_and_exact(2, |random| {
        let next = |random: &mut Random| match random.index(40) {
            0 => Next::Compute(random.between(1, 20) as Time),
            1 => Next::Away(random.between(1, 60) as Time),
            _ => Next::Step,
        };
        (0..150).map(|_| next(random)).collect()
    });
}

#[test]
fn huge_bursts_share_a_quantum_in_few_events() {
    const BURST: Time = 1_000_000_000_000;
    let (every, rarely) = (Some(Exact::whole(7)), Some(Exact::whole(10_000_000)));
    let base = Policy { quantum: Exact::whole(2), ..Policy::default() };
    let sliced: Vec<_> = ["rr:2", "rr:4"].map(|level| level.parse().unwrap()).into();
    for policy in [
        Policy { kind: Kind::Rr, ..base.clone() },
        Policy { kind: Kind::PriorityRr, ..base.clone() },
        Policy { kind: Kind::Mlq, shares: vec![4, 1], ..base.clone() },
        Policy { kind: Kind::Mlfq, boost: every, ..base.clone() },
        Policy { kind: Kind::Mlfq, boost: rarely, queues: sliced, ..base.clone() },
    ] {
        let job = |queue| (Profile { queue, ..Profile::default() }, vec![Next::Compute(BURST)]);
        let setup = Setup { cores: 1, smt: 1, scale: Scale::WHOLE, seed: 1, segments: 100, decisions: 0 };
        let (timeline, events) = play(&policy, setup, &[job(0), job(1)]);
        assert_eq!(timeline.end, 2 * BURST, "{policy:?}");
        assert!(events < 50_000, "{events} events under {policy:?}");
    }
}

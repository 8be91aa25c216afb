//! The text from `explain` is the same program, and needs no assumption.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::styles::{Sketch, Style};
use crate::{explained, listings, parbegin};

/// Each property's status, and the distinct endings.
fn verdicts(program: &str, options: &[&str]) -> (Vec<String>, BTreeSet<String>) {
    let done = parbegin("check", &[options, &["--json"]].concat(), program);
    let report: Value = serde_json::from_str(&done.stdout).unwrap();
    assert_ne!(report["result"], "error", "{program}\n{}", report["diagnostics"]);
    let statuses = report["properties"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, verdict)| format!("{name}: {}", verdict["status"]));
    let ending = |outcome: &Value| {
        let variables: BTreeSet<String> = outcome["variables"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        format!("{variables:?} {}", outcome["output"])
    };
    (statuses.collect(), report["outcomes"].as_array().into_iter().flatten().map(ending).collect())
}

#[test]
fn every_listing_explains_to_the_same_verdicts() {
    for (name, listing) in listings() {
        // The options of its first case keep a listing with a growing counter finite.
        let case =
            listing.lines().find_map(|line| line.strip_prefix("//! check")?.split("=>").next()).unwrap();
        let options = &case.split_whitespace().collect::<Vec<_>>()[..];
        let text = explained(&listing);
        assert_eq!(
            verdicts(&text, &[options, &["--strict"]].concat()),
            verdicts(&listing, options),
            "{name}"
        );
        assert_eq!(explained(&text), text, "{name} changes when it is explained again");
    }
}

#[test]
fn a_random_program_has_the_same_verdicts_in_every_style_and_explained() {
    let mut distinct = BTreeSet::new();
    for seed in 0..30 {
        let sketch = Sketch::random(seed);
        let expected = verdicts(&sketch.written(Style::Core), &["--strict"]);
        for style in Style::LOOSE {
            let listing = sketch.written(style);
            assert_eq!(verdicts(&listing, &[]), expected, "seed {seed}:\n{listing}");
            let text = explained(&listing);
            assert_eq!(verdicts(&text, &["--strict"]), expected, "seed {seed}:\n{listing}\n{text}");
        }
        distinct.insert(expected.0);
    }
    assert!(distinct.len() > 3, "the programs should differ in their verdicts");
}

//! Each reader on seeded mutations of the project's own samples, and on every input that once broke it.

use std::fs;
use std::path::Path;

use super::generator::Generator;
use crate::load::load;
use crate::options::Language;
use crate::random::Random;

/// The files under a folder of the project, in the order of their paths.
fn samples(folder: impl AsRef<Path>) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let within = |path| fs::read(&path).map_or_else(|_| samples(&path), |bytes| vec![bytes]);
    paths.into_iter().flat_map(within).collect()
}

/// One sample, with a few stretches dropped, garbled, or replaced by stretches of others.
fn mutation(samples: &[Vec<u8>], random: &mut Random) -> Vec<u8> {
    let stretch = |bytes: &[u8], random: &mut Random| {
        let start = random.index(bytes.len() + 1);
        start..bytes.len().min(start + random.index(12))
    };
    let mut bytes = samples[random.index(samples.len())].clone();
    for _ in 0..random.between(1, 3) {
        let other = &samples[random.index(samples.len())];
        let replacement = match random.index(4) {
            0 => Vec::new(),
            1 => vec![random.index(256) as u8],
            _ => other[stretch(other, random)].to_vec(),
        };
        bytes.splice(stretch(&bytes, random), replacement);
    }
    bytes
}

/// `tests/seeds/NAME` has the reader's own samples, and the inputs that once broke it.
fn try_reader(reader: fn(&[u8]), name: &str, more: Option<&str>, mutations: usize) {
    let mut all = samples(format!("tests/seeds/{name}"));
    all.iter().for_each(|bytes| reader(bytes));
    all.extend(more.into_iter().flat_map(samples));
    let mut random = Random::new(1);
    (0..mutations).for_each(|_| reader(&mutation(&all, &mut random)));
}

#[test]
fn source() {
    try_reader(super::source, "source", Some("tests/scripts/listings"), 1000);
}

#[test]
fn compiler() {
    try_reader(super::compiler, "compiler", Some("tests/scripts"), 300);
}

#[test]
fn replay() {
    try_reader(super::replay, "replay", None, 1000);
}

#[test]
fn table() {
    try_reader(super::table, "table", Some("examples/scheduling"), 500);
}

#[test]
fn archive() {
    try_reader(super::archive, "archive", None, 200);
}

#[test]
fn mutant() {
    try_reader(super::mutant, "mutant", Some("stdlib"), 100);
}

#[test]
fn generated() {
    try_reader(super::generated, "generated", None, 100);
}

/// A program that is refused would try nothing.
#[test]
fn most_generated_programs_compile() {
    let mut random = Random::new(1);
    let compiles = |_: &usize| {
        let choices: Vec<u8> = (0..60).map(|_| random.index(256) as u8).collect();
        let input = super::input(Generator::new(&choices).program().as_bytes());
        load(&input, &super::InMemory(&[]), &Language::default()).program.is_some()
    };
    let count = (0..40).filter(compiles).count();
    assert!(count >= 25, "{count} of 40");
}

//! Fuzzes the reader that the variable `READER` names. One binary serves them all, as it takes long to link.

#![no_main]

use std::sync::LazyLock;

use parbegin::fuzz;

static READER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("READER").as_deref() {
    Ok("source") => fuzz::source,
    Ok("compiler") => fuzz::compiler,
    Ok("replay") => fuzz::replay,
    Ok("table") => fuzz::table,
    Ok("archive") => fuzz::archive,
    Ok("mutant") => fuzz::mutant,
    Ok("generated") => fuzz::generated,
    other => panic!("READER names no reader: {other:?}"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| READER(bytes));

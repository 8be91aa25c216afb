//! An upload that lets a course platform grade by itself: the binary, the assignment and an entry point.

mod glibc;

use std::io::{self, Cursor, Write};
use std::path::Component;

use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

pub use glibc::caution;

use super::Assignment;
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Host {
    Gradescope,
    Prairielearn,
}

struct Entry {
    path: String,
    bytes: Vec<u8>,
    is_executable: bool,
}

fn file(path: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Entry {
    Entry { path: path.into(), bytes: bytes.into(), is_executable: false }
}

fn program(path: &str, bytes: impl Into<Vec<u8>>) -> Entry {
    Entry { is_executable: true, ..file(path, bytes) }
}

/// The bytes of the zip. `binary` is parbegin, built for Linux.
pub fn package(assignment: &Assignment, host: Host, binary: Vec<u8>) -> Result<Vec<u8>, Diagnostic> {
    if !binary.starts_with(b"\x7FELF") {
        return Err(Diagnostic::error(
            "wrong-binary",
            "the platforms run Linux, and this binary is not for Linux",
        )
        .help("name a Linux build of parbegin with `--binary FILE`"));
    }
    let (mut entries, folder) = match host {
        Host::Gradescope => {
            let entries = vec![
                program("setup.sh", include_str!("gradescope-setup.sh")),
                program("run_autograder", include_str!("gradescope-run.sh")),
                program("parbegin", binary),
            ];
            (entries, "assignment")
        }
        Host::Prairielearn => {
            let starter = assignment.starter.as_deref().and_then(|path| assignment.shelf.get(path));
            let entries = vec![
                file("info.json", question_info(assignment)),
                file("question.html", include_str!("prairielearn-question.html")),
                file("starter.sync", starter.unwrap_or_default()),
                program("tests/run.sh", include_str!("prairielearn-run.sh")),
                program("tests/parbegin", binary),
            ];
            (entries, "tests/assignment")
        }
    };
    entries.push(file(format!("{folder}/{}", Assignment::FILE), assignment.text.as_str()));
    for (path, bytes) in assignment.shelf.files() {
        let part = |it| if let Component::Normal(name) = it { name.to_str() } else { None };
        let parts: Vec<&str> = path.components().map(part).collect::<Option<_>>().ok_or_else(|| {
            let message = format!("`{}` is not named from within the assignment's folder", path.display());
            Diagnostic::error("outside-the-folder", message).help("move it there, and name it without `..`")
        })?;
        entries.push(file(format!("{folder}/{}", parts.join("/")), bytes));
    }
    zipped(&entries)
        .map_err(|error| Diagnostic::error("cannot-write", format!("cannot make the zip: {error}")))
}

fn question_info(assignment: &Assignment) -> String {
    let info = json!({
        "uuid": uuid(&assignment.title),
        "title": assignment.title,
        "topic": "Synchronisation",
        "type": "v3",
        "singleVariant": true,
        "gradingMethod": "External",
        "externalGradingOptions": {
            "image": "ubuntu:24.04",
            "entrypoint": ["/bin/sh", "/grade/tests/run.sh"],
            "timeout": 120,
        },
    });
    format!("{info:#}\n")
}

/// The same for every upload of one title, so that a new upload replaces the question. It is FNV-1a.
fn uuid(title: &str) -> String {
    const BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = (1 << 88) + 0x13b;
    let hash = title.bytes().fold(BASIS, |hash, byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME));
    let hex = format!("{hash:032x}");
    format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}

fn zipped(entries: &[Entry]) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for Entry { path, bytes, is_executable } in entries {
        let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(path, options.unix_permissions(if *is_executable { 0o755 } else { 0o644 }))?;
        zip.write_all(bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}

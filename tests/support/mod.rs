//! Calling the binary, for every test that does.

use std::path::Path;
use std::time::Duration;

/// Far longer than any test needs: it is there to turn a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Done {
    /// `None` if it was killed, by a signal or for taking too long.
    pub exit: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `parbegin ARGUMENTS` in `folder`, with `input` on its standard input.
pub fn parbegin(folder: &Path, arguments: &[impl AsRef<str>], input: impl AsRef<[u8]>) -> Done {
    let output = assert_cmd::Command::new(env!("CARGO_BIN_EXE_parbegin"))
        .args(arguments.iter().map(AsRef::as_ref))
        .current_dir(folder)
        .env_remove("COLUMNS")
        .write_stdin(input.as_ref())
        .timeout(PATIENCE)
        .output()
        .expect("the binary starts");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Done { exit: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

//! Calling the binary, for every test that does.

use std::env;
use std::path::Path;
use std::time::Duration;

use assert_cmd::Command;

const BINARY: &str = env!("CARGO_BIN_EXE_parbegin");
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
    finish(Command::new(BINARY).args(arguments.iter().map(AsRef::as_ref)), folder, input.as_ref())
}

/// Runs a line of `sh`, with `parbegin` on its path.
#[allow(dead_code, reason = "only some of the test binaries that share this file need a shell")]
pub fn shell(folder: &Path, line: &str, input: impl AsRef<[u8]>) -> Done {
    let usual = env::var_os("PATH").unwrap_or_default();
    let folders = Path::new(BINARY).parent().map(Path::to_owned).into_iter().chain(env::split_paths(&usual));
    let path = env::join_paths(folders).expect("the folders can be joined");
    finish(Command::new("sh").args(["-c", line]).env("PATH", path), folder, input.as_ref())
}

fn finish(command: &mut Command, folder: &Path, input: &[u8]) -> Done {
    let command = command.current_dir(folder).env_remove("COLUMNS").write_stdin(input).timeout(PATIENCE);
    let output = command.output().expect("the command starts");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Done { exit: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

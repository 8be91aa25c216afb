//! What a user sees of the binary: its messages, its reports, its exit codes, and the manual's commands.

mod conclusions;
mod habits;
mod interface;
mod library;
mod limits;
mod manual;
mod messages;
mod outputs;
mod reports;
#[path = "../support/mod.rs"]
mod support;

use std::path::Path;

use support::Done;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Runs `parbegin COMMAND` in the project's root, with `input` on its standard input.
fn parbegin(command: &str, input: &str) -> Done {
    support::parbegin(root(), &shlex::split(command).expect("the quotes are closed"), input)
}

/// All that the command shows, for a snapshot.
fn transcript(command: &str, program: &str) -> String {
    let Done { exit, stdout, stderr } =
        parbegin(command, &textwrap::dedent(program.trim_start_matches('\n')));
    let exit = exit.expect("it ends by itself");
    format!("$ parbegin {command}\n{stdout}--- standard error\n{stderr}--- exit {exit}\n")
}

/// One snapshot test for each `name: "command", "program";`.
macro_rules! snapshots {
    ($($name:ident: $command:expr, $program:expr;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true }, {
                insta::assert_snapshot!(crate::transcript($command, $program));
            });
        }
    )*};
}
use snapshots;

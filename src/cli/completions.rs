//! `parbegin completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use super::console::{Answer, Console};
use crate::execution::Verdict;
use crate::report::json;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that is to read the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: &Args, console: &mut Console) -> Answer {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "parbegin", &mut script);
    let script = String::from_utf8_lossy(&script).into_owned();
    console.say(|_| script.clone());
    Answer { verdict: Verdict::Pass, fields: json::object([("script", script.into())]) }
}

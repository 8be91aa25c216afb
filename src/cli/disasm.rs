//! `parbegin disasm`.

use super::console::{Answer, Console, Refused};
use super::program::ProgramArgs;
use crate::bytecode::disassemble;
use crate::execution::Verdict;
use crate::report::{json, listing};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn run(args: &Args, console: &mut Console) -> Result<Answer, Refused> {
    let (program, sources) = args.program.load(console)?;
    let listings = disassemble(&program, &sources);
    console.say(|style| listing::text(&listings, style));
    Ok(Answer { verdict: Verdict::Pass, fields: json::object([("functions", listing::json(&listings))]) })
}

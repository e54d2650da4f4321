//! The `octex join` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, JoinRequest};
use octex_octree::Progress;

use crate::cli::flags::MemoryFlag;
use crate::cli::reports::texture_line;

/// Join the parts that `octex convert --shard` wrote into one texture.
#[derive(Args)]
#[command(after_help = "\
Example:
  octex convert hero.usd -o 1.otxpart --shard 1/2
  octex convert hero.usd -o 2.otxpart --shard 2/2
  octex join *.otxpart -o hero.otx")]
pub struct JoinArguments {
    /// The parts to join. Give every part, in any order.
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,

    /// Write the texture to this file. It has the same bytes as a conversion without shards would
    /// give.
    #[arg(short, long, value_name = "OUT.otx")]
    output: PathBuf,

    #[command(flatten)]
    memory_cap: MemoryFlag,
}

impl JoinArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request =
            JoinRequest { parts: self.parts, output: self.output, memory: self.memory_cap.memory };
        Ok(texture_line(&commands::join(&request, progress)?))
    }
}

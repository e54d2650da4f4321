//! The `octex undo` command.

use std::path::PathBuf;

use clap::{Args, value_parser};
use octex::commands::{self, CommandResult, UndoRequest};
use octex_octree::Progress;

/// Take back the last paint commands in an .otp paint file.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex undo bunny.otp
  octex undo bunny.otp --steps 3 -o earlier.otp")]
pub struct UndoArguments {
    /// The .otp file to undo paint in.
    file: PathBuf,

    /// Take back this many paint commands.
    #[arg(long, value_name = "N", default_value = "1")]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    steps: u16,

    /// Write the result to this file, and leave the original file as it is.
    #[arg(short, long, value_name = "OUT.otp")]
    output: Option<PathBuf>,
}

impl UndoArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = UndoRequest {
            paint_file: self.file,
            step_count: self.steps.into(),
            output: self.output,
        };
        let report = commands::undo(&request, progress)?;
        let output = report.output.display();
        let lines =
            report.labels.iter().map(|label| format!("{output}: undid {}", label.escape_debug()));
        Ok(Vec::from_iter(lines).join("\n"))
    }
}

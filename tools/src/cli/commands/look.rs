//! The `octex look` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, LookRequest};
use octex_octree::Progress;

use crate::cli::reports::look_text;

/// Compile a look, which links a texture with details, contours, bump and an environment.
#[derive(Args)]
#[command(after_help = r#"Example:
  octex look brass.toml -o brass.otl
  octex render brass.otl bell.obj -o bell.png

In this example, brass.toml holds:
  texture = "bell.otx"
  reflectance = 0.4
  [[detail]]
  image = "scratches.png"
  [environment]
  image = "hall.exr""#)]
pub struct LookArguments {
    /// The TOML file that describes the look.
    #[arg(value_name = "LOOK.toml")]
    input: PathBuf,

    /// Write the compiled look to this file. The plugin opens a look as it opens a texture.
    #[arg(short, long, value_name = "OUT.otl")]
    output: PathBuf,
}

impl LookArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = LookRequest { source: self.input, output: self.output };
        Ok(look_text(&commands::look(&request, progress)?))
    }
}

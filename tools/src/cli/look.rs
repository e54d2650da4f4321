//! `octex look`

use std::path::PathBuf;

use clap::Args;
use octex::LookInfo;
use octex_octree::{Look, Result};

/// Compile a look: a texture linked with details, contours, bump and an environment
#[derive(Args)]
#[command(after_help = "\
Example:
  octex look brass.toml -o brass.otl
  octex render brass.otl bell.obj -o bell.png

with this in brass.toml:
  texture = \"bell.otx\"
  reflectance = 0.4
  [[detail]]
  image = \"scratches.png\"
  [environment]
  image = \"hall.exr\"")]
pub struct Compile {
    /// The look, as TOML
    #[arg(value_name = "LOOK.toml")]
    input: PathBuf,
    /// The file to write, which the plugin opens as it does a texture
    #[arg(short, long, value_name = "OUT.otl")]
    output: PathBuf,
}

impl Compile {
    pub fn run(self) -> Result<String> {
        octex_formats::compile_look(&self.input, &self.output)?;
        Ok(LookInfo(&Look::open(&self.output)?).to_string())
    }
}

//! The `octex verify` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, VerifyRequest};
use octex_octree::Progress;

/// Check every byte of a texture for damage.
#[derive(Args)]
#[command(after_help = "Example:\n  octex verify chair.otx")]
pub struct VerifyArguments {
    /// The file to check: an .otx, .otp, .zb or .otl file. A look's textures are checked with it.
    file: PathBuf,
}

impl VerifyArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = VerifyRequest { file: self.file };
        commands::verify(&request, progress)?;
        Ok(format!("{}: sound", request.file.display()))
    }
}

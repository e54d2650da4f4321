//! The `octex completions` command. It describes the command line, so it has no library function.

use clap::Args;
use clap_complete::Shell;

/// Print a script that makes a shell complete Octex's commands and flags.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex completions bash > ~/.local/share/bash-completion/completions/octex
  octex completions zsh > ~/.zfunc/_octex
  octex completions fish > ~/.config/fish/completions/octex.fish")]
pub struct CompletionsArguments {
    /// The shell to write the script for.
    shell: Shell,
}

impl CompletionsArguments {
    pub fn run(self, mut definition: clap::Command) -> String {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, "octex", &mut script);
        String::from_utf8_lossy(&script).trim_end().into()
    }
}

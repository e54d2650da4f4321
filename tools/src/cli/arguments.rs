//! The list of commands, and the options that every command takes.

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::builder::StyledStr;
use clap::{Args, CommandFactory, Parser, Subcommand};

use super::commands::{
    BatchArguments, BricksArguments, CompareArguments, CompletionsArguments, ConvertArguments,
    ExportArguments, FarmOpenjdArguments, FarmStatusArguments, FarmSubmitArguments,
    FarmTaskArguments, InfoArguments, JoinArguments, LookArguments, PaintArguments,
    RenderArguments, UndoArguments, VerifyArguments, VolumeExportArguments, VolumePackArguments,
    ZerobitDecodeArguments, ZerobitEncodeArguments,
};
use super::terminal::LogFormat;
use super::values;

/// Texture any surface without UVs. Octex stores colour in a sparse octree around the surface.
#[derive(Parser)]
#[command(name = "octex", version)]
#[command(after_help = "\
Example:
  octex convert chair.glb -o chair.otx --preview chair.png

The exit code is 0 for success, 1 for bad input or any other failure, and 2 for bad usage.")]
pub struct OctexArguments {
    #[command(subcommand)]
    pub command: OctexCommand,
    #[command(flatten)]
    pub common: CommonFlags,
    /// Write how the command ended to this file. A farm task gives this to its conversion.
    #[arg(long, hide = true)]
    pub outcome: Option<PathBuf>,
}

/// The options that every command takes.
#[derive(Args)]
pub struct CommonFlags {
    /// Log each stage of the work and the time that it took.
    #[arg(short, long, global = true, help_heading = "Common options")]
    pub verbose: bool,

    /// Use this many threads. The output is the same for any number. The default is one thread for
    /// each core that the process may use.
    #[arg(long, global = true, overrides_with = "threads", value_name = "N")]
    #[arg(value_parser = values::thread_count, help_heading = "Common options")]
    pub threads: Option<NonZeroU16>,

    /// Choose how errors, warnings, logs and progress are written.
    #[arg(long, global = true, value_name = "FORM", default_value = "text")]
    #[arg(help_heading = "Common options")]
    pub log: LogFormat,
}

impl CommonFlags {
    /// Returns the flags that pass these options on to another `octex` process.
    pub fn to_flags(&self) -> Vec<String> {
        let mut flags = vec![format!("--log={}", self.log.name())];
        if self.verbose {
            flags.push("--verbose".into());
        }
        if let Some(count) = self.threads {
            flags.push(format!("--threads={count}"));
        }
        flags
    }
}

#[derive(Subcommand)]
pub enum OctexCommand {
    Convert(Box<ConvertArguments>),
    Paint(Box<PaintArguments>),
    Undo(UndoArguments),
    Look(LookArguments),
    Render(Box<RenderArguments>),
    Compare(Box<CompareArguments>),
    Export(Box<ExportArguments>),
    Join(JoinArguments),
    Batch(BatchArguments),

    /// Run a job file on a render farm, through Slurm or the Open Job Description.
    #[command(subcommand)]
    #[command(
        after_help = "Example:\n  octex farm submit jobs.toml && octex farm status jobs.toml"
    )]
    Farm(FarmCommand),

    /// Compress and decompress volumes.
    #[command(subcommand)]
    #[command(after_help = "Example:\n  octex zerobit encode scan.nhdr -o scan.zb --psnr 45")]
    Zerobit(ZerobitCommand),

    /// Export a volume, or pack its gradients into an atlas.
    #[command(subcommand)]
    #[command(after_help = "Example:\n  octex volume export marble -o marble.nrrd --sizes 128")]
    Volume(VolumeCommand),

    Info(InfoArguments),
    #[command(hide = true)]
    Bricks(BricksArguments),
    Verify(VerifyArguments),
    Completions(CompletionsArguments),
}

#[derive(Subcommand)]
pub enum FarmCommand {
    Submit(FarmSubmitArguments),
    Status(FarmStatusArguments),
    Openjd(FarmOpenjdArguments),
    Task(FarmTaskArguments),
}

#[derive(Subcommand)]
pub enum ZerobitCommand {
    Encode(Box<ZerobitEncodeArguments>),
    Decode(ZerobitDecodeArguments),
}

#[derive(Subcommand)]
pub enum VolumeCommand {
    Export(VolumeExportArguments),
    Pack(VolumePackArguments),
}

/// Returns clap's definition of the whole command line.
pub fn definition() -> clap::Command {
    restore_full_stops(OctexArguments::command())
}

/// Puts back the full stop that clap removes from the end of each doc comment.
fn restore_full_stops(mut command: clap::Command) -> clap::Command {
    let with_full_stop = |text: &StyledStr| format!("{}.", text.to_string().trim_end_matches('.'));
    if let Some(about) = command.get_about().map(with_full_stop) {
        command = command.about(about);
    }
    command.mut_subcommands(restore_full_stops).mut_args(|argument| {
        match argument.get_help().map(with_full_stop) {
            Some(help) => argument.help(help),
            None => argument,
        }
    })
}

/// Returns whether a command line has `--log json`, even if clap cannot parse the rest of the line.
pub fn asks_for_json_log(arguments: &[OsString]) -> bool {
    let mut flags = arguments.iter().take_while(|argument| *argument != "--");
    while let Some(flag) = flags.next() {
        if flag == "--log=json"
            || (flag == "--log" && flags.next().is_some_and(|value| value == "json"))
        {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_between_flags_names_flags_that_exist() {
        definition().debug_assert();
    }

    #[test]
    fn a_json_log_is_noticed_in_a_line_that_cannot_be_parsed() {
        let asks = |line: &str| asks_for_json_log(&Vec::from_iter(line.split(' ').map(Into::into)));
        assert!(asks("octex --log=json convert --dept 3"));
        assert!(asks("octex convert --dept 3 --log json"));
        assert!(!asks("octex convert --dept 3 --log text"));
        assert!(!asks("octex convert --dept 3 -- --log=json"));
    }
}

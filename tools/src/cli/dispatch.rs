//! Running the command that was chosen.

use clap::ArgMatches;
use octex::commands::CommandResult;
use octex::farm::OctexLauncher;
use octex_formats::Converted;
use octex_octree::{Error, Progress, Result};

use super::argument_check::check_arguments;
use super::arguments::{
    CommonFlags, FarmCommand, OctexCommand, VolumeCommand, ZerobitCommand, definition,
};

/// What a command returns when it succeeds.
pub struct CommandOutput {
    /// The report for standard output.
    pub text: String,
    /// For a conversion, the files that its output depends on. A farm task records them.
    pub dependencies: Converted,
}

/// Runs `command`. `matches` is clap's result for the whole command line.
pub fn dispatch(
    command: OctexCommand,
    matches: &ArgMatches,
    common: &CommonFlags,
    progress: &dyn Progress,
) -> CommandResult<CommandOutput> {
    let command_matches = matches.subcommand().map_or(matches, |(_name, matches)| matches);
    let text = match command {
        OctexCommand::Convert(arguments) => {
            let (text, dependencies) = arguments.run(progress)?;
            return Ok(CommandOutput { text, dependencies });
        }
        OctexCommand::Paint(arguments) => arguments.run(command_matches, progress),
        OctexCommand::Undo(arguments) => arguments.run(progress),
        OctexCommand::Look(arguments) => arguments.run(progress),
        OctexCommand::Render(arguments) => arguments.run(progress),
        OctexCommand::Compare(arguments) => arguments.run(progress),
        OctexCommand::Export(arguments) => arguments.run(progress),
        OctexCommand::Join(arguments) => arguments.run(progress),
        OctexCommand::Batch(arguments) => {
            arguments.run(check_arguments, launcher(common)?, progress)
        }
        OctexCommand::Farm(command) => dispatch_farm(command, launcher(common)?, progress),
        OctexCommand::Zerobit(ZerobitCommand::Encode(arguments)) => arguments.run(progress),
        OctexCommand::Zerobit(ZerobitCommand::Decode(arguments)) => arguments.run(progress),
        OctexCommand::Volume(VolumeCommand::Export(arguments)) => arguments.run(progress),
        OctexCommand::Volume(VolumeCommand::Pack(arguments)) => arguments.run(progress),
        OctexCommand::Info(arguments) => arguments.run(progress),
        OctexCommand::Bricks(arguments) => arguments.run(progress),
        OctexCommand::Verify(arguments) => arguments.run(progress),
        OctexCommand::Completions(arguments) => Ok(arguments.run(definition())),
    }?;
    Ok(CommandOutput { text, dependencies: Converted::default() })
}

fn dispatch_farm(
    command: FarmCommand,
    launcher: OctexLauncher,
    progress: &dyn Progress,
) -> CommandResult<String> {
    match command {
        FarmCommand::Submit(arguments) => arguments.run(check_arguments, launcher, progress),
        FarmCommand::Status(arguments) => arguments.run(check_arguments, progress),
        FarmCommand::Openjd(arguments) => arguments.run(check_arguments, launcher, progress),
        FarmCommand::Task(arguments) => arguments.run(launcher, progress),
    }
}

/// Returns the way to start this same program with the same common options.
fn launcher(common: &CommonFlags) -> Result<OctexLauncher> {
    let program = std::env::current_exe().map_err(Error::io("octex".as_ref()))?;
    Ok(OctexLauncher { program, flags: common.to_flags() })
}

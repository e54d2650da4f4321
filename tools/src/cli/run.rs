//! One run of the command, from its arguments to its exit code.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, FromArgMatches};
use octex::commands::CommandResult;
use octex::farm::{TaskOutcome, exit_when_parent_ends};
use octex_formats::Converted;
use octex_octree::Error;
use octex_octree::system::granted_cores;

use super::arguments::{CommonFlags, OctexArguments, OctexCommand, asks_for_json_log, definition};
use super::dispatch::dispatch;
use super::failure::{CommandFailure, FailureKind};
use super::flag_names::respell_options;
use super::log_layer::install_log_layer;
use super::stdout::print_report;
use super::terminal::{LogFormat, Terminal};

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let command_line: Vec<OsString> = std::env::args_os().collect();
    let (arguments, matches) = match parse(&command_line) {
        Ok(parsed) => parsed,
        // Help and the version also arrive as errors, and clap prints those to standard output.
        Err(error) if error.use_stderr() && asks_for_json_log(&command_line) => {
            let failure = CommandFailure::from(&error);
            Terminal::new(LogFormat::Json).error(&failure);
            return failure.exit_code();
        }
        Err(error) => error.exit(),
    };

    let OctexArguments { command, common, outcome: outcome_file } = arguments;
    let terminal = Terminal::new(common.log);
    install_log_layer(terminal.clone(), common.verbose);
    if outcome_file.is_some() {
        exit_when_parent_ends();
    }
    match run_and_print(command, &matches, &common, &terminal) {
        Ok(dependencies) => {
            if let Some(path) = &outcome_file {
                // A task that finds no outcome reports a failure itself.
                let _ = TaskOutcome::from(dependencies).write(path);
            }
            ExitCode::SUCCESS
        }
        Err(error) => {
            let failure = CommandFailure::from(&error);
            report_failure(&failure, outcome_file.as_deref(), &terminal);
            failure.exit_code()
        }
    }
}

fn parse(command_line: &[OsString]) -> clap::error::Result<(OctexArguments, ArgMatches)> {
    let matches = definition().try_get_matches_from(command_line)?;
    Ok((OctexArguments::from_arg_matches(&matches)?, matches))
}

/// Runs a command on a new pool of threads, and returns the files that its output depends on.
fn run_and_print(
    command: OctexCommand,
    matches: &ArgMatches,
    common: &CommonFlags,
    terminal: &Terminal,
) -> CommandResult<Converted> {
    let thread_count = common.threads.map_or_else(granted_cores, |count| count.get().into());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(thread_count)
        .build()
        .map_err(|error| Error::Request(format!("cannot start the threads: {error}")))?;
    let result = pool.install(|| dispatch(command, matches, common, terminal));
    terminal.clear_progress();
    let output = result?;
    print_report(&output.text)?;
    Ok(output.dependencies)
}

/// Passes a failure to the task that started this process, or else writes it to the terminal.
///
/// Bad usage always goes to the terminal, and the task then reports the exit code.
fn report_failure(failure: &CommandFailure, outcome_file: Option<&Path>, terminal: &Terminal) {
    if let Some(path) = outcome_file
        && failure.kind != FailureKind::Usage
        && TaskOutcome::Error(respell_options(&failure.message)).write(path).is_ok()
    {
        return;
    }
    terminal.error(failure);
}

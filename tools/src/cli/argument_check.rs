//! Checking the settings of a job file's asset with the command's own parser.

use clap::Parser;
use octex_octree::{DataError, DataResult};

use super::arguments::OctexArguments;
use super::failure::one_line_message;

/// Fails if the command would refuse `arguments`, which do not include the program's name.
pub fn check_arguments(arguments: &[String]) -> DataResult<()> {
    let command_line = ["octex"].into_iter().chain(arguments.iter().map(String::as_str));
    let Err(error) = OctexArguments::try_parse_from(command_line) else { return Ok(()) };
    // A job file gives a number of shards, and never the flag for one shard.
    Err(DataError::invalid(one_line_message(&error).replace("'--shard <I/N>'", "`shards`")))
}

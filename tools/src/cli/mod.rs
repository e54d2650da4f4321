//! The command line. It only parses and prints: the work is done in `octex::commands`.
//!
//! 1. `run` takes the process from its arguments to its exit code.
//! 2. `arguments` lists the commands and the options that all of them take.
//! 3. `dispatch` calls the chosen command's file in `commands`. That file turns its flags into a
//!    request, makes one library call, and formats the report.
//! 4. `terminal` writes progress and messages to standard error. It gets warnings and logs from
//!    `log_layer`, and errors from `failure`. `flag_names` respells the options that they name.
//!
//! Several commands share the groups of flags in `flags`, the value parsers in `values`, and the
//! text in `reports`. `argument_check` applies the parser to the assets of a job file.
//!
//! The doc comments on the clap types are the text of `--help`.

mod argument_check;
mod arguments;
mod commands;
mod dispatch;
mod failure;
mod flag_names;
mod flags;
mod log_layer;
mod reports;
mod run;
mod stdout;
mod terminal;
mod values;

pub use self::run::run;

//! The `octex` command. It parses its arguments, calls one library function, and prints the report.
#![forbid(unsafe_code)]

mod cli;

fn main() -> std::process::ExitCode {
    cli::run()
}

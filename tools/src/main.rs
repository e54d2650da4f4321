//! The `octex` command. It parses, calls one library function, and prints.
#![forbid(unsafe_code)]

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}

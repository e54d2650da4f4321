//! The commands, and what they have in common.

mod compare;
mod convert;
mod render;
mod source;
mod terminal;
mod values;

use std::io::{self, Write};
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use octex::Info;
use octex_octree::{Error, Result, Texture};

use self::terminal::Terminal;

/// Texture any surface without UVs. Colour lives in a sparse octree around the surface.
#[derive(Parser)]
#[command(
    name = "octex",
    version,
    after_help = "\
Example:
  octex convert chair.glb -o chair.otx --preview chair.png

Exit codes: 0 done, 1 bad input or failure, 2 bad usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Log each stage and its time
    #[arg(short, long, global = true, help_heading = "Common options")]
    verbose: bool,
    /// Threads to use; the output does not depend on it [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = values::threads, help_heading = "Common options")]
    threads: Option<NonZeroU16>,
}

#[derive(Subcommand)]
enum Command {
    Convert(convert::Convert),
    Render(render::Render),
    Compare(compare::Compare),
    /// Show a texture's bounds, channels, and the cells and bytes of each level
    Info {
        /// An .otx file
        file: PathBuf,
        /// Print JSON, with the record of how the file was made
        #[arg(long)]
        json: bool,
    },
    /// Check every byte of a texture
    Verify {
        /// An .otx file
        file: PathBuf,
    },
}

pub fn main() -> ExitCode {
    let Arguments { command, verbose, threads } = Arguments::parse();
    let terminal = Terminal::install(verbose);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, |count| count.get().into()))
        .build();
    let pool = pool.map_err(|error| Error::Request(format!("cannot start the threads: {error}")));
    let result = pool.and_then(|pool| pool.install(|| command.run(&terminal)));
    terminal.clear();
    match result.and_then(print) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal.log(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
fn print(report: String) -> Result<()> {
    match writeln!(io::stdout(), "{report}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}

impl Command {
    /// Returns what to print.
    fn run(self, terminal: &Terminal) -> Result<String> {
        match self {
            Self::Convert(convert) => convert.run(terminal),
            Self::Render(render) => render.run(terminal),
            Self::Compare(compare) => compare.run(terminal),
            Self::Info { file, json: false } => Ok(Info(&Texture::open(file)?).to_string()),
            Self::Info { file, json: true } => {
                Ok(format!("{:#}", Info(&Texture::open(file)?).to_json()))
            }
            Self::Verify { file } => Texture::open(&file)?
                .verify(terminal)
                .map(|()| format!("{}: sound", file.display())),
        }
    }
}

//! The commands, and what they have in common.

mod compare;
mod convert;
mod export;
mod model;
mod paint;
mod render;
mod source;
mod terminal;
mod values;
mod volume;
mod zerobit;

use std::io::{self, Write};
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use indicatif::{HumanBytes, HumanCount};
use octex::{Info, Opened, VolumeInfo};
use octex_formats::{Volume, Zerobit};
use octex_octree::{Error, Result, Texture};
use octex_paint::Canvas;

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
    Convert(Box<convert::Convert>),
    Paint(paint::Paint),
    Undo(paint::Undo),
    Render(render::Render),
    Compare(compare::Compare),
    Export(export::Export),
    /// Compress volumes, and decompress them
    #[command(subcommand)]
    Zerobit(zerobit::ZerobitCommand),
    /// Export volumes, and pack their gradients
    #[command(subcommand)]
    Volume(volume::VolumeCommand),
    /// Show a texture's bounds, channels and levels, or a volume's size and range
    Info {
        /// An .otx or .otp file, or a volume
        file: PathBuf,
        /// Print JSON, with the record of how the file was made
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reading: volume::Reading,
    },
    /// For the Blender add-on: write a texture as images that shader nodes can look up
    #[command(hide = true)]
    Bricks {
        file: PathBuf,
        folder: PathBuf,
        #[arg(long)]
        mebibytes: u32,
        #[arg(long)]
        channel: Option<String>,
    },
    /// Check every byte of a texture
    Verify {
        /// An .otx, .otp or .zb file
        file: PathBuf,
    },
}

pub fn main() -> ExitCode {
    let matches = Arguments::command().get_matches();
    let Arguments { command, verbose, threads } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let matches = matches.subcommand().map_or(&matches, |(_, own)| own);
    let terminal = Terminal::install(verbose);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, |count| count.get().into()))
        .build();
    let pool = pool.map_err(|error| Error::Request(format!("cannot start the threads: {error}")));
    let result = pool.and_then(|pool| pool.install(|| command.run(matches, &terminal)));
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

fn bad_usage(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::InvalidValue, format!("{message}\n")).exit()
}

/// A line about a texture that has been written.
fn summary(path: &Path, cells: u64) -> Result<String> {
    let (bytes, plural) =
        (path.metadata().map_err(Error::io(path))?.len(), if cells == 1 { "" } else { "s" });
    Ok(format!("{}: {} cell{plural}, {}", path.display(), HumanCount(cells), HumanBytes(bytes)))
}

impl Command {
    /// Returns what to print.
    fn run(self, matches: &ArgMatches, terminal: &Terminal) -> Result<String> {
        match self {
            Self::Convert(convert) => convert.run(terminal),
            Self::Paint(paint) => paint.run(matches, terminal),
            Self::Undo(undo) => undo.run(),
            Self::Render(render) => render.run(terminal),
            Self::Compare(compare) => compare.run(terminal),
            Self::Export(export) => export.run(terminal),
            Self::Zerobit(command) => command.run(terminal),
            Self::Volume(command) => command.run(),
            Self::Info { file, json, reading } if Volume::is_named_so(&file) => {
                let info = VolumeInfo::new(&file, &reading.options())?;
                Ok(if json { format!("{:#}", info.to_json()) } else { info.to_string() })
            }
            Self::Info { file, json, .. } => {
                let info = Info(&Opened::new(&file, terminal)?);
                Ok(if json { format!("{:#}", info.to_json()) } else { info.to_string() })
            }
            Self::Bricks { file, folder, mebibytes, channel } => {
                let (texture, budget) =
                    (Opened::new(&file, terminal)?.texture, u64::from(mebibytes) << 20);
                Ok(octex_formats::write_bricks(&texture, channel.as_deref(), budget, &folder)?
                    .to_string())
            }
            Self::Verify { file } => {
                match Canvas::is_paint_file(&file) {
                    true => drop(Canvas::open(&file)?),
                    false if Zerobit::is_named_so(&file) => drop(Zerobit::open(&file)?),
                    false => Texture::open(&file)?.verify(terminal)?,
                }
                Ok(format!("{}: sound", file.display()))
            }
        }
    }
}

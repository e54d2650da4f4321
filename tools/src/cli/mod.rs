//! The commands, and what they have in common.

mod compare;
mod convert;
mod export;
mod farm;
mod look;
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

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use indicatif::{HumanBytes, HumanCount};
use octex::{Info, LookInfo, Opened, Outcome, Runner, VolumeInfo};
use octex_formats::{Converted, Volume, Zerobit};
use octex_octree::{Error, Look, Result, Texture};
use octex_paint::Canvas;

use self::terminal::{Log, Terminal};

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
    /// Threads to use; the output does not depend on it [default: one for each core granted]
    #[arg(long, global = true, overrides_with = "threads", value_name = "N", value_parser = values::threads, help_heading = "Common options")]
    threads: Option<NonZeroU16>,
    /// How to write warnings, logs and progress
    #[arg(
        long,
        global = true,
        value_name = "FORM",
        default_value = "text",
        help_heading = "Common options"
    )]
    log: Log,
    /// For a farm's task: where to say how the command went
    #[arg(long, hide = true)]
    outcome: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    Convert(Box<convert::Convert>),
    Paint(paint::Paint),
    Undo(paint::Undo),
    Look(look::Compile),
    Render(render::Render),
    Compare(compare::Compare),
    Export(export::Export),
    Join(farm::Join),
    Batch(farm::Batch),
    /// Run a job file on Slurm, or through the Open Job Description
    #[command(
        subcommand,
        after_help = "Example:\n  octex farm submit jobs.toml && octex farm status jobs.toml"
    )]
    Farm(farm::Farm),
    /// Compress volumes, and decompress them
    #[command(
        subcommand,
        after_help = "Example:\n  octex zerobit encode scan.nhdr -o scan.zb --psnr 45"
    )]
    Zerobit(zerobit::ZerobitCommand),
    /// Export volumes, and pack their gradients
    #[command(
        subcommand,
        after_help = "Example:\n  octex volume export marble -o marble.nrrd --sizes 128"
    )]
    Volume(volume::VolumeCommand),
    /// Show a texture's bounds, channels and levels, or a volume's size and range
    #[command(
        after_help = "Examples:\n  octex info chair.otx\n  octex info scan.raw --sizes 256x256x110 --json"
    )]
    Info {
        /// An .otx, .otp or .otl file, or a volume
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
    #[command(after_help = "Example:\n  octex verify chair.otx")]
    Verify {
        /// An .otx, .otp or .zb file, or an .otl file with its textures
        file: PathBuf,
    },
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "\
Examples:
  octex completions bash > ~/.local/share/bash-completion/completions/octex
  octex completions zsh > ~/.zfunc/_octex
  octex completions fish > ~/.config/fish/completions/octex.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    let matches = Arguments::command().get_matches();
    let Arguments { command, verbose, threads, log, outcome } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let matches = matches.subcommand().map_or(&matches, |(_, own)| own);
    let terminal = Terminal::install(log, verbose);
    if outcome.is_some() {
        std::thread::spawn(end_with_task);
    }
    let flags =
        log.to_possible_value().map(|form| format!("--log={}", form.get_name())).into_iter();
    let flags = flags
        .chain(verbose.then(|| "--verbose".into()))
        .chain(threads.map(|count| format!("--threads={count}")));
    let mut context = Context {
        matches,
        terminal: &terminal,
        flags: flags.collect(),
        converted: Converted::default(),
    };

    let threads =
        threads.map_or_else(octex_octree::system::granted_cores, |count| count.get().into());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| Error::Request(format!("cannot start the threads: {error}")));
    let result = pool.and_then(|pool| pool.install(|| command.run(&mut context)));
    terminal.clear();
    let result = result.and_then(|report| print(&report)).map_err(|error| error.to_string());
    let code = if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    let Converted { inputs, absent, .. } = context.converted;
    let told = result.map_or_else(Outcome::Error, |()| Outcome::Done { inputs, absent });
    // A task reports the error itself, unless it cannot be told.
    let is_told = outcome
        .zip(serde_json::to_vec(&told).ok())
        .is_some_and(|(path, json)| std::fs::write(path, json).is_ok());
    if let (Outcome::Error(cause), false) = (told, is_told) {
        terminal.error(&cause);
    }
    code
}

/// A task holds standard input open. Once it is killed, its conversion could only overwrite newer work.
fn end_with_task() {
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    std::process::exit(1);
}

/// What a command has besides its own arguments.
struct Context<'a> {
    matches: &'a ArgMatches,
    terminal: &'a Terminal,
    /// The common options, for the commands that this one runs.
    flags: Vec<String>,
    /// What a conversion has read.
    converted: Converted,
}

impl Context<'_> {
    fn runner(&self) -> Result<Runner> {
        let command = std::env::current_exe().map_err(Error::io("octex".as_ref()))?;
        Ok(Runner { command, flags: self.flags.clone() })
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
fn print(report: &str) -> Result<()> {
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
    let bytes = path.metadata().map_err(Error::io(path))?.len();
    let plural = if cells == 1 { "" } else { "s" };
    Ok(format!("{}: {} cell{plural}, {}", path.display(), HumanCount(cells), HumanBytes(bytes)))
}

impl Command {
    /// Returns what to print.
    fn run(self, context: &mut Context) -> Result<String> {
        let Context { matches, terminal, .. } = *context;
        match self {
            Self::Convert(convert) => convert.run(terminal, &mut context.converted),
            Self::Join(join) => join.run(terminal),
            Self::Batch(batch) => batch.run(&context.runner()?),
            Self::Farm(farm) => farm.run(&context.runner()?),
            Self::Paint(paint) => paint.run(matches, terminal),
            Self::Undo(undo) => undo.run(),
            Self::Look(look) => look.run(),
            Self::Render(render) => render.run(terminal),
            Self::Compare(compare) => compare.run(terminal),
            Self::Export(export) => export.run(terminal),
            Self::Zerobit(command) => command.run(terminal),
            Self::Volume(command) => command.run(),
            Self::Info { file, json, reading } if Volume::is_named_so(&file) => {
                let info = VolumeInfo::new(&file, &reading.options())?;
                Ok(if json { format!("{:#}", info.to_json()) } else { info.to_string() })
            }
            Self::Info { reading, .. } if reading.options() != Default::default() => {
                bad_usage(volume::MISPLACED)
            }
            Self::Info { file, json, .. } if Look::is_one(&file) => {
                let info = LookInfo(&Look::open(&file)?);
                Ok(if json { format!("{:#}", info.to_json()) } else { info.to_string() })
            }
            Self::Info { file, json, .. } => {
                let info = Info(&Opened::new(&file, terminal)?);
                Ok(if json { format!("{:#}", info.to_json()) } else { info.to_string() })
            }
            Self::Bricks { file, folder, mebibytes, channel } => {
                let texture = Opened::new(&file, terminal)?.texture;
                let budget = u64::from(mebibytes) << 20;
                Ok(octex_formats::write_bricks(&texture, channel.as_deref(), budget, &folder)?
                    .to_string())
            }
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "octex", &mut script);
                Ok(String::from_utf8_lossy(&script).trim_end().into())
            }
            Self::Verify { file } => {
                match Canvas::is_paint_file(&file) {
                    true => drop(Canvas::open(&file)?),
                    false if Zerobit::is_named_so(&file) => drop(Zerobit::open(&file)?),
                    false if Look::is_one(&file) => {
                        let look = Look::open(&file)?;
                        look.frames()
                            .try_for_each(|frame| look.texture_at(frame)?.verify(terminal))?
                    }
                    false => Texture::open(&file)?.verify(terminal)?,
                }
                Ok(format!("{}: sound", file.display()))
            }
        }
    }
}

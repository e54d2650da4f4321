//! `octex zerobit`

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand};
use indicatif::{HumanBytes, HumanCount};
use octex_formats::{Placement, Target, Volume, Zerobit, ZerobitOptions};
use octex_octree::Result;

use super::model::Model;
use super::terminal::Terminal;
use super::values;
use super::volume::{self, Reading};

#[derive(Subcommand)]
pub enum ZerobitCommand {
    Encode(Box<Encode>),
    Decode(Decode),
}

/// Compress a volume, or just the part of it that some models touch
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex zerobit encode engine.nhdr -o engine.zb --psnr 45
  octex zerobit encode marble -o marble.zb --ratio 5% --model bunny.ply --model dragon.ply")]
#[command(group = ArgGroup::new("target").required(true))]
#[command(mut_group("Model", |group| group.requires("models")))]
pub struct Encode {
    #[arg(help = volume::HELP)]
    volume: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT.zb")]
    output: PathBuf,
    /// Keep this many coefficients for each selected voxel, such as 0.05 or 5%
    #[arg(long, value_name = "R", value_parser = values::ratio, group = "target")]
    ratio: Option<f64>,
    /// Keep as few as give this PSNR
    #[arg(long, value_name = "DB", value_parser = values::psnr, group = "target")]
    psnr: Option<f64>,
    /// Keep only the cells that this model touches. Repeat it for more
    #[arg(long = "model", value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// Where the volume lies on each model, as for convert; the file remembers it [default: cube]
    #[arg(long, value_name = "WHERE", requires = "models", allow_hyphen_values = true)]
    placement: Option<Placement>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    model: Model,
}

/// Write a compressed volume as NRRD
#[derive(Args)]
#[command(after_help = "Example:\n  octex zerobit decode engine.zb -o engine.nrrd")]
pub struct Decode {
    /// The compressed volume
    #[arg(value_name = "IN.zb")]
    input: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT.nrrd")]
    output: PathBuf,
    /// The level of the mip chain; each is half the size of the last
    #[arg(long, value_name = "N", default_value = "0")]
    level: u32,
}

impl ZerobitCommand {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        match self {
            Self::Encode(encode) => encode.run(terminal),
            Self::Decode(Decode { input, output, level }) => {
                let destination = Volume::destination(&output)?;
                volume::publish(&Zerobit::open(&input)?.decode(level)?, &destination)
            }
        }
    }
}

impl Encode {
    fn run(self, terminal: &Terminal) -> Result<String> {
        let mut options = ZerobitOptions::default();
        (options.volume, options.model) = (self.reading.options(), self.model.options());
        options.models = self.models;
        options.placement = self.placement.unwrap_or_default();
        let target = self.psnr.map_or(Target::Ratio(self.ratio.unwrap_or_default()), Target::Psnr);
        let done =
            octex_formats::encode_zerobit(&self.volume, &self.output, target, &options, terminal)?;
        Ok(format!(
            "{}: {} cells, {} coefficients, {}, {:.1}:1, {}",
            self.output.display(),
            HumanCount(done.cells),
            HumanCount(done.coefficients),
            HumanBytes(done.bytes),
            done.plain_bytes as f64 / done.bytes as f64,
            if done.psnr.is_finite() { format!("{:.1} dB", done.psnr) } else { "exact".into() },
        ))
    }
}

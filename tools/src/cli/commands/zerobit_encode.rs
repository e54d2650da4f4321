//! The `octex zerobit encode` command.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use indicatif::{HumanBytes, HumanCount};
use octex::commands::{self, CommandResult, ZerobitEncodeRequest};
use octex_formats::{Encoded, Placement, Target, ZerobitOptions};
use octex_octree::Progress;

use crate::cli::flags::{ModelFlags, VOLUME_HELP, VolumeReadingFlags};
use crate::cli::values;

/// Compress a volume, or only the part of a volume that some models touch.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex zerobit encode engine.nhdr -o engine.zb --psnr 45
  octex zerobit encode marble -o marble.zb --ratio 5% --model bunny.ply --model dragon.ply")]
#[command(group = ArgGroup::new("target").required(true))]
#[command(mut_group("ModelFlags", |group| group.requires("models")))]
pub struct ZerobitEncodeArguments {
    #[arg(help = VOLUME_HELP)]
    volume: PathBuf,

    /// Write the compressed volume to this file.
    #[arg(short, long, value_name = "OUT.zb")]
    output: PathBuf,

    /// Keep this many wavelet coefficients for each voxel that is stored, such as 0.05 or 5%.
    #[arg(long, value_name = "R", value_parser = values::ratio, group = "target")]
    ratio: Option<f64>,

    /// Keep the fewest wavelet coefficients that give this PSNR, in decibels.
    #[arg(long, value_name = "DB", value_parser = values::psnr, group = "target")]
    psnr: Option<f64>,

    /// Store only the cells of the volume that this model touches. Repeat the flag for more models.
    #[arg(long = "model", value_name = "MODEL")]
    models: Vec<PathBuf>,

    /// Choose where the volume lies on each model, as for `octex convert`. The compressed file
    /// remembers the placement. The default is cube.
    #[arg(long, value_name = "WHERE", requires = "models", allow_hyphen_values = true)]
    placement: Option<Placement>,

    #[command(flatten)]
    reading: VolumeReadingFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl ZerobitEncodeArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = self.into_request();
        let encoded = commands::zerobit_encode(&request, progress)?;
        Ok(encoded_line(&encoded, &request.output))
    }

    fn into_request(self) -> ZerobitEncodeRequest {
        // Clap has checked that exactly one of the two targets is given.
        let target = match self.psnr {
            Some(psnr) => Target::Psnr(psnr),
            None => Target::Ratio(self.ratio.unwrap_or_default()),
        };
        let mut options = ZerobitOptions::default();
        options.volume = self.reading.into();
        options.model = self.model.into();
        options.models = self.models;
        options.placement = self.placement.unwrap_or_default();
        ZerobitEncodeRequest { volume: self.volume, output: self.output, target, options }
    }
}

fn encoded_line(encoded: &Encoded, path: &Path) -> String {
    let compression_ratio = encoded.plain_bytes as f64 / encoded.bytes as f64;
    let quality =
        if encoded.psnr.is_finite() { format!("{:.1} dB", encoded.psnr) } else { "exact".into() };
    format!(
        "{}: {} cells, {} coefficients, {}, {compression_ratio:.1}:1, {quality}",
        path.display(),
        HumanCount(encoded.cells),
        HumanCount(encoded.coefficients),
        HumanBytes(encoded.bytes),
    )
}

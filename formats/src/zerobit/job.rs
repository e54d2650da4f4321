//! A volume in, a published `.zb` file out.

use std::path::{Path, PathBuf};

use octex_geometry::Surface;
use octex_octree::{Destination, Error, Progress, Result};
use octex_provenance::{RecordedTarget, TOOL, ZerobitProvenance};

use super::encode::{Attempt, Encoder};
use super::selection::Selection;
use super::{Zerobit, file};
use crate::input::{InputFiles, file_name};
use crate::{ModelOptions, Number, Placement, Shape, Volume, VolumeOptions};

/// A wanted PSNR is sought for at most this many tries, or until it is passed by less than [`SLACK`].
const TRIES: usize = 8;
/// In decibels.
const SLACK: f64 = 0.3;

/// How much to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// This many coefficients for each selected voxel: above 0, and at most 1.
    Ratio(f64),
    /// As few as give this PSNR, in decibels.
    Psnr(f64),
}

/// What to encode. Start from the default, which is the entire volume, and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ZerobitOptions {
    /// How to read the volume.
    pub volume: VolumeOptions,
    /// If there are any, only the cells that lookups on these models read are kept.
    pub models: Vec<PathBuf>,
    /// Which shape to take from each model's file.
    pub model: ModelOptions,
    /// Where the volume lies on each model.
    pub placement: Placement,
}

/// What came of encoding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// Of the file.
    pub bytes: u64,
    /// Of the entire volume, uncompressed.
    pub plain_bytes: u64,
    /// Those selected.
    pub cells: u64,
    /// Those that survived.
    pub coefficients: u64,
    /// Over the selected voxels, as decoded. The peak is 255 for 8 bits, or else the volume's range.
    pub psnr: f64,
}

/// Compresses a volume on rayon's current pool; the bytes do not depend on its size.
pub fn encode_zerobit(
    input: &Path,
    output: &Path,
    target: Target,
    options: &ZerobitOptions,
    progress: &dyn Progress,
) -> Result<Encoded> {
    let (is_sound, aim) = match target {
        Target::Ratio(ratio) => (ratio > 0.0 && ratio <= 1.0, RecordedTarget::Ratio(ratio)),
        Target::Psnr(psnr) => (psnr > 0.0 && psnr <= 200.0, RecordedTarget::Psnr(psnr)),
    };
    if !is_sound {
        return Err(Error::Request("a ratio is above 0 and at most 1; a PSNR at most 200".into()));
    }
    if !Zerobit::is_named_so(output) {
        return Err(Error::invalid(output, "the name of a zerobit volume must end in .zb"));
    }
    let destination = Destination::new(output)?;
    let volume = Volume::read(input, &options.volume)?;
    destination.spare(volume.files())?;
    let selection = select(&volume, options)?;

    let _stage = tracing::info_span!("encode").entered();
    let encoder = Encoder::new(&volume, &selection, progress);
    let [least, greatest] = volume.range.map(f64::from);
    let peak = if volume.lattice.number == Number::U8 { 255.0 } else { greatest - least };
    let psnr = |attempt: &Attempt| match attempt.mean_square_error {
        0.0 => f64::INFINITY,
        error => 10.0 * libm::log10(peak * peak / error),
    };
    let attempt = match target {
        Target::Ratio(ratio) => encoder.keeping(ratio),
        Target::Psnr(wanted) => seek(&encoder, wanted, peak, psnr).map_err(|best| {
            Error::unsupported(input, format!("it reaches {best:.1} dB, and not {wanted}"))
        })?,
    };
    let record = ZerobitProvenance {
        tool: TOOL.into(),
        command: "zerobit encode".into(),
        input: file_name(input),
        options: Some(aim),
        models: options.models.iter().map(|model| file_name(model)).collect(),
        files: InputFiles::of(volume.files())?.fingerprints()?,
        psnr: Some((psnr(&attempt) * 100.0).round() / 100.0).filter(|psnr| psnr.is_finite()),
    };
    let placement = options.models.first().map(|_| options.placement.to_string());
    let texts = [placement.as_deref().unwrap_or_default(), &record.to_string()];
    Ok(Encoded {
        bytes: file::publish(&attempt.coding, texts, &attempt.blocks, &destination)?,
        plain_bytes: volume.lattice.bytes() as u64,
        cells: selection.cells(),
        coefficients: attempt.coefficients,
        psnr: psnr(&attempt),
    })
}

fn select(volume: &Volume, options: &ZerobitOptions) -> Result<Selection> {
    if options.models.is_empty() {
        return Ok(Selection::all(&volume.lattice));
    }
    let mut selection = Selection::none(&volume.lattice);
    for model in &options.models {
        let shape = Shape::read(model, None, &options.model)?;
        let placed = options.placement.of(&volume.lattice, Some(&shape.body().bounds()))?;
        selection.add(shape.body(), placed.inverse());
    }
    Ok(selection)
}

/// Quantising and rounding also move the PSNR, so the error left to truncation is corrected by
/// what each try measures. Fails with the best PSNR that it reached.
fn seek(
    encoder: &Encoder,
    wanted: f64,
    peak: f64,
    psnr: impl Fn(&Attempt) -> f64,
) -> std::result::Result<Attempt, f64> {
    let mut aim = wanted + 0.5;
    let mut highest = 0.0;
    let mut passed = None;
    // The aims that are known to fall short, and to pass.
    let mut short = f64::NEG_INFINITY;
    let mut ample = f64::INFINITY;
    for _ in 0..TRIES {
        let attempt = encoder.losing(peak * peak * libm::exp10(-aim / 10.0));
        let got = psnr(&attempt);
        let is_empty = attempt.coefficients == 0;
        tracing::info!(aim, psnr = got, coefficients = attempt.coefficients, "tried");
        highest = got.max(highest);
        if got >= wanted {
            ample = aim;
            passed = Some(attempt);
            if got < wanted + SLACK || is_empty {
                break;
            }
        } else {
            short = aim;
        }
        let next = aim
            + (wanted + SLACK / 2.0 - got).clamp(-6.0, 20.0)
                * if passed.is_some() { 1.0 } else { 1.5 };
        aim = if short < next && next < ample { next } else { short.midpoint(ample) };
    }
    passed.ok_or(highest)
}

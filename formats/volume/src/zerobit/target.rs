//! Compressing a volume until it reaches a ratio or a PSNR.

use octex_octree::{DataError, DataResult, Destination, Error, Progress, Result};
use octex_provenance::{RecordedTarget, ZerobitProvenance};

use super::encode::{Attempt, Encoder};
use super::file;
use super::selection::Selection;
use crate::volume::{Number, Volume};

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

#[doc(hidden)]
impl Target {
    /// Fails if the ratio or the PSNR is out of range.
    pub fn check(self) -> Result<()> {
        let cause = match self {
            Self::Ratio(ratio) if ratio > 0.0 && ratio <= 1.0 => return Ok(()),
            Self::Psnr(psnr) if psnr > 0.0 && psnr <= 200.0 => return Ok(()),
            Self::Ratio(ratio) => format!("the ratio must be above 0 and at most 1, not {ratio}"),
            Self::Psnr(psnr) => format!("the PSNR must be above 0 and at most 200 dB, not {psnr}"),
        };
        Err(Error::Request(cause))
    }

    /// Returns the target as a provenance record lists it.
    pub fn to_record(self) -> RecordedTarget {
        match self {
            Self::Ratio(ratio) => RecordedTarget::Ratio(ratio),
            Self::Psnr(psnr) => RecordedTarget::Psnr(psnr),
        }
    }
}

/// A volume that has been compressed in memory, and can be written as a `.zb` file.
pub struct CompressedVolume {
    attempt: Attempt,
    psnr: f64,
}

impl CompressedVolume {
    /// Compresses the selected cells of `volume`. Fails if no setting reaches the target's PSNR.
    pub fn new(
        volume: &Volume,
        selection: &Selection,
        target: Target,
        progress: &dyn Progress,
    ) -> DataResult<Self> {
        let _stage = tracing::info_span!("encode").entered();
        let encoder = Encoder::new(volume, selection, progress);
        let [least, greatest] = volume.range.map(f64::from);
        let peak = if volume.lattice.number == Number::U8 { 255.0 } else { greatest - least };
        let psnr = |attempt: &Attempt| match attempt.mean_square_error {
            0.0 => f64::INFINITY,
            error => 10.0 * libm::log10(peak * peak / error),
        };
        let attempt = match target {
            Target::Ratio(ratio) => encoder.keeping(ratio),
            Target::Psnr(wanted) => seek(&encoder, wanted, peak, psnr).map_err(|best| {
                DataError::unsupported(format!("it reaches {best:.1} dB, and not {wanted}"))
            })?,
        };
        Ok(Self { psnr: psnr(&attempt), attempt })
    }

    /// Returns the PSNR of the selected cells in decibels, which is infinite if nothing was lost.
    pub fn psnr(&self) -> f64 {
        self.psnr
    }

    /// Returns the number of wavelet coefficients that were kept.
    pub fn coefficient_count(&self) -> u64 {
        self.attempt.coefficients
    }

    /// Writes the file, and returns its length in bytes. `placement` is where the volume lay when
    /// models selected its cells.
    pub fn publish(
        &self,
        placement: Option<&str>,
        record: &ZerobitProvenance,
        destination: &Destination,
    ) -> Result<u64> {
        let texts = [placement.unwrap_or_default(), &record.to_string()];
        file::publish(&self.attempt.coding, texts, &self.attempt.blocks, destination)
    }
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

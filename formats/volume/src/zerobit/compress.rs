//! Compressing a volume to a ratio or a PSNR.

use octex_octree::{DataError, DataResult, Destination, Progress, Result};
use octex_provenance::ZerobitProvenance;

use super::encoder::{EncodedBlocks, ZerobitEncoder};
use super::file;
use super::selection::CellSelection;
use super::target::Target;
use crate::voxels::{Number, Volume};

/// The search for a PSNR encodes the volume at most this many times.
const MAX_ATTEMPTS: usize = 8;
/// The search ends once it exceeds the target by less than this many decibels.
const PSNR_TOLERANCE: f64 = 0.3;

/// A volume that has been compressed in memory, and can be written as a `.zb` file.
pub struct CompressedVolume {
    encoded: EncodedBlocks,
    psnr: f64,
}

impl CompressedVolume {
    /// Compresses the selected cells of `volume`. Fails if no setting reaches the target's PSNR.
    pub fn new(
        volume: &Volume,
        selection: &CellSelection,
        target: Target,
        progress: &dyn Progress,
    ) -> DataResult<Self> {
        let _stage = tracing::info_span!("encode").entered();
        let encoder = ZerobitEncoder::new(volume, selection, progress);
        let [min, max] = volume.range.map(f64::from);
        let peak = if volume.lattice.number == Number::U8 { 255.0 } else { max - min };
        let encoded = match target {
            Target::Ratio(ratio) => encoder.encode_to_ratio(ratio),
            Target::Psnr(psnr) => search_for_psnr(&encoder, psnr, peak)?,
        };
        Ok(Self { psnr: psnr_of(&encoded, peak), encoded })
    }

    /// Returns the PSNR of the selected cells in decibels, which is infinite if nothing was lost.
    pub fn psnr(&self) -> f64 {
        self.psnr
    }

    /// Returns the number of wavelet coefficients that were kept.
    pub fn coefficient_count(&self) -> u64 {
        self.encoded.coefficient_count
    }

    /// Writes the file, and returns its length in bytes. `placement` is where the volume lay when
    /// models selected its cells.
    pub fn publish(
        &self,
        placement: Option<&str>,
        record: &ZerobitProvenance,
        destination: &Destination,
    ) -> Result<u64> {
        let EncodedBlocks { coding, blocks, .. } = &self.encoded;
        let header = file::encode_header(coding, placement, &record.to_string());
        file::publish(&header, blocks, destination)
    }
}

fn psnr_of(encoded: &EncodedBlocks, peak: f64) -> f64 {
    match encoded.mean_square_error {
        0.0 => f64::INFINITY,
        error => 10.0 * libm::log10(peak * peak / error),
    }
}

/// Finds an encoding that just reaches `target`.
///
/// The error of truncation can be set exactly, but quantisation and rounding also change the PSNR.
/// So each attempt truncates for some PSNR and measures the real one, and the next attempt corrects
/// by the difference. If a correction would leave the bracket that is already known, it bisects
/// instead.
fn search_for_psnr(encoder: &ZerobitEncoder, target: f64, peak: f64) -> DataResult<EncodedBlocks> {
    let mut truncation_psnr = target + 0.5;
    let mut known_too_low = f64::NEG_INFINITY;
    let mut known_enough = f64::INFINITY;
    let mut highest_psnr = 0.0;
    let mut accepted = None;
    for _ in 0..MAX_ATTEMPTS {
        let encoded = encoder.encode_to_error(peak * peak * libm::exp10(-truncation_psnr / 10.0));
        let psnr = psnr_of(&encoded, peak);
        let coefficients = encoded.coefficient_count;
        tracing::info!(truncation_psnr, psnr, coefficients, "tried");
        highest_psnr = psnr.max(highest_psnr);
        if psnr >= target {
            known_enough = truncation_psnr;
            accepted = Some(encoded);
            if psnr < target + PSNR_TOLERANCE || coefficients == 0 {
                break;
            }
        } else {
            known_too_low = truncation_psnr;
        }

        // Until some attempt has reached the target, the correction deliberately overshoots.
        let shortfall = (target + PSNR_TOLERANCE / 2.0 - psnr).clamp(-6.0, 20.0);
        let corrected = truncation_psnr + shortfall * if accepted.is_some() { 1.0 } else { 1.5 };
        truncation_psnr = if known_too_low < corrected && corrected < known_enough {
            corrected
        } else {
            known_too_low.midpoint(known_enough)
        };
    }
    accepted.ok_or_else(|| {
        DataError::unsupported(format!(
            "the compressed volume reaches {highest_psnr:.1} dB, and not {target}; ask for \
             a lower PSNR"
        ))
    })
}

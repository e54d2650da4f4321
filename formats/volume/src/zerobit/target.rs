//! The goal of a compression.

use octex_octree::{Error, Result};
use octex_provenance::RecordedTarget;

/// How much of a volume to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// Keep this many coefficients for each selected voxel. The ratio is above 0, and at most 1.
    Ratio(f64),
    /// Keep as few coefficients as will give this PSNR, in decibels.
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

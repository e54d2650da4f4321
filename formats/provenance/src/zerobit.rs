//! The record of a zerobit volume.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::json::{self, RawRecord};
use crate::options::Fingerprint;

/// How a `.zb` file was made. Its `Display` form is the JSON that the file holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ZerobitProvenance {
    /// The program and its version.
    pub tool: String,
    /// The kind of job.
    pub command: String,
    /// The volume's name, without its folder.
    pub input: String,
    /// What the encoder was asked to reach.
    pub options: Option<RecordedTarget>,
    /// The models whose surfaces chose the cells to keep.
    pub models: Vec<String>,
    /// Every file of the volume.
    pub files: Vec<Fingerprint>,
    /// The PSNR that was reached, in decibels. A volume with no loss has none.
    pub psnr: Option<f64>,
}

/// What the zerobit encoder was asked to reach.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RecordedTarget {
    /// The fraction of the coefficients to keep.
    Ratio(f64),
    /// The PSNR, in decibels.
    Psnr(f64),
}

impl ZerobitProvenance {
    /// Reads a file's record. Text that is not a record gives an empty record.
    pub fn parse_or_empty(text: &str) -> Self {
        Self::deserialize(RawRecord::new(text).value()).unwrap_or_default()
    }
}

impl fmt::Display for ZerobitProvenance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&json::to_text(self))
    }
}

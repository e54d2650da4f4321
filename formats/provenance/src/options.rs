//! The inputs and options of a job, as its record lists them.
//!
//! Numbers are kept as `f64`, which is what JSON holds, so that a record is written back unchanged.

use std::fmt;
use std::ops::Not;

use serde::{Deserialize, Serialize};

use crate::json;

/// An input file, identified by its contents and not by its folder or its date.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The file's name, without its folder.
    pub name: String,
    /// The file's length in bytes.
    pub bytes: u64,
    /// The BLAKE3 hash of the file in hexadecimal, or `None` until the file has been read.
    pub blake3: Option<String>,
}

/// The options of a conversion. An option that was not set is left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordedOptions {
    /// The maps that were given in place of the model's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub maps: Vec<RecordedMap>,
    /// The colour space that was given for every map.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colorspace: Option<String>,
    /// The name of the decal file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decals: Option<String>,
    /// Whether every map of the materials was converted.
    #[serde(skip_serializing_if = "Not::not")]
    pub all_maps: bool,
    /// Whether pixels that are not finite were repaired.
    #[serde(skip_serializing_if = "Not::not")]
    pub repair_nan: bool,
    /// The primaries that were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub primaries: Option<String>,
    /// The linear colour for any surface that the inputs give no colour.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fill: Option<[f64; 3]>,
    /// The precision that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<String>,
    /// The size of the finest cell that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell_size: Option<f64>,
    /// The number of the finest level that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<u32>,
    /// The tolerance that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The codec of the tiles.
    pub codec: String,
}

impl fmt::Display for RecordedOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&json::to_text(self))
    }
}

/// A map that was given to a conversion.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordedMap {
    /// The name that the map has in the texture.
    pub name: Option<String>,
    /// The image's name, without its folder.
    pub file: String,
    /// The colour space that was given for this map.
    pub colorspace: Option<String>,
    /// The part, layer or channel of an OpenEXR file.
    pub layer: Option<String>,
}

/// How a model was read. The fields are those of `ModelOptions`, and defaults are left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordedModel {
    /// The levels of subdivision.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subdiv: Option<u8>,
    /// Whether the texture is on the control cage.
    #[serde(skip_serializing_if = "Not::not")]
    pub on_cage: bool,
    /// The UV set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uv_set: Option<String>,
    /// The choices in USD variant sets, each as `SET=CHOICE` or `/PRIM:SET=CHOICE`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<String>,
    /// The path of the only USD prim that was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prim: Option<String>,
    /// The USD time code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// The USD primvar with the rest positions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rest_primvar: Option<String>,
    /// Whether rest positions were left untransformed.
    #[serde(skip_serializing_if = "Not::not")]
    pub raw_rest: bool,
}

impl fmt::Display for RecordedModel {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&json::to_text(self))
    }
}

/// The volume that a texture took its colours from, and how it was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordedVolume {
    /// The volume's name, without its folder.
    pub file: String,
    /// Where the volume lies in texture space.
    pub placement: Option<String>,
    /// The colours that were given to its numbers.
    pub ramp: Option<String>,
    /// The number of voxels along each axis, for a raw file or a built-in solid.
    pub sizes: Option<[u32; 3]>,
    /// The type of a raw file's numbers.
    pub raw_type: Option<String>,
    /// The distance between voxels along each axis.
    pub spacing: Option<[f64; 3]>,
    /// The grid of an OpenVDB file.
    pub grid: Option<String>,
}

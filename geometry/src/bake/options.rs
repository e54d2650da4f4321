//! The options of a bake.

use octex_octree::{Codec, Error, Level, OptionName, Result};

/// The tolerance of a bake that sets none. It is one step of an 8-bit channel.
const DEFAULT_TOLERANCE: f32 = 1.0 / 255.0;

/// How fine a texture is before it is pruned.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resolution {
    /// Each region is as fine as the texels of its source, and no cell is larger than 1/1024 of the
    /// longest edge of the surface's bounding box.
    #[default]
    OfSource,
    /// The finest cells have exactly this edge length everywhere.
    CellSize(f64),
    /// The texture has this many levels below a root cube that just holds the surface.
    Depth(Level),
}

/// The options of a bake. Start from the default, and set the fields that you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// How fine the texture is before it is pruned.
    pub resolution: Resolution,
    /// How far pruning may change the result of a lookup. Colour is compared after sRGB encoding,
    /// and alpha and data are compared as they are. A tolerance of 0 keeps every cell, and `None`
    /// means 1/255.
    pub tolerance: Option<f32>,
    /// How the tiles are stored.
    pub codec: Codec,
    /// A cap on the memory of the whole process, in bytes.
    pub memory: Option<u64>,
}

impl BakeOptions {
    /// Returns the tolerance to prune with, or fails if it is negative or not finite.
    pub(super) fn checked_tolerance(&self) -> Result<f32> {
        let tolerance = self.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        if !(tolerance.is_finite() && tolerance >= 0.0) {
            return Err(Error::Request(format!(
                "{} must be 0 or more, not {tolerance}",
                OptionName::Tolerance
            )));
        }
        Ok(tolerance)
    }
}

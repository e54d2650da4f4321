//! What a look is made of.

use std::path::PathBuf;

use glam::Vec3;

use super::contour::LookContour;
use super::detail::DetailMap;
use super::environment::EnvironmentMap;

/// The contents of a compiled look.
///
/// Colours are in the primaries of the texture. Channels are given by name, so a texture can be
/// baked again without its look being compiled again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LookDefinition {
    /// The texture of each frame, as a path from the folder of the look.
    pub textures: Vec<PathBuf>,
    /// The number of the frame that the first texture belongs to.
    pub first_frame: i32,
    /// The frame that a new shader starts at.
    pub frame: i32,
    /// Whether the sequence repeats outside its frames. Otherwise the nearest frame is held.
    pub loops: bool,
    /// The colour, before contours and detail maps are applied.
    pub colour: LookInput,
    /// The fraction of light that the surface mirrors. Only the x of the factor is used.
    pub reflectance: LookInput,
    /// The name of the map that holds a normal in texture space.
    pub normal: Option<String>,
    /// The name of the channel that holds a height, and the length that a height of 1 stands for.
    pub bump: Option<(String, f32)>,
    /// The detail maps, which are applied after the contours.
    pub details: Vec<DetailMap>,
    /// The contours, from the bottom to the top.
    pub contours: Vec<LookContour>,
    /// The surroundings that the surface mirrors.
    pub environment: Option<EnvironmentMap>,
}

/// A constant factor, which may be multiplied by a channel or a named map of the texture.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LookInput {
    /// The name of the channel or the map.
    pub channel: Option<String>,
    /// The constant factor.
    pub factor: Vec3,
}

impl LookDefinition {
    /// A look may have this many detail maps, and as many contours.
    pub const MAX_LAYERS: usize = 8;

    /// Returns the index of the texture that stands for `frame`.
    pub(super) fn texture_index(&self, frame: i32) -> usize {
        let offset = i64::from(frame) - i64::from(self.first_frame);
        let count = self.textures.len() as i64;
        let index = if self.loops { offset.rem_euclid(count) } else { offset.clamp(0, count - 1) };
        index as usize
    }
}

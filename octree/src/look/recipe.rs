//! What a look is made of.

use std::path::PathBuf;

use glam::{Mat3, Vec3};

use super::MipPyramid;

/// Colours are in the primaries of the texture. Channels go by their names, so a texture can be baked
/// again without its look being compiled again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LookDefinition {
    /// One for each frame, from the folder of the look.
    pub textures: Vec<PathBuf>,
    pub first_frame: i32,
    /// The one that a new shader starts at.
    pub frame: i32,
    /// Beyond its frames it starts again; or else it holds the nearest.
    pub loops: bool,
    pub colour: LookInput,
    pub reflectance: LookInput,
    /// The channel of a normal in texture space.
    pub normal: Option<String>,
    /// The channel of a height, and the length that it stands for.
    pub bump: Option<(String, f32)>,
    pub details: Vec<DetailMap>,
    pub contours: Vec<Contour>,
    pub environment: Option<Environment>,
}

/// A factor, times a channel or a group if there is one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LookInput {
    pub channel: Option<String>,
    pub factor: Vec3,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DetailMap {
    /// It multiplies, and its mean is 1.
    pub map: MipPyramid,
    /// The width of one repeat, in texture space.
    pub size: f32,
    pub is_on_reflectance: bool,
    /// One or two channels that shift it, in repeats. Without them it is triplanar.
    pub offset: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Contour {
    /// What comes before `.distance` and `.coverage`.
    pub name: String,
    pub colour: Vec3,
    pub reflectance: Option<f32>,
    /// Of its edge, in pixels.
    pub width: f32,
    /// The size of its finest detail, in texture space. The distance runs from 0 to 1 in eight.
    pub detail: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Environment {
    /// By latitude and longitude, with +y at the top and −z in the middle.
    pub map: MipPyramid,
    /// From world space to the map's.
    pub to_map: Mat3,
    /// Added to the angle of every reflection, in radians.
    pub blur: f32,
}

impl LookDefinition {
    /// The most details, and the most contours.
    pub const MAX_LAYERS: usize = 8;
}

//! How a material applies an image.

use glam::{DAffine2, Vec3, Vec4};
use octex_colour::ColourEncoding;
use octex_image::{PixelComponent, WrapMode};

use super::ImageSource;

/// An image, with the UVs that place it and the arithmetic that turns its texels into values.
#[derive(Clone, Debug, PartialEq)]
pub struct MapBinding {
    /// The image.
    pub image: ImageSource,
    /// The part, layer or channel to read from an OpenEXR file.
    pub layer: Option<String>,
    /// Whether the name of one UDIM tile may stand for the tile's whole set.
    pub may_be_udim_tile: bool,
    /// Which of a triangle's UV sets places the image. The base colour uses the first set.
    pub uv_set: usize,
    /// The transform from the model's UVs to the image's, with v up in both.
    pub transform: DAffine2,
    /// What lies beyond the image along u and along v.
    pub wrap: [WrapMode; 2],
    /// The colour encoding, if the model fixes it whatever the image says.
    pub encoding: Option<ColourEncoding>,
    /// The component to read, if the map gives one number and not a colour.
    pub component: Option<PixelComponent>,
    /// A threshold for that one number, which becomes 1 from the threshold up and 0 below it.
    pub cutoff: Option<f32>,
    /// A factor for the linear value.
    pub scale: Vec4,
    /// An offset that is added after the scale.
    pub bias: Vec4,
}

impl MapBinding {
    /// Binds `image` to the first UV set, and leaves its values as they are.
    pub fn new(image: ImageSource) -> Self {
        Self {
            image,
            layer: None,
            may_be_udim_tile: false,
            uv_set: 0,
            transform: DAffine2::IDENTITY,
            wrap: Default::default(),
            encoding: None,
            component: None,
            cutoff: None,
            scale: Vec4::ONE,
            bias: Vec4::ZERO,
        }
    }

    /// Treats the image as a normal map. Its values from 0 to 1 become −1 to 1, and each axis is
    /// then multiplied by its `strength`.
    pub fn into_normal_map(self, strength: Vec3) -> Self {
        Self { scale: (2.0 * strength).extend(1.0), bias: (-strength).extend(0.0), ..self }
    }
}

/// Returns the value for [`MapBinding::uv_set`] of the set that a file calls `name`.
///
/// A material numbers its UV sets in the order that its maps first use them. `used_sets` lists the
/// sets so far, and gains `name` if it is new.
pub(crate) fn uv_set_index<Name: PartialEq>(used_sets: &mut Vec<Name>, name: Name) -> usize {
    used_sets.iter().position(|used| *used == name).unwrap_or_else(|| {
        used_sets.push(name);
        used_sets.len() - 1
    })
}

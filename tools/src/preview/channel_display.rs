//! Turning a texture's channels into a colour to show.

use std::path::Path;

use glam::{Affine3A, Mat3, Vec3, Vec4};
use octex_colour::primaries_matrix;
use octex_octree::{Channels, Primaries, Result, Role, srgb};

/// Which of a texture's channels a picture shows, and how.
pub(crate) struct ChannelDisplay {
    /// The indices of the channels that are shown as red, green and blue.
    rgb: [usize; 3],
    alpha: Option<usize>,
    is_data: bool,
    /// The transform that takes colours to Rec. 709, and normals to the range from 0 to 1.
    transform: Affine3A,
}

impl ChannelDisplay {
    /// Chooses the channel or named map called `name`, or else the first map.
    ///
    /// `path` is the file that an error names.
    pub fn new(channels: &Channels, name: Option<&str>, path: &Path) -> Result<Self> {
        let (rgb, alpha) = channels.select_rgba(name).map_err(|error| error.in_file(path))?;
        let is_data = channels[rgb[0]].role != Role::Colour;
        let transform = if !is_data {
            Affine3A::from_mat3(primaries_matrix(channels.primaries(), Primaries::Rec709))
        } else if channels.are_normal(&rgb) {
            Affine3A::from_mat3_translation(Mat3::IDENTITY * 0.5, Vec3::splat(0.5))
        } else {
            Affine3A::IDENTITY
        };
        Ok(Self { rgb, alpha, is_data, transform })
    }

    pub fn has_alpha(&self) -> bool {
        self.alpha.is_some()
    }

    /// Returns the premultiplied RGBA colour that shows the values of a lookup.
    pub fn colour(&self, values: &[f32]) -> Vec4 {
        let mut rgb = self.transform.transform_point3(self.rgb.map(|index| values[index]).into());
        if self.is_data {
            // This cancels the picture's sRGB curve, so data looks as it does in an image viewer.
            rgb = rgb.map(srgb::to_linear);
        }
        rgb.extend(self.alpha.map_or(1.0, |index| values[index]))
    }

    /// Converts light from the texture's primaries to Rec. 709.
    pub fn light_to_rec709(&self, light: Vec3) -> Vec3 {
        self.transform.transform_vector3(light)
    }
}

//! The shapes that a brush can have: a disc, or an image.

use std::ops::Range;

use glam::{DVec2, Vec4};
use octex_image::Raster;

use super::bilinear::bilinear;

/// Returns the coverage of a round brush at `distance` pixels from its centre.
///
/// The coverage falls from 1 to 0 along a smoothstep. Even a hard brush has an edge that is one
/// pixel wide, which antialiases it.
pub(super) fn disc_coverage(distance: f32, radius: f32, hardness: f32) -> f32 {
    // A brush that is thinner than a pixel is drawn one pixel wide, and fainter to make up for it.
    let strength = (2.0 * radius).min(1.0);
    let radius = radius.max(0.5);
    let edge_width = radius * (1.0 - hardness) + 1.0;
    let inward = ((radius + 0.5 - distance) / edge_width).clamp(0.0, 1.0);
    strength * inward * inward * (3.0 - 2.0 * inward)
}

/// A brush's mask, box-filtered down to about the size at which it is stamped.
pub(super) struct ImageTip {
    size: [u32; 2],
    /// The number of the mask's pixels that one radius of the brush spans, along each axis.
    pixels_per_radius: DVec2,
    /// The coverage of each pixel, row by row.
    coverages: Vec<f32>,
}

impl ImageTip {
    /// Filters the alpha of `image` for a brush of `radius` pixels.
    pub fn new(image: &Raster, radius: f64) -> Self {
        let [image_width, image_height] = image.size();
        let longer_edge = f64::from(image_width.max(image_height));
        let reduction = (longer_edge / (2.0 * radius)).max(1.0) as u32;
        let width = image_width.div_ceil(reduction);
        let height = image_height.div_ceil(reduction);

        let filtered_pixel = |index: u32| {
            let columns = source_span(index % width, image_width, width);
            let rows = source_span(index / width, image_height, height);
            mean_alpha(image, columns, rows)
        };
        let scale = DVec2::new(width.into(), height.into())
            / DVec2::new(image_width.into(), image_height.into());
        Self {
            size: [width, height],
            pixels_per_radius: scale * longer_edge / 2.0,
            coverages: (0..width * height).map(filtered_pixel).collect(),
        }
    }

    /// Returns the coverage at `offset`, which is in radii from the centre of the brush.
    pub fn coverage(&self, offset: DVec2) -> f32 {
        let [width, height] = self.size;
        let centre = DVec2::new(width.into(), height.into()) / 2.0;
        let position = offset * self.pixels_per_radius + centre;
        let sample = bilinear(self.size, position, |pixel| {
            Vec4::splat(self.coverages[(pixel.y * width as i32 + pixel.x) as usize])
        });
        sample.w
    }
}

/// Returns the source pixels that one filtered pixel averages, along one axis.
fn source_span(index: u32, source_length: u32, filtered_length: u32) -> Range<u32> {
    let start_of = |index: u32| {
        (u64::from(index) * u64::from(source_length) / u64::from(filtered_length)) as u32
    };
    start_of(index)..start_of(index + 1)
}

fn mean_alpha(image: &Raster, columns: Range<u32>, rows: Range<u32>) -> f32 {
    let pixel_count = columns.len() * rows.len();
    let alphas = rows.flat_map(|y| columns.clone().map(move |x| f64::from(image.pixel(x, y).w)));
    (alphas.sum::<f64>() / pixel_count as f64) as f32
}

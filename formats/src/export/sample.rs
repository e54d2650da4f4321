//! Looks a texture up for each texel of a map.

use glam::{DMat2, DVec2, DVec3, Vec3};
use octex_geometry::{Mesh, Part};
use octex_model::TangentFrames;
use octex_octree::{Filter, MAX_CHANNELS, Progress, Query, Result, Sampler, Texture};
use rayon::prelude::*;

use super::coverage::TexelCoverage;
use super::uv_layout::UvLayout;

/// The width of a lookup's footprint, in texels. With half a texel, the finest level is sampled
/// until the texels are over twice as large as its cells.
const FOOTPRINT_TEXELS: f64 = 0.5;

/// A footprint is at most this many times as long as its triangle. A triangle that is much smaller
/// than a texel says nothing about the surface far around it.
const MAX_FOOTPRINT_TRIANGLES: f64 = 4.0;

/// The number of rows that one thread samples at a time.
const BAND_ROWS: usize = 16;

/// Samples a texture at the texels of one UV layout.
pub(super) struct LayoutSampler<'a> {
    pub texture: &'a Texture,
    pub mesh: &'a Mesh,
    pub layout: &'a UvLayout,
    pub coverage: &'a TexelCoverage,
}

impl LayoutSampler<'_> {
    /// Returns the `channels` of every texel, in rows from the top, with the gaps between islands
    /// filled. With `tangent_frames` the channels are a normal, which is encoded in tangent space.
    pub fn sample_map(
        &self,
        channels: &[usize],
        tangent_frames: Option<&TangentFrames>,
        progress: &dyn Progress,
    ) -> Result<Vec<f32>> {
        let [width, height] = self.coverage.size;
        let mut numbers = vec![0.0; width * height * channels.len()];
        progress.begin("exporting", height.div_ceil(BAND_ROWS) as u64);
        let bands = numbers.par_chunks_mut(BAND_ROWS * width * channels.len());
        bands.enumerate().try_for_each(|(band, numbers)| -> Result<()> {
            self.sample_band(band * BAND_ROWS, channels, tangent_frames, numbers)?;
            progress.advance(1);
            Ok(())
        })?;
        self.coverage.dilate(&mut numbers, channels.len());
        Ok(numbers)
    }

    fn sample_band(
        &self,
        first_row: usize,
        channels: &[usize],
        tangent_frames: Option<&TangentFrames>,
        numbers: &mut [f32],
    ) -> Result<()> {
        let [width, _] = self.coverage.size;
        let mut sampler = Sampler::new(self.texture, Filter::Anisotropic)?;
        let value = &mut [0.0; MAX_CHANNELS][..sampler.channel_count()];
        for (index, texel) in numbers.chunks_exact_mut(channels.len()).enumerate() {
            let surface = self.coverage.surface_at(index % width, first_row + index / width);
            let Some((triangle, weights)) = surface else { continue };
            sampler.lookup(&self.query(triangle, weights), value)?;
            for (number, &channel) in texel.iter_mut().zip(channels) {
                *number = value[channel];
            }
            if let Some(frames) = tangent_frames {
                let frame =
                    frames.tangent_to_world(self.layout.triangles[triangle.index()].part, weights);
                let normal = (frame.inverse() * Vec3::from_slice(texel)).normalize_or(Vec3::Z);
                (normal * 0.5 + 0.5).write_to_slice(texel);
            }
        }
        Ok(())
    }

    /// Returns the lookup for a point on one of the layout's triangles.
    fn query(&self, triangle: Part, weights: DVec2) -> Query {
        let part = self.layout.triangles[triangle.index()].part;
        let [a, b, c] = self.mesh.corners(part);
        let [texel_a, texel_b, texel_c] = self.coverage.texel_mesh.corners(triangle);
        // The columns of this matrix are the changes in the weights for a step of one texel.
        let texels_to_weights =
            DMat2::from_cols((texel_b - texel_a).truncate(), (texel_c - texel_a).truncate())
                .inverse();
        let footprint_axis = |step: DVec2| {
            let axis = ((b - a) * step.x + (c - a) * step.y) * FOOTPRINT_TEXELS;
            if axis.is_finite() {
                axis.clamp_length_max(MAX_FOOTPRINT_TRIANGLES * a.distance(b).max(a.distance(c)))
            } else {
                DVec3::ZERO
            }
        };
        let to_array = |vector: DVec3| vector.as_vec3().to_array();
        Query {
            p: to_array(self.mesh.point(part, weights)),
            n: to_array(self.mesh.area_normal(part).normalize()),
            dpdx: to_array(footprint_axis(texels_to_weights.x_axis)),
            dpdy: to_array(footprint_axis(texels_to_weights.y_axis)),
        }
    }
}

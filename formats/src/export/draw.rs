//! Looking a texture up for each texel of a map.

use glam::{DMat2, DVec2, DVec3, Vec3};
use octex_geometry::{Mesh, Part};
use octex_model::TangentFrames;
use octex_octree::{Filter, MAX_CHANNELS, Progress, Query, Result, Sampler, Texture};
use rayon::prelude::*;

use super::coverage::Coverage;
use super::sheet::Sheet;

/// The side of a lookup's footprint, in texels. The finest detail is what is sampled, until the
/// texels are over twice as large as the cells.
const FOOTPRINT: f64 = 0.5;

pub(super) struct Drawing<'a> {
    pub texture: &'a Texture,
    pub mesh: &'a Mesh,
    pub sheet: &'a Sheet,
    pub coverage: &'a Coverage,
}

impl Drawing<'_> {
    /// The `chosen` channels of every texel, padded. With `frames` they are normals, and are taken
    /// back to tangent space.
    pub fn numbers(
        &self,
        chosen: &[usize],
        frames: Option<&TangentFrames>,
        progress: &dyn Progress,
    ) -> Result<Vec<f32>> {
        let [width, height] = self.coverage.size;
        let mut numbers = vec![0.0; width * height * chosen.len()];
        progress.begin("exporting", height.div_ceil(16) as u64);
        numbers.par_chunks_mut(16 * width * chosen.len()).enumerate().try_for_each(
            |(band, texels)| {
                let mut sampler = Sampler::new(self.texture, Filter::Anisotropic)?;
                let all = &mut [0.0; MAX_CHANNELS][..sampler.channel_count()];
                for (at, texel) in texels.chunks_exact_mut(chosen.len()).enumerate() {
                    let Some((flat, weights)) =
                        self.coverage.at(at % width, 16 * band + at / width)
                    else {
                        continue;
                    };
                    sampler.lookup(&self.query(flat, weights), all)?;
                    texel
                        .iter_mut()
                        .zip(chosen)
                        .for_each(|(number, &channel)| *number = all[channel]);
                    if let Some(frames) = frames {
                        let own =
                            frames.at(self.sheet.triangles[flat.index()].0, weights).inverse()
                                * Vec3::from_slice(texel);
                        (own.normalize_or(Vec3::Z) * 0.5 + 0.5).write_to_slice(texel);
                    }
                }
                progress.advance(1);
                Ok::<_, octex_octree::Error>(())
            },
        )?;
        self.coverage.pad(&mut numbers, chosen.len());
        Ok(numbers)
    }

    fn query(&self, flat: Part, weights: DVec2) -> Query {
        let part = self.sheet.triangles[flat.index()].0;
        let [a, b, c] = self.mesh.corners(part);
        let [p, q, r] = self.coverage.flat.corners(flat);
        let to_weights = DMat2::from_cols((q - p).truncate(), (r - p).truncate()).inverse();
        // A triangle that is smaller than a texel does not speak for what lies around it.
        let step = |weights: DVec2| {
            let step = ((b - a) * weights.x + (c - a) * weights.y) * FOOTPRINT;
            if step.is_finite() {
                step.clamp_length_max(4.0 * a.distance(b).max(a.distance(c)))
            } else {
                DVec3::ZERO
            }
        };
        let vectors = [
            self.mesh.point(part, weights),
            self.mesh.area_normal(part).normalize(),
            step(to_weights.x_axis),
            step(to_weights.y_axis),
        ];
        let [p, n, dpdx, dpdy] = vectors.map(|vector| vector.as_vec3().to_array());
        Query { p, n, dpdx, dpdy }
    }
}

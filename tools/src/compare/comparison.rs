//! Looking up a texture and a model's maps at the same points.

use glam::{DVec2, Vec3};
use octex_formats::{ColouredModel, Picture};
use octex_geometry::{Camera, MeshRayCaster, Part, Source, Surface};
use octex_octree::{
    Channels, Error, Filter, MAX_CHANNELS, OptionName, Progress, Query, Result, Role, Sampler,
    Texture, srgb,
};
use rayon::prelude::*;

use super::quality::Quality;
use crate::preview::{ChannelDisplay, RenderOptions, warn_if_texture_does_not_fit};

/// The points are measured in this many batches, each on one thread.
const BATCH_COUNT: usize = 250;
const POINTS_PER_BATCH: usize = 4000;
const POINT_COUNT: usize = BATCH_COUNT * POINTS_PER_BATCH;

/// The step of Roberts's R2 sequence, which spreads points evenly over the unit square.
const R2_STEP: DVec2 = DVec2::new(0.754_877_666_246_693, 0.569_840_290_998_053);

/// The picture shows differences this many times larger than they are.
const DIFFERENCE_GAIN: f32 = 8.0;
const BACKDROP: Vec3 = Vec3::splat(0.02);
/// Where the rays pass through a pixel: a rotated grid.
const SUBPIXEL_OFFSETS: [[f64; 2]; 4] =
    [[0.125, 0.375], [0.625, 0.125], [0.875, 0.625], [0.375, 0.875]];

/// A texture beside the model that it should look like. Both are seen at their finest detail.
pub struct Comparison<'a> {
    texture: &'a Texture,
    model: &'a ColouredModel,
}

/// The value of every channel at one point, from each of the two sources.
#[derive(Default)]
struct ComparedValues {
    model: [f32; MAX_CHANNELS],
    texture: [f32; MAX_CHANNELS],
}

impl<'a> Comparison<'a> {
    /// Pairs a texture with a model. It fails unless both have the same channels.
    pub fn new(texture: &'a Texture, model: &'a ColouredModel) -> Result<Self> {
        let texture_channels = list_channels(&texture.description().channels);
        let model_channels = list_channels(model.channels());
        if texture_channels != model_channels {
            let cause = format!(
                "the texture has {texture_channels}, but the model gives {model_channels}; \
                 set {}, {} and {} as they were when the texture was made",
                OptionName::Maps,
                OptionName::AllMaps,
                OptionName::ColourSpace
            );
            return Err(Error::invalid(texture.path(), cause));
        }
        warn_if_texture_does_not_fit(texture, model.mesh().into());
        Ok(Self { texture, model })
    }

    /// Measures the errors at a million points that are spread evenly over the model's area.
    ///
    /// The result does not depend on the number of threads.
    pub fn quality(&self, progress: &dyn Progress) -> Result<Quality> {
        let _stage = tracing::info_span!("compare").entered();
        let cumulative_areas = self.cumulative_areas();
        progress.begin("comparing", BATCH_COUNT as u64);
        let measure = |batch| {
            let quality = self.measure_batch(batch, &cumulative_areas)?;
            progress.advance(1);
            Ok(quality)
        };
        let batches: Vec<Quality> =
            (0..BATCH_COUNT).into_par_iter().map(measure).collect::<Result<_>>()?;
        let sum_of_squares: f64 = batches.iter().map(|batch| batch.rms * batch.rms).sum();
        let worst_batch = batches.into_iter().max_by(|a, b| a.worst.total_cmp(&b.worst));
        let rms = (sum_of_squares / BATCH_COUNT as f64).sqrt();
        Ok(Quality { rms, ..worst_batch.unwrap_or_default() })
    }

    /// Returns the model's area up to and including each triangle.
    fn cumulative_areas(&self) -> Vec<f64> {
        let mesh = self.model.mesh();
        let mut total = 0.0;
        let accumulate = |triangle| {
            total += mesh.area(triangle);
            total
        };
        mesh.parts().map(accumulate).collect()
    }

    fn measure_batch(&self, batch: usize, cumulative_areas: &[f64]) -> Result<Quality> {
        let channels = self.model.channels();
        let mut sampler = Sampler::new(self.texture, Filter::Linear)?;
        let mut sum_of_squares = 0.0;
        let mut quality = Quality { worst: -1.0, ..Quality::default() };
        for point_index in batch * POINTS_PER_BATCH..(batch + 1) * POINTS_PER_BATCH {
            let (triangle, weights) = sample_surface(point_index, cumulative_areas);
            let values = self.values_at(&mut sampler, triangle, weights)?;
            for (index, channel) in channels.iter().enumerate() {
                let encode = |value: f32| {
                    if channel.role == Role::Colour { srgb::from_linear(value) } else { value }
                };
                let difference = encode(values.texture[index]) - encode(values.model[index]);
                let error = f64::from(difference).abs();
                sum_of_squares += error * error;
                if error > quality.worst {
                    quality.worst = error;
                    quality.worst_at = self.model.mesh().point(triangle, weights).as_vec3().into();
                    quality.worst_channel.clone_from(&channel.name);
                }
            }
        }
        quality.rms = (sum_of_squares / (POINTS_PER_BATCH * channels.len()) as f64).sqrt();
        Ok(quality)
    }

    /// Renders three unlit panels side by side: the model's maps, the texture, and their difference
    /// times 8. `options` gives the camera and the channel.
    pub fn picture(&self, options: &RenderOptions, progress: &dyn Progress) -> Result<Picture> {
        let camera = options.camera_for(self.model.mesh().into())?;
        let ray_caster = MeshRayCaster::new(self.model.mesh());
        let channel = options.channel.as_deref();
        let display = ChannelDisplay::new(self.model.channels(), channel, self.texture.path())?;
        let panel_width = camera.width as usize;
        let mut pixels = vec![[0.0; 3]; 3 * panel_width * camera.height as usize];
        progress.begin("rendering", camera.height.into());
        pixels.par_chunks_mut(3 * panel_width).enumerate().try_for_each(|(y, row)| {
            let mut sampler = Sampler::new(self.texture, Filter::Linear)?;
            for x in 0..panel_width {
                let corner = DVec2::new(x as f64, y as f64);
                let colours = self.pixel(&camera, &ray_caster, &display, &mut sampler, corner)?;
                for (panel, colour) in colours.into_iter().enumerate() {
                    row[panel * panel_width + x] = colour.into();
                }
            }
            progress.advance(1);
            Ok::<_, Error>(())
        })?;
        Ok(Picture { width: 3 * camera.width, height: camera.height, pixels })
    }

    /// Returns the colour in each panel of the pixel whose top left corner is at `corner`.
    fn pixel(
        &self,
        camera: &Camera,
        ray_caster: &MeshRayCaster,
        display: &ChannelDisplay,
        sampler: &mut Sampler,
        corner: DVec2,
    ) -> Result<[Vec3; 3]> {
        let mut means = [Vec3::ZERO; 3];
        for offset in SUBPIXEL_OFFSETS {
            let colours = match ray_caster.first_hit(&camera.ray(corner + DVec2::from(offset))) {
                Some(hit) => {
                    panel_colours(display, &self.values_at(sampler, hit.part, hit.weights)?)
                }
                None => [BACKDROP; 3],
            };
            for (mean, colour) in means.iter_mut().zip(colours) {
                *mean += colour / SUBPIXEL_OFFSETS.len() as f32;
            }
        }
        Ok(means)
    }

    /// Looks up the model and the texture at barycentric `weights` in a triangle.
    fn values_at(
        &self,
        sampler: &mut Sampler,
        triangle: Part,
        weights: DVec2,
    ) -> Result<ComparedValues> {
        let mesh = self.model.mesh();
        let query = Query {
            p: mesh.point(triangle, weights).as_vec3().to_array(),
            n: mesh.area_normal(triangle).normalize().as_vec3().to_array(),
            ..Query::default()
        };
        let channel_count = sampler.channel_count();
        let mut values = ComparedValues::default();
        self.model.value_at(triangle, weights, &mut values.model[..channel_count]);
        sampler.lookup(&query, &mut values.texture[..channel_count])?;
        Ok(values)
    }
}

fn list_channels(channels: &Channels) -> String {
    let names =
        channels.iter().map(|channel| format!("{} ({})", channel.name, channel.role.name()));
    Vec::from_iter(names).join(", ")
}

/// Returns the triangle and the barycentric weights of one of the evenly spread points.
fn sample_surface(point_index: usize, cumulative_areas: &[f64]) -> (Part, DVec2) {
    let total_area = cumulative_areas[cumulative_areas.len() - 1];
    let area = (point_index as f64 + 0.5) / POINT_COUNT as f64 * total_area;
    let triangle = Part(cumulative_areas.partition_point(|&total| total <= area) as u32);
    // The far half of the unit square is folded back into the triangle.
    let square = (R2_STEP * (point_index + 1) as f64).fract();
    let weights = if square.element_sum() > 1.0 { 1.0 - square } else { square };
    (triangle, weights)
}

/// Returns the model's colour, the texture's colour, and their difference along the sRGB curve.
fn panel_colours(display: &ChannelDisplay, values: &ComparedValues) -> [Vec3; 3] {
    let over_backdrop = |values: &[f32]| {
        let colour = display.colour(values);
        colour.truncate() + BACKDROP * (1.0 - colour.w)
    };
    let model = over_backdrop(&values.model);
    let texture = over_backdrop(&values.texture);
    let difference = (texture.map(srgb::from_linear) - model.map(srgb::from_linear)).abs();
    [model, texture, (difference * DIFFERENCE_GAIN).min(Vec3::ONE).map(srgb::to_linear)]
}

//! How close a texture is to the model's own maps.

use std::fmt;

use glam::{DVec2, Vec3};
use octex_formats::{ColouredModel, Picture};
use octex_geometry::{MeshRayCaster, Part, Source, Surface};
use octex_octree::{
    Error, Filter, MAX_CHANNELS, Progress, Query, Result, Role, Sampler, Texture, srgb,
};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::RenderOptions;
use crate::preview::material::Shown;
use crate::preview::{self};

/// Points measured, spread evenly over the area, in runs that one thread takes.
const RUNS: usize = 250;
const RUN_POINTS: usize = 4000;

/// The picture shows differences this many times larger.
const GAIN: f32 = 8.0;

/// The errors of a texture, in the units of the tolerance: along the sRGB curve for colour.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The root of the mean square, over every point and channel.
    pub rms: f64,
    /// The largest.
    pub worst: f64,
    /// Where that is.
    pub worst_at: [f32; 3],
    /// And in which channel.
    pub worst_channel: String,
}

impl Quality {
    /// In decibels. Infinite if there is no error at all.
    pub fn psnr(&self) -> f64 {
        -20.0 * self.rms.log10()
    }

    /// For programs. An infinite PSNR is null.
    pub fn to_json(&self) -> Value {
        json!({"psnr": self.psnr(), "rms": self.rms, "worst": self.worst, "worst_at": self.worst_at, "worst_channel": self.worst_channel})
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [x, y, z] = self.worst_at;
        writeln!(f, "PSNR         {:.1} dB", self.psnr())?;
        writeln!(f, "RMS error    {:.2}/255", self.rms * 255.0)?;
        write!(
            f,
            "worst error  {:.1}/255, in {} at ({x}, {y}, {z})",
            self.worst * 255.0,
            self.worst_channel
        )
    }
}

/// A texture beside the model that it should look like. Both are seen at their finest detail.
pub struct Comparison<'a> {
    texture: &'a Texture,
    model: &'a ColouredModel,
}

type Numbers = [f32; MAX_CHANNELS];

impl<'a> Comparison<'a> {
    /// Fails unless both have the same channels.
    pub fn new(texture: &'a Texture, model: &'a ColouredModel) -> Result<Self> {
        let [made, own] = [&texture.description().channels, model.channels()].map(|channels| {
            channels
                .iter()
                .map(|channel| format!("{} ({})", channel.name, channel.role.name()))
                .collect::<Vec<_>>()
                .join(", ")
        });
        if made != own {
            let cause = format!(
                "it has {made}, and the model gives {own}; use the --map, --all-maps and --colorspace that it was made with"
            );
            return Err(Error::invalid(texture.path(), cause));
        }
        preview::check_fit(texture, model.mesh().into());
        Ok(Self { texture, model })
    }

    /// The model's value and the texture's at a point of a triangle.
    fn values(&self, sampler: &mut Sampler, part: Part, weights: DVec2) -> Result<[Numbers; 2]> {
        let mesh = self.model.mesh();
        let count = sampler.channel_count();
        let [p, n] = [mesh.point(part, weights), mesh.area_normal(part).normalize()]
            .map(|vector| vector.as_vec3().to_array());
        let [mut own, mut made] = [Numbers::default(); 2];
        self.model.value_at(part, weights, &mut own[..count]);
        sampler.lookup(&Query { p, n, ..Query::default() }, &mut made[..count])?;
        Ok([own, made])
    }

    /// Measures a million points. The result does not depend on the number of threads.
    pub fn quality(&self, progress: &dyn Progress) -> Result<Quality> {
        let _stage = tracing::info_span!("compare").entered();
        let mesh = self.model.mesh();
        let running_total = |total: &mut f64, part| {
            *total += mesh.area(part);
            Some(*total)
        };
        let totals: Vec<f64> = mesh.parts().scan(0.0, running_total).collect();
        progress.begin("comparing", RUNS as u64);
        let runs = (0..RUNS)
            .into_par_iter()
            .map(|run| self.measure(run, &totals).inspect(|_| progress.advance(1)));
        let runs: Vec<Quality> = runs.collect::<Result<_>>()?;
        let rms = (runs.iter().map(|run| run.rms * run.rms).sum::<f64>() / RUNS as f64).sqrt();
        Ok(Quality {
            rms,
            ..runs.into_iter().max_by(|a, b| a.worst.total_cmp(&b.worst)).unwrap_or_default()
        })
    }

    /// `totals` has the area up to and including each triangle.
    fn measure(&self, run: usize, totals: &[f64]) -> Result<Quality> {
        let channels = self.model.channels();
        let mut sampler = Sampler::new(self.texture, Filter::Linear)?;
        let mut squares = 0.0;
        let mut quality = Quality { worst: -1.0, ..Quality::default() };
        for number in run * RUN_POINTS..(run + 1) * RUN_POINTS {
            let area =
                (number as f64 + 0.5) / (RUNS * RUN_POINTS) as f64 * totals[totals.len() - 1];
            let part = Part(totals.partition_point(|&total| total <= area) as u32);
            // An even sequence over the square, folded into the triangle.
            let square = (DVec2::new(0.754_877_666_246_693, 0.569_840_290_998_053)
                * (number + 1) as f64)
                .fract();
            let weights = if square.element_sum() > 1.0 { 1.0 - square } else { square };
            let [own, made] = self.values(&mut sampler, part, weights)?;
            for (index, channel) in channels.iter().enumerate() {
                let shown = |number: f32| {
                    if channel.role == Role::Colour { srgb::from_linear(number) } else { number }
                };
                let error = f64::from(shown(made[index]) - shown(own[index])).abs();
                squares += error * error;
                if error > quality.worst {
                    let worst_at = self.model.mesh().point(part, weights).as_vec3().into();
                    quality = Quality {
                        rms: 0.0,
                        worst: error,
                        worst_at,
                        worst_channel: channel.name.clone(),
                    };
                }
            }
        }
        Ok(Quality { rms: (squares / (RUN_POINTS * channels.len()) as f64).sqrt(), ..quality })
    }

    /// Three unlit views side by side: the model's maps, the texture, and their difference times 8.
    /// The options give the camera and the channel.
    pub fn picture(&self, options: &RenderOptions, progress: &dyn Progress) -> Result<Picture> {
        let camera = options.camera_for(self.model.mesh().into())?;
        let caster = MeshRayCaster::new(self.model.mesh());
        let shown =
            Shown::new(self.model.channels(), options.channel.as_deref(), self.texture.path())?;
        let width = camera.width as usize;
        let backdrop = Vec3::splat(0.02);
        let mut pixels = vec![[0.0; 3]; 3 * width * camera.height as usize];
        progress.begin("rendering", camera.height.into());
        pixels.par_chunks_mut(3 * width).enumerate().try_for_each(|(y, row)| {
            let mut sampler = Sampler::new(self.texture, Filter::Linear)?;
            for x in 0..width {
                let mut panels = [Vec3::ZERO; 3];
                for within in [[0.125, 0.375], [0.625, 0.125], [0.875, 0.625], [0.375, 0.875]] {
                    let hit = caster.first_hit(
                        &camera.ray(DVec2::new(x as f64, y as f64) + DVec2::from(within)),
                    );
                    let mut seen = [backdrop; 3];
                    if let Some(hit) = hit {
                        let colours = self
                            .values(&mut sampler, hit.part, hit.weights)?
                            .map(|numbers| shown.colour(&numbers));
                        let [own, made] =
                            colours.map(|colour| colour.truncate() + backdrop * (1.0 - colour.w));
                        let difference =
                            (made.map(srgb::from_linear) - own.map(srgb::from_linear)).abs() * GAIN;
                        seen = [own, made, difference.min(Vec3::ONE).map(srgb::to_linear)];
                    }
                    panels.iter_mut().zip(seen).for_each(|(panel, seen)| *panel += seen / 4.0);
                }
                (0..3).for_each(|panel| row[panel * width + x] = panels[panel].into());
            }
            progress.advance(1);
            Ok::<_, Error>(())
        })?;
        Ok(Picture { width: 3 * camera.width, height: camera.height, pixels })
    }
}

//! Marble, wood, noise and a checker.

use std::f32::consts::TAU;
use std::path::Path;

use glam::{DAffine3, DVec3, Vec2, Vec3};
use octex_octree::{Error, Result, srgb};
use rayon::prelude::*;

use super::noise::GradientNoise;
use crate::ramp::Ramp;
use crate::voxels::{Lattice, Number, Volume, VoxelBuffer};

/// The number of voxels along each axis, unless the user gives a size.
const DEFAULT_SIZE: u32 = 256;
const MAX_FREQUENCY: f32 = 1000.0;
/// When a pattern is turned into voxels, its ramp is tabulated in this many steps.
const PALETTE_STEPS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
enum PatternKind {
    Marble,
    Wood,
    Noise,
    Checker,
}

impl PatternKind {
    fn from_name(name: &str) -> Option<Self> {
        match name {
            "marble" => Some(Self::Marble),
            "wood" => Some(Self::Wood),
            "noise" => Some(Self::Noise),
            "checker" => Some(Self::Checker),
            _ => None,
        }
    }

    fn default_ramp(self) -> &'static str {
        match self {
            Self::Marble => "0=#1c2a52 0.12=#5670a8 0.4=#c4d0e4 1=#f4f2ec",
            Self::Wood => "0=#d8a868 0.6=#b47c44 1=#6a3c1c",
            Self::Noise => "grey",
            Self::Checker => "0=#303030 1=#e8e8e8",
        }
    }
}

/// A built-in solid, which has a value from 0 to 1 at every point of space. Its features are sized
/// for the unit cube.
#[derive(Clone, Debug)]
pub struct SolidPattern {
    kind: PatternKind,
    /// The factor by which the number of features along each axis is multiplied.
    frequency: f32,
    noise: GradientNoise,
    /// The pattern's own colours.
    pub(crate) ramp: Ramp,
}

impl SolidPattern {
    /// The minimum and the maximum value of every pattern.
    pub const RANGE: [f32; 2] = [0.0, 1.0];

    /// Returns whether `path` is the name of a pattern, with or without settings.
    pub fn recognises_path(path: &Path) -> bool {
        split_name(path).is_some()
    }

    /// Parses a name such as `marble` or `wood:frequency=2,seed=7`.
    pub fn from_path(path: &Path) -> Result<Self> {
        let usage = || {
            let cause = format!(
                "write a solid as in marble:frequency=2,seed=7, with a frequency up to \
                 {MAX_FREQUENCY}"
            );
            Error::invalid(path, cause)
        };
        let (kind, settings) = split_name(path).ok_or_else(usage)?;
        let mut frequency = 1.0;
        let mut seed = 0;
        for setting in settings.split_terminator(',') {
            match setting.split_once('=') {
                Some(("frequency", value)) => frequency = value.parse().map_err(|_| usage())?,
                Some(("seed", value)) => seed = value.parse().map_err(|_| usage())?,
                _ => return Err(usage()),
            }
        }
        let ramp = kind.default_ramp().parse().map_err(Error::Request)?;
        let is_valid = frequency > 0.0 && frequency <= MAX_FREQUENCY;
        is_valid
            .then_some(Self { kind, frequency, noise: GradientNoise { seed }, ramp })
            .ok_or_else(usage)
    }

    /// Returns the lattice on which a pattern is turned into voxels, which fill the unit cube.
    pub fn lattice(path: &Path, sizes: Option<[u32; 3]>) -> Result<Lattice> {
        let size = sizes.unwrap_or([DEFAULT_SIZE; 3]);
        let to_world = DAffine3::from_scale(DVec3::from(size.map(f64::from)).recip())
            * DAffine3::from_translation(DVec3::splat(0.5));
        Lattice::new(size.map(u64::from), 3, Number::U8)
            .and_then(|lattice| lattice.with_transform(to_world))
            .map_err(|error| error.in_file(path))
    }

    /// Samples the pattern's colour at the centre of each voxel, as 8-bit sRGB.
    pub(crate) fn to_volume(&self, path: &Path, sizes: Option<[u32; 3]>) -> Result<Volume> {
        let lattice = Self::lattice(path, sizes)?;
        let palette = self.srgb_palette();
        let mut numbers = vec![0; 3 * lattice.count()];
        let (voxels, _) = numbers.as_chunks_mut();
        voxels.par_iter_mut().enumerate().for_each(|(index, voxel)| {
            let centre = (lattice.position(index).as_vec3() + 0.5) / lattice.size.as_vec3();
            *voxel = palette[(self.value_at(centre) * PALETTE_STEPS as f32 + 0.5) as usize];
        });
        Volume::new(lattice, VoxelBuffer::U8(numbers), path, Vec::new())
    }

    fn srgb_palette(&self) -> Vec<[u8; 3]> {
        let ramp = self.ramp.fitted(Self::RANGE);
        let encode = |linear: f32| (srgb::from_linear(linear) * 255.0 + 0.5) as u8;
        (0..=PALETTE_STEPS)
            .map(|step| ramp.at(step as f32 / PALETTE_STEPS as f32))
            .map(|colour| colour.truncate().to_array().map(encode))
            .collect()
    }

    /// Returns the pattern's value at a point in the space of the unit cube.
    pub fn value_at(&self, unit_point: Vec3) -> f32 {
        let point = (unit_point - 0.5) * self.frequency;
        let point = point.clamp(Vec3::splat(-1e6), Vec3::splat(1e6));
        let value = match self.kind {
            PatternKind::Marble => marble(point, self.noise),
            PatternKind::Wood => wood(point, self.noise),
            PatternKind::Noise => 0.5 + 0.6 * self.noise.fractal(point * 8.0, 4),
            PatternKind::Checker => checker(point),
        };
        value.clamp(0.0, 1.0)
    }
}

/// Splits a name such as `wood:seed=7` into the kind of pattern and its settings.
fn split_name(path: &Path) -> Option<(PatternKind, &str)> {
    let text = path.to_str()?;
    let (name, settings) = text.split_once(':').unwrap_or((text, ""));
    Some((PatternKind::from_name(name)?, settings))
}

/// Marble is parallel sheets of vein, displaced by noise.
fn marble(point: Vec3, noise: GradientNoise) -> f32 {
    let phase = point.dot(Vec3::new(1.6, 0.9, 0.5)) + 0.55 * noise.fractal(point * 2.5, 5);
    libm::sinf(TAU * phase).abs()
}

/// Wood is growth rings around a leaning trunk, with fibres that run along y.
fn wood(point: Vec3, noise: GradientNoise) -> f32 {
    let from_axis = Vec2::new(point.x + 0.2 * point.y + 0.15, point.z + 0.3);
    let wobble = noise.fractal(point * Vec3::new(4.0, 1.0, 4.0), 3);
    let ring_phase = (16.0 * from_axis.length() + 1.1 * wobble).rem_euclid(1.0);
    // Each ring darkens slowly, and ends abruptly.
    let ring = (ring_phase / 0.8).min((1.0 - ring_phase) / 0.2).powi(2);
    let fibre = noise.value(point * Vec3::new(70.0, 4.0, 70.0));
    0.85 * ring + 0.08 + 0.18 * fibre
}

/// The checker has eight squares along each edge of the unit cube.
fn checker(point: Vec3) -> f32 {
    // Models often lie on a face of the cube. A scale just below 8 keeps each face inside a square.
    ((point * 7.99999).floor().as_ivec3().element_sum() & 1) as f32
}

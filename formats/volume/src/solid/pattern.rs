//! The built-in solids, after Peachey's and Perlin's papers of 1985.

use std::f32::consts::TAU;
use std::path::Path;

use glam::{DAffine3, DVec3, IVec3, Vec2, Vec3};
use octex_octree::{Error, Result, srgb};
use rayon::prelude::*;

use super::{FittedRamp, Ramp};
use crate::volume::Voxels;
use crate::{Lattice, Number, Volume, raster_order as order};

const USUAL_SIDE: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Marble,
    Wood,
    Noise,
    Checker,
}

/// Each with its name and its colours.
const KINDS: [(Kind, &str, &str); 4] = [
    (Kind::Marble, "marble", "0=#1c2a52 0.12=#5670a8 0.4=#c4d0e4 1=#f4f2ec"),
    (Kind::Wood, "wood", "0=#d8a868 0.6=#b47c44 1=#6a3c1c"),
    (Kind::Noise, "noise", "grey"),
    (Kind::Checker, "checker", "0=#303030 1=#e8e8e8"),
];

/// A number from 0 to 1 at every point of space. Its features are sized for the unit cube.
#[derive(Clone, Debug)]
pub struct SolidPattern {
    kind: Kind,
    /// Times as many features along each axis.
    frequency: f32,
    seed: u32,
    pub ramp: Ramp,
}

fn split(path: &Path) -> Option<((Kind, &str, &str), &str)> {
    let text = path.to_str()?;
    let (name, settings) = text.split_once(':').unwrap_or((text, ""));
    KINDS.into_iter().find(|kind| kind.1 == name).zip(Some(settings))
}

impl SolidPattern {
    pub const RANGE: [f32; 2] = [0.0, 1.0];

    pub fn is_named(path: &Path) -> bool {
        split(path).is_some()
    }

    /// Such as `marble`, or `wood:frequency=2,seed=7`.
    pub fn named(path: &Path) -> Result<Self> {
        let usage = || {
            let cause =
                "write a solid as in marble:frequency=2,seed=7, with a frequency up to 1000";
            Error::invalid(path, cause)
        };
        let ((kind, _, colours), settings) = split(path).ok_or_else(usage)?;
        let mut this =
            Self { kind, frequency: 1.0, seed: 0, ramp: colours.parse().map_err(Error::Request)? };
        for setting in settings.split_terminator(',') {
            match setting.split_once('=').ok_or_else(usage)? {
                ("frequency", number) => this.frequency = number.parse().map_err(|_| usage())?,
                ("seed", number) => this.seed = number.parse().map_err(|_| usage())?,
                _ => return Err(usage()),
            }
        }
        (this.frequency > 0.0 && this.frequency <= 1000.0).then_some(this).ok_or_else(usage)
    }

    /// That of its voxels, which fill the unit cube.
    pub fn lattice(path: &Path, sizes: Option<[u32; 3]>) -> Result<Lattice> {
        let size = sizes.unwrap_or([USUAL_SIDE; 3]);
        let to_world = DAffine3::from_scale(DVec3::from(size.map(f64::from)).recip())
            * DAffine3::from_translation(DVec3::splat(0.5));
        let lattice = Lattice::new(size.map(u64::from), 3, Number::U8);
        lattice
            .and_then(|lattice| lattice.placed(to_world))
            .map_err(|cause| Error::unsupported(path, cause))
    }

    /// Its colour at the centre of each voxel, in 8-bit sRGB.
    pub fn voxels(&self, path: &Path, sizes: Option<[u32; 3]>) -> Result<Volume> {
        const STEPS: usize = 4096;
        let (lattice, ramp): (_, FittedRamp) =
            (Self::lattice(path, sizes)?, self.ramp.fitted(Self::RANGE));
        let code = |linear: f32| (srgb::from_linear(linear) * 255.0 + 0.5) as u8;
        let colour = |step| ramp.at(step as f32 / STEPS as f32).truncate().to_array().map(code);
        let colours = Vec::from_iter((0..=STEPS).map(colour));
        let size = lattice.size;
        let mut codes = vec![0; 3 * lattice.count()];
        codes.as_chunks_mut().0.par_iter_mut().enumerate().for_each(|(index, voxel)| {
            let centre = (order::position(index, size).as_vec3() + 0.5) / size.as_vec3();
            *voxel = colours[(self.at(centre) * STEPS as f32 + 0.5) as usize];
        });
        Volume::new(lattice, Voxels::U8(codes), path, Vec::new())
    }

    pub fn at(&self, unit: Vec3) -> f32 {
        let point = ((unit - 0.5) * self.frequency).clamp(Vec3::splat(-1e6), Vec3::splat(1e6));
        let value = match self.kind {
            // Sheets of vein, crumpled by noise.
            Kind::Marble => {
                let across =
                    point.dot(Vec3::new(1.6, 0.9, 0.5)) + 0.55 * self.octaves(point * 2.5, 5);
                libm::sinf(TAU * across).abs()
            }
            // Rings about a leaning trunk. Each year darkens slowly, and ends abruptly.
            Kind::Wood => {
                let from_heart = Vec2::new(point.x + 0.2 * point.y + 0.15, point.z + 0.3);
                let sway = self.octaves(point * Vec3::new(4.0, 1.0, 4.0), 3);
                let year = (16.0 * from_heart.length() + 1.1 * sway).rem_euclid(1.0);
                let fibre = self.noise(point * Vec3::new(70.0, 4.0, 70.0));
                0.85 * (year / 0.8).min((1.0 - year) / 0.2).powi(2) + 0.08 + 0.18 * fibre
            }
            Kind::Noise => 0.5 + 0.6 * self.octaves(point * 8.0, 4),
            // A face of the unit cube, where models often lie, belongs to the squares inside it.
            Kind::Checker => ((point * 7.99999).floor().as_ivec3().element_sum() & 1) as f32,
        };
        value.clamp(0.0, 1.0)
    }

    fn octaves(&self, point: Vec3, count: u32) -> f32 {
        let octave = |number: u32| {
            let scale = (1 << number) as f32;
            self.noise(point * scale + 17.3 * number as f32) / scale
        };
        (0..count).map(octave).sum()
    }

    /// Gradient noise: a random slope at each whole point, faded into its neighbours'.
    #[inline]
    fn noise(&self, point: Vec3) -> f32 {
        let lowest = point.floor().as_ivec3();
        let within = point - point.floor();
        let fade = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
        let term = |corner: usize| {
            let step = order::corner(corner).as_ivec3();
            let weight = Vec3::select(step.cmpeq(IVec3::ONE), fade, 1.0 - fade).element_product();
            weight * self.slope(lowest + step).dot(within - step.as_vec3())
        };
        (0..8).map(term).sum()
    }

    #[inline]
    fn slope(&self, at: IVec3) -> Vec3 {
        let [x, y, z] = at.wrapping_mul(IVec3::new(0x1656_67b1, 0x27d4_eb2f, 0x2545_f491)).into();
        let bits = ((x ^ y.rotate_left(11) ^ z.rotate_left(22)) as u32).wrapping_add(self.seed);
        let bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
        let [_, x, y, z] = (bits ^ bits >> 12).wrapping_mul(0x297a_2d39).to_le_bytes();
        Vec3::new(x.into(), y.into(), z.into()) / 127.5 - 1.0
    }
}

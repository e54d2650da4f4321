//! Perlin's gradient noise.
//!
//! Each point of the integer lattice has a pseudo-random gradient, which defines a linear function
//! that is zero at that point. The noise blends the functions of the eight nearest points.

use glam::{IVec3, Vec3};

use crate::voxels::trilinear;

/// A noise function. Each seed gives a different function.
#[derive(Clone, Copy, Debug)]
pub(super) struct GradientNoise {
    pub seed: u32,
}

impl GradientNoise {
    /// Returns the sum of several octaves, each with twice the frequency and half the amplitude of
    /// the octave before.
    pub fn fractal(self, point: Vec3, octaves: u32) -> f32 {
        let octave = |index: u32| {
            let frequency = (1 << index) as f32;
            // The offset keeps the lattices of the octaves from lining up.
            self.value(point * frequency + 17.3 * index as f32) / frequency
        };
        (0..octaves).map(octave).sum()
    }

    /// Returns one octave of noise, whose features are about one unit wide.
    #[inline]
    pub fn value(self, point: Vec3) -> f32 {
        let origin = point.floor().as_ivec3();
        let offset = point - point.floor();
        // The quintic 6t⁵ − 15t⁴ + 10t³ keeps two derivatives continuous across the lattice.
        let fade = offset * offset * offset * (offset * (offset * 6.0 - 15.0) + 10.0);
        trilinear(fade, |corner| {
            self.gradient(origin + corner.as_ivec3()).dot(offset - corner.as_vec3())
        })
    }

    /// Hashes a point of the lattice to a vector whose components are from −1 to 1.
    #[inline]
    fn gradient(self, point: IVec3) -> Vec3 {
        let [x, y, z] =
            point.wrapping_mul(IVec3::new(0x1656_67b1, 0x27d4_eb2f, 0x2545_f491)).into();
        let hash = ((x ^ y.rotate_left(11) ^ z.rotate_left(22)) as u32).wrapping_add(self.seed);
        let hash = (hash ^ hash >> 15).wrapping_mul(0x2c1b_3c6d);
        let [_, x, y, z] = (hash ^ hash >> 12).wrapping_mul(0x297a_2d39).to_le_bytes();
        Vec3::new(x.into(), y.into(), z.into()) / 127.5 - 1.0
    }
}

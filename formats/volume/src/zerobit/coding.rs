//! The parameters that all the unit blocks of a volume share.

use glam::Vec3A;

use super::haar::SUBBANDS;
use super::quantiser::Quantiser;
use crate::voxels::{Lattice, Number};

/// Everything that is needed to turn the bytes of a unit block into voxels.
#[derive(Clone, Debug)]
pub(super) struct ZerobitCoding {
    pub lattice: Lattice,
    /// The minimum and the maximum of the original numbers.
    pub range: [f32; 2],
    pub quantisers: [Quantiser; SUBBANDS],
}

impl ZerobitCoding {
    /// Returns the nearest voxel to `value` that the original volume could have had.
    #[inline]
    pub fn nearest_voxel(&self, value: Vec3A) -> Vec3A {
        let [min, max] = self.range;
        let value = value.max(Vec3A::splat(min)).min(Vec3A::splat(max));
        let value = if self.lattice.number == Number::Float { value } else { value.round() };
        if self.lattice.channels == 1 { value * Vec3A::X } else { value }
    }
}

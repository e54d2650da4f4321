//! The storage for a volume's numbers.

use bytemuck::Pod;
use glam::Vec3A;
use rayon::prelude::*;

use super::number::{MAX_MAGNITUDE, Number};

/// The numbers of all the voxels, in raster order, with the channels of each voxel together.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum VoxelBuffer {
    U8(Vec<u8>),
    U16(Vec<u16>),
    I16(Vec<i16>),
    Float(Vec<f32>),
}

/// Evaluates an expression with the vector inside a [`VoxelBuffer`], whatever its type is.
macro_rules! with_voxels {
    ($buffer:expr, |$numbers:ident| $body:expr) => {
        match $buffer {
            $crate::voxels::VoxelBuffer::U8($numbers) => $body,
            $crate::voxels::VoxelBuffer::U16($numbers) => $body,
            $crate::voxels::VoxelBuffer::I16($numbers) => $body,
            $crate::voxels::VoxelBuffer::Float($numbers) => $body,
        }
    };
}
pub(crate) use with_voxels;

impl VoxelBuffer {
    /// Allocates `count` zeros. The system commits their memory only as they are overwritten.
    pub fn zeros(number: Number, count: usize) -> Self {
        match number {
            Number::U8 => Self::U8(vec![0; count]),
            Number::U16 => Self::U16(vec![0; count]),
            Number::I16 => Self::I16(vec![0; count]),
            Number::Float => Self::Float(vec![0.0; count]),
        }
    }

    /// Returns the index and the value of the first number that is NaN or is too large.
    pub fn first_invalid(&self) -> Option<(usize, f32)> {
        let Self::Float(numbers) = self else { return None };
        let valid = -MAX_MAGNITUDE..=MAX_MAGNITUDE;
        numbers.iter().copied().enumerate().find(|(_, number)| !valid.contains(number))
    }

    /// Returns the minimum and the maximum of the numbers.
    pub fn range(&self) -> [f32; 2] {
        with_voxels!(self, |numbers| range_of(numbers))
    }
}

fn range_of<N: VoxelNumber>(numbers: &[N]) -> [f32; 2] {
    const EMPTY: [f32; 2] = [f32::MAX, f32::MIN];
    let union = |[min, max]: [f32; 2], [other_min, other_max]: [f32; 2]| {
        [min.min(other_min), max.max(other_max)]
    };
    numbers
        .par_chunks(1 << 16)
        .map(|chunk| chunk.iter().map(|&number| [number.into(); 2]).fold(EMPTY, union))
        .reduce(|| EMPTY, union)
}

/// The Rust type of the numbers in a [`VoxelBuffer`].
pub(crate) trait VoxelNumber: Pod + Into<f32> + Send + Sync {
    /// Converts a float. An integer type drops the fraction, and saturates.
    fn from_f32(value: f32) -> Self;

    /// Returns the voxel that has the index `voxel`. A scalar is followed by two zeros.
    #[inline]
    fn load(numbers: &[Self], voxel: usize, channels: usize) -> Vec3A {
        match numbers[voxel * channels..][..channels] {
            [r, g, b] => Vec3A::new(r.into(), g.into(), b.into()),
            _ => Vec3A::new(numbers[voxel].into(), 0.0, 0.0),
        }
    }

    /// Overwrites the voxel that has the index `voxel`.
    #[inline]
    fn store(numbers: &mut [Self], voxel: usize, channels: usize, value: Vec3A) {
        for (channel, number) in numbers[voxel * channels..][..channels].iter_mut().enumerate() {
            *number = Self::from_f32(value[channel]);
        }
    }
}

macro_rules! impl_voxel_number {
    ($($type:ty),*) => {$(
        impl VoxelNumber for $type {
            #[inline]
            fn from_f32(value: f32) -> Self {
                value as Self
            }
        }
    )*};
}
impl_voxel_number!(u8, u16, i16, f32);

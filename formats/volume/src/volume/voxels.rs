//! A volume's numbers.

use bytemuck::Pod;
use glam::Vec3A;
use rayon::prelude::*;

/// How a volume's numbers are held. Others that files may have are widened, or become floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Number {
    /// From 0 to 255.
    U8,
    /// From 0 to 65,535.
    U16,
    /// From −32,768 to 32,767, as CT scanners write.
    I16,
    /// A 32-bit float.
    Float,
}

impl Number {
    /// In the order of their numbers in a `.zb` file.
    pub(crate) const ALL: [Self; 4] = [Self::U8, Self::U16, Self::I16, Self::Float];

    /// Its name in reports, which is NRRD's.
    pub fn name(self) -> &'static str {
        ["uint8", "uint16", "int16", "float"][self as usize]
    }

    /// The bytes of each.
    pub fn bytes(self) -> usize {
        [1, 2, 2, 4][self as usize]
    }

    /// The number that stands for 1. Signed numbers and floats stand for themselves.
    pub(crate) fn unit(self) -> f32 {
        [255.0, 65535.0, 1.0, 1.0][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Voxels {
    U8(Vec<u8>),
    U16(Vec<u16>),
    I16(Vec<i16>),
    Float(Vec<f32>),
}

/// Evaluates an expression for whichever type some [`Voxels`] have.
macro_rules! with_voxels {
    ($voxels:expr, |$numbers:ident| $body:expr) => {
        match $voxels {
            $crate::volume::Voxels::U8($numbers) => $body,
            $crate::volume::Voxels::U16($numbers) => $body,
            $crate::volume::Voxels::I16($numbers) => $body,
            $crate::volume::Voxels::Float($numbers) => $body,
        }
    };
}
pub(crate) use with_voxels;

/// One stored number.
pub(crate) trait Voxel: Pod + Into<f32> + Send + Sync {
    /// `number` must be whole, if this type is.
    fn from_number(number: f32) -> Self;

    #[inline]
    fn load(numbers: &[Self], voxel: usize, channels: usize) -> Vec3A {
        match numbers[voxel * channels..][..channels] {
            [r, g, b] => Vec3A::new(r.into(), g.into(), b.into()),
            _ => Vec3A::new(numbers[voxel].into(), 0.0, 0.0),
        }
    }

    #[inline]
    fn store(numbers: &mut [Self], voxel: usize, channels: usize, value: Vec3A) {
        for (channel, number) in numbers[voxel * channels..][..channels].iter_mut().enumerate() {
            *number = Self::from_number(value[channel]);
        }
    }
}

macro_rules! voxel {
    ($($type:ty),*) => {$(
        impl Voxel for $type {
            #[inline]
            fn from_number(number: f32) -> Self {
                number as Self
            }
        }
    )*};
}
voxel!(u8, u16, i16, f32);

impl Voxels {
    /// The system commits their memory only as they are written.
    pub fn zeros(number: Number, count: usize) -> Self {
        match number {
            Number::U8 => Self::U8(vec![0; count]),
            Number::U16 => Self::U16(vec![0; count]),
            Number::I16 => Self::I16(vec![0; count]),
            Number::Float => Self::Float(vec![0.0; count]),
        }
    }

    /// The least and the greatest; or the first that is too large to sum, with its index.
    pub fn range(&self) -> Result<[f32; 2], (usize, f32)> {
        if let Self::Float(numbers) = self
            && let Some(index) = numbers.iter().position(|n| !(-1e30..=1e30).contains(n))
        {
            return Err((index, numbers[index]));
        }
        let empty = || [f32::MAX, f32::MIN];
        let join = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        fn number(voxel: &impl Voxel) -> [f32; 2] {
            [(*voxel).into(); 2]
        }
        Ok(with_voxels!(self, |numbers| numbers
            .par_chunks(1 << 16)
            .map(|chunk| chunk.iter().map(number).fold(empty(), join))
            .reduce(empty, join)))
    }
}

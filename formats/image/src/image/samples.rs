//! An image's numbers, as its file has them.

use std::sync::Arc;

use bytemuck::Pod;
use half::f16;
use octex_colour::TransferCurve;
use octex_octree::Precision;

use crate::store::StoredSlice;

pub enum PixelSamples {
    U8(StoredSlice<u8>),
    U16(StoredSlice<u16>),
    Half(StoredSlice<f16>),
    Float(StoredSlice<f32>),
}

/// Evaluates an expression for whichever type some [`PixelSamples`] have.
#[macro_export]
macro_rules! with_samples {
    ($samples:expr, |$numbers:ident| $body:expr) => {
        match $samples {
            $crate::PixelSamples::U8($numbers) => $body,
            $crate::PixelSamples::U16($numbers) => $body,
            $crate::PixelSamples::Half($numbers) => $body,
            $crate::PixelSamples::Float($numbers) => $body,
        }
    };
}

/// One stored number.
pub trait PixelSample: Pod + PartialEq {
    /// The length of the table that [`PixelSample::linear`] needs.
    const CODES: usize;

    fn samples(numbers: StoredSlice<Self>) -> PixelSamples;

    /// Whole numbers run from 0 to 1.
    fn value(self) -> f32;

    fn nearest(value: f32) -> Self;

    /// Its value on `curve`, whose [`PixelSamples::table`] is `table`.
    fn linear(self, table: &[f32], curve: TransferCurve) -> f32;

    #[inline]
    fn is_finite(self) -> bool {
        self.value().is_finite()
    }
}

macro_rules! whole_sample {
    ($type:ty, $variant:ident) => {
        impl PixelSample for $type {
            const CODES: usize = Self::MAX as usize + 1;

            fn samples(numbers: StoredSlice<Self>) -> PixelSamples {
                PixelSamples::$variant(numbers)
            }

            #[inline]
            fn value(self) -> f32 {
                f32::from(self) / f32::from(Self::MAX)
            }

            #[inline]
            fn nearest(value: f32) -> Self {
                (value * f32::from(Self::MAX) + 0.5) as Self
            }

            #[inline]
            fn linear(self, table: &[f32], _: TransferCurve) -> f32 {
                table[usize::from(self)]
            }

            #[inline]
            fn is_finite(self) -> bool {
                true
            }
        }
    };
}
whole_sample!(u8, U8);
whole_sample!(u16, U16);

impl PixelSample for f16 {
    const CODES: usize = 1 << 16;

    fn samples(numbers: StoredSlice<Self>) -> PixelSamples {
        PixelSamples::Half(numbers)
    }

    #[inline]
    fn value(self) -> f32 {
        self.to_f32()
    }

    fn nearest(value: f32) -> Self {
        Self::from_f32(value).clamp(Self::MIN, Self::MAX)
    }

    #[inline]
    fn linear(self, table: &[f32], _: TransferCurve) -> f32 {
        table[usize::from(self.to_bits())]
    }

    #[inline]
    fn is_finite(self) -> bool {
        Self::is_finite(self)
    }
}

impl PixelSample for f32 {
    const CODES: usize = 0;

    fn samples(numbers: StoredSlice<Self>) -> PixelSamples {
        PixelSamples::Float(numbers)
    }

    #[inline]
    fn value(self) -> f32 {
        self
    }

    fn nearest(value: f32) -> Self {
        value.clamp(Self::MIN, Self::MAX)
    }

    /// Held to where a sum of many cannot overflow.
    #[inline]
    fn linear(self, _: &[f32], curve: TransferCurve) -> f32 {
        curve.to_linear(self).clamp(-1e30, 1e30)
    }
}

impl<S: PixelSample> From<StoredSlice<S>> for PixelSamples {
    fn from(numbers: StoredSlice<S>) -> Self {
        S::samples(numbers)
    }
}

impl<S: PixelSample> From<Vec<S>> for PixelSamples {
    fn from(numbers: Vec<S>) -> Self {
        S::samples(numbers.into())
    }
}

impl PixelSamples {
    pub fn precision(&self) -> Precision {
        match self {
            Self::U8(_) => Precision::U8,
            Self::U16(_) => Precision::U16,
            Self::Half(_) => Precision::Half,
            Self::Float(_) => Precision::Float,
        }
    }

    pub fn are_floats(&self) -> bool {
        self.precision() >= Precision::Half
    }

    /// The value of each code of their type, on `curve`.
    pub fn table(&self, curve: TransferCurve) -> Arc<[f32]> {
        let linear = |value: f32| curve.to_linear(value);
        match self {
            Self::U8(_) => (0..=u8::MAX).map(PixelSample::value).map(linear).collect(),
            Self::U16(_) => (0..=u16::MAX).map(PixelSample::value).map(linear).collect(),
            Self::Half(_) => {
                (0..=u16::MAX).map(|bits| linear(f16::from_bits(bits).value())).collect()
            }
            Self::Float(_) => Arc::default(),
        }
    }
}

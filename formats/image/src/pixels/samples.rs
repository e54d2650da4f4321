//! The samples of an image, in the type that its file stored them in.

use std::sync::Arc;

use bytemuck::Pod;
use half::f16;
use octex_colour::TransferCurve;
use octex_octree::Precision;

use super::store::StoredSlice;

/// Linear values are clamped to this magnitude, so that a sum of many cannot overflow.
const MAX_LINEAR_VALUE: f32 = 1e30;

/// The linear value of every code of a sample type. It is empty for 32-bit floats.
pub(crate) type LinearTable = Arc<[f32]>;

/// One number for each channel of each pixel of an image.
pub enum PixelSamples {
    /// 8-bit integers, where 255 stands for 1.
    U8(StoredSlice<u8>),
    /// 16-bit integers, where 65,535 stands for 1.
    U16(StoredSlice<u16>),
    /// 16-bit floats.
    Half(StoredSlice<f16>),
    /// 32-bit floats.
    Float(StoredSlice<f32>),
}

/// Evaluates an expression with the slice inside a [`PixelSamples`], whatever its sample type is.
#[macro_export]
macro_rules! with_samples {
    ($samples:expr, |$slice:ident| $body:expr) => {
        match $samples {
            $crate::PixelSamples::U8($slice) => $body,
            $crate::PixelSamples::U16($slice) => $body,
            $crate::PixelSamples::Half($slice) => $body,
            $crate::PixelSamples::Float($slice) => $body,
        }
    };
}

/// A type that an image's samples can have.
pub trait PixelSample: Pod + PartialEq {
    /// The length of the table that [`PixelSample::linear`] needs.
    const TABLE_LENGTH: usize;

    /// Wraps a slice of this type in the matching variant of [`PixelSamples`].
    fn wrap(samples: StoredSlice<Self>) -> PixelSamples;

    /// Returns the sample as a float. Integers are scaled to run from 0 to 1.
    fn value(self) -> f32;

    /// Returns the sample whose value is nearest to `value`.
    fn nearest(value: f32) -> Self;

    /// Returns the sample in linear light. `table` must have been made for this type and `curve`.
    fn linear(self, table: &[f32], curve: TransferCurve) -> f32;

    /// Returns false for NaN and infinity.
    #[inline]
    fn is_finite(self) -> bool {
        self.value().is_finite()
    }
}

macro_rules! integer_sample {
    ($type:ty, $variant:ident) => {
        impl PixelSample for $type {
            const TABLE_LENGTH: usize = Self::MAX as usize + 1;

            fn wrap(samples: StoredSlice<Self>) -> PixelSamples {
                PixelSamples::$variant(samples)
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
integer_sample!(u8, U8);
integer_sample!(u16, U16);

impl PixelSample for f16 {
    const TABLE_LENGTH: usize = 1 << 16;

    fn wrap(samples: StoredSlice<Self>) -> PixelSamples {
        PixelSamples::Half(samples)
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
    const TABLE_LENGTH: usize = 0;

    fn wrap(samples: StoredSlice<Self>) -> PixelSamples {
        PixelSamples::Float(samples)
    }

    #[inline]
    fn value(self) -> f32 {
        self
    }

    fn nearest(value: f32) -> Self {
        value.clamp(Self::MIN, Self::MAX)
    }

    #[inline]
    fn linear(self, _: &[f32], curve: TransferCurve) -> f32 {
        curve.to_linear(self).clamp(-MAX_LINEAR_VALUE, MAX_LINEAR_VALUE)
    }
}

impl<S: PixelSample> From<StoredSlice<S>> for PixelSamples {
    fn from(samples: StoredSlice<S>) -> Self {
        S::wrap(samples)
    }
}

impl<S: PixelSample> From<Vec<S>> for PixelSamples {
    fn from(samples: Vec<S>) -> Self {
        S::wrap(samples.into())
    }
}

impl PixelSamples {
    /// Returns the type of the samples.
    pub fn precision(&self) -> Precision {
        match self {
            Self::U8(_) => Precision::U8,
            Self::U16(_) => Precision::U16,
            Self::Half(_) => Precision::Half,
            Self::Float(_) => Precision::Float,
        }
    }

    /// Returns whether the samples are floats of either size.
    pub(crate) fn are_floats(&self) -> bool {
        self.precision() >= Precision::Half
    }

    /// Returns `count` zeros of the same type as these samples.
    pub(crate) fn zeros(&self, count: usize) -> Self {
        match self {
            Self::U8(_) => vec![0u8; count].into(),
            Self::U16(_) => vec![0u16; count].into(),
            Self::Half(_) => vec![f16::ZERO; count].into(),
            Self::Float(_) => vec![0f32; count].into(),
        }
    }

    /// Builds the table that decodes samples of this type through `curve`.
    pub(crate) fn linear_table(&self, curve: TransferCurve) -> LinearTable {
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

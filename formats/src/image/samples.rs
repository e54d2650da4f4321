//! An image's numbers, as its file has them.

use std::sync::Arc;

use bytemuck::Pod;
use half::f16;
use octex_octree::Precision;

use crate::colour::Curve;
use crate::store::Kept;

pub(crate) enum Samples {
    U8(Kept<u8>),
    U16(Kept<u16>),
    Half(Kept<f16>),
    Float(Kept<f32>),
}

/// Evaluates an expression for whichever type some [`Samples`] have.
macro_rules! with_samples {
    ($samples:expr, |$numbers:ident| $body:expr) => {
        match $samples {
            $crate::image::Samples::U8($numbers) => $body,
            $crate::image::Samples::U16($numbers) => $body,
            $crate::image::Samples::Half($numbers) => $body,
            $crate::image::Samples::Float($numbers) => $body,
        }
    };
}
pub(crate) use with_samples;

/// One stored number.
pub(crate) trait Sample: Pod + PartialEq {
    /// The length of the table that [`Sample::linear`] needs.
    const CODES: usize;

    fn samples(numbers: Kept<Self>) -> Samples;

    /// Whole numbers run from 0 to 1.
    fn value(self) -> f32;

    fn nearest(value: f32) -> Self;

    /// Its value on `curve`, whose [`Samples::table`] is `table`.
    fn linear(self, table: &[f32], curve: Curve) -> f32;

    #[inline]
    fn is_finite(self) -> bool {
        self.value().is_finite()
    }
}

macro_rules! whole_sample {
    ($type:ty, $variant:ident) => {
        impl Sample for $type {
            const CODES: usize = Self::MAX as usize + 1;

            fn samples(numbers: Kept<Self>) -> Samples {
                Samples::$variant(numbers)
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
            fn linear(self, table: &[f32], _: Curve) -> f32 {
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

impl Sample for f16 {
    const CODES: usize = 1 << 16;

    fn samples(numbers: Kept<Self>) -> Samples {
        Samples::Half(numbers)
    }

    #[inline]
    fn value(self) -> f32 {
        self.to_f32()
    }

    fn nearest(value: f32) -> Self {
        Self::from_f32(value).clamp(Self::MIN, Self::MAX)
    }

    #[inline]
    fn linear(self, table: &[f32], _: Curve) -> f32 {
        table[usize::from(self.to_bits())]
    }

    #[inline]
    fn is_finite(self) -> bool {
        Self::is_finite(self)
    }
}

impl Sample for f32 {
    const CODES: usize = 0;

    fn samples(numbers: Kept<Self>) -> Samples {
        Samples::Float(numbers)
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
    fn linear(self, _: &[f32], curve: Curve) -> f32 {
        curve.to_linear(self).clamp(-1e30, 1e30)
    }
}

impl<S: Sample> From<Kept<S>> for Samples {
    fn from(numbers: Kept<S>) -> Self {
        S::samples(numbers)
    }
}

impl<S: Sample> From<Vec<S>> for Samples {
    fn from(numbers: Vec<S>) -> Self {
        S::samples(numbers.into())
    }
}

impl Samples {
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
    pub fn table(&self, curve: Curve) -> Arc<[f32]> {
        let linear = |value: f32| curve.to_linear(value);
        match self {
            Self::U8(_) => (0..=u8::MAX).map(Sample::value).map(linear).collect(),
            Self::U16(_) => (0..=u16::MAX).map(Sample::value).map(linear).collect(),
            Self::Half(_) => {
                (0..=u16::MAX).map(|bits| linear(f16::from_bits(bits).value())).collect()
            }
            Self::Float(_) => Arc::default(),
        }
    }
}

//! An image's pixels as linear, premultiplied RGBA. They stay in their small stored form.

use std::sync::Arc;

use glam::Vec4;

use crate::ColourSpace;
use crate::image::{Image, Samples};

/// What becomes of an image's alpha.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Alpha {
    /// Every texel is opaque.
    Ignored,
    /// Colour is multiplied by it.
    Blended,
    /// Texels are opaque from this alpha up, and clear below it.
    CutOut(f32),
    /// It is one more channel of data.
    Separate,
    /// All four lanes are an opacity: the alpha if any texel uses it, or else the first channel.
    Only,
}

/// How to read an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reading {
    /// `None` leaves it to the file, and then means sRGB.
    pub space: Option<ColourSpace>,
    pub alpha: Alpha,
}

/// A stored sample, from 0 to `TOP`.
trait Sample: Copy + Into<usize> {
    const TOP: usize;
}

impl Sample for u8 {
    const TOP: usize = u8::MAX as usize;
}

impl Sample for u16 {
    const TOP: usize = u16::MAX as usize;
}

pub(crate) struct Texels {
    image: Arc<Image>,
    alpha: Alpha,
    /// The channel that alpha is read from.
    alpha_channel: usize,
    /// The linear value of each code.
    curve: Vec<f32>,
}

impl Texels {
    pub fn new(image: Arc<Image>, Reading { space, alpha }: Reading) -> Self {
        let top = if matches!(image.samples, Samples::U8(_)) { u8::TOP } else { u16::TOP };
        let to_linear = |value: f32| match (space, image.gamma) {
            (None, Some(gamma)) => libm::powf(value, gamma),
            _ => space.unwrap_or(ColourSpace::Srgb).to_linear(value),
        };
        let curve = (0..=top).map(|code| to_linear(code as f32 / top as f32)).collect();
        let alpha_channel =
            if alpha == Alpha::Only && !image.is_translucent() { 0 } else { image.channels - 1 };
        Self { image, alpha, alpha_channel, curve }
    }

    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    pub fn uses_alpha(&self) -> bool {
        self.alpha == Alpha::Only || (self.alpha != Alpha::Ignored && self.image.has_alpha())
    }

    #[inline]
    pub fn get(&self, x: usize, y: usize) -> Vec4 {
        self.weighted_sum([x], [1.0], [y], [1.0])
    }

    /// The texels where `columns` meet `rows`, each times the weights of both.
    #[inline]
    pub fn weighted_sum<const N: usize>(
        &self,
        columns: [usize; N],
        across: [f32; N],
        rows: [usize; N],
        down: [f32; N],
    ) -> Vec4 {
        let taps = Taps { columns, across, rows, down };
        match (&self.image.samples, self.image.channels) {
            (Samples::U8(samples), 1) => self.sum::<_, 1, N>(samples, &taps),
            (Samples::U8(samples), 2) => self.sum::<_, 2, N>(samples, &taps),
            (Samples::U8(samples), 3) => self.sum::<_, 3, N>(samples, &taps),
            (Samples::U8(samples), _) => self.sum::<_, 4, N>(samples, &taps),
            (Samples::U16(samples), 1) => self.sum::<_, 1, N>(samples, &taps),
            (Samples::U16(samples), 2) => self.sum::<_, 2, N>(samples, &taps),
            (Samples::U16(samples), 3) => self.sum::<_, 3, N>(samples, &taps),
            (Samples::U16(samples), _) => self.sum::<_, 4, N>(samples, &taps),
        }
    }

    #[inline]
    fn sum<S: Sample, const CHANNELS: usize, const N: usize>(
        &self,
        samples: &[S],
        taps: &Taps<N>,
    ) -> Vec4 {
        let (pixels, curve) = (samples.as_chunks::<CHANNELS>().0, &self.curve[..=S::TOP]);
        let mut sum = Vec4::ZERO;
        for (y, down) in taps.rows.into_iter().zip(taps.down) {
            let mut row = Vec4::ZERO;
            for (x, across) in taps.columns.into_iter().zip(taps.across) {
                row += self.decode(pixels[y * self.image.width + x], curve) * across;
            }
            sum += row * down;
        }
        sum
    }

    #[inline(always)]
    fn decode<S: Sample, const CHANNELS: usize>(
        &self,
        pixel: [S; CHANNELS],
        curve: &[f32],
    ) -> Vec4 {
        let channel = |index: usize| curve[pixel[if CHANNELS < 3 { 0 } else { index }].into()];
        let opaque = Vec4::new(channel(0), channel(1), channel(2), 1.0);
        let alpha = || pixel[self.alpha_channel % CHANNELS].into() as f32 / S::TOP as f32;
        match self.alpha {
            Alpha::Only => Vec4::splat(alpha()),
            _ if CHANNELS % 2 == 1 => opaque,
            Alpha::Ignored => opaque,
            Alpha::Blended => opaque * alpha(),
            Alpha::CutOut(cutoff) => opaque * f32::from(alpha() >= cutoff),
            Alpha::Separate => opaque.with_w(alpha()),
        }
    }
}

struct Taps<const N: usize> {
    columns: [usize; N],
    across: [f32; N],
    rows: [usize; N],
    down: [f32; N],
}

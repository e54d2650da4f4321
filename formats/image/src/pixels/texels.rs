//! Reading an image's pixels as linear RGBA.

use std::sync::Arc;

use glam::Vec4;
use octex_colour::{ColourEncoding, Gamut, TransferCurve};

use super::decoding::{AlphaMode, PixelComponent, TexelDecoding};
use super::image::Image;
use super::samples::{LinearTable, PixelSample, PixelSamples};
use super::store::PixelStore;
use crate::with_samples;

/// The columns or the rows that a separable filter reads, and the weight of each.
#[derive(Clone, Copy)]
pub(crate) struct FilterTaps<const N: usize> {
    pub indices: [usize; N],
    pub weights: [f32; N],
}

/// A view of an image as linear, premultiplied RGBA.
///
/// The pixels stay in their compact stored form, and are converted each time that they are read.
pub(crate) struct LinearTexels {
    image: Arc<Image>,
    /// The alpha mode, with [`PixelComponent::Opacity`] resolved to a channel of this image.
    alpha: AlphaMode,
    encoding: ColourEncoding,
    table: LinearTable,
}

impl LinearTexels {
    /// Makes the view. It builds its own table unless it is given a `shared_table`.
    pub fn new(
        mut image: Arc<Image>,
        decoding: TexelDecoding,
        store: &PixelStore,
        shared_table: Option<LinearTable>,
    ) -> Self {
        let encoding = decoding.encoding_of(&image);
        let alpha = match decoding.alpha {
            AlphaMode::Replicated(PixelComponent::Opacity, cutoff) => {
                let channel = if image.is_translucent() { 3 } else { 0 };
                AlphaMode::Replicated(PixelComponent::Rgba(channel), cutoff)
            }
            // Linear, premultiplied samples are already what blending would produce.
            AlphaMode::Blended
                if image.is_premultiplied && encoding.curve == TransferCurve::Linear =>
            {
                AlphaMode::Separate
            }
            other => other,
        };
        let needs_straight_colour = matches!(alpha, AlphaMode::Blended | AlphaMode::CutOut(_));
        if image.is_premultiplied && image.has_alpha() && needs_straight_colour {
            image = Arc::new(image.unpremultiplied().stored_in(store));
        }
        store.trim();
        let table = shared_table.unwrap_or_else(|| image.samples.linear_table(encoding.curve));
        Self { image, alpha, encoding, table }
    }

    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Returns the gamut of the texels, or `None` if they are data.
    pub fn gamut(&self) -> Option<Gamut> {
        self.encoding.gamut
    }

    /// Returns the texel in column `x` and row `y`.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> Vec4 {
        let single_tap = |index| FilterTaps { indices: [index], weights: [1.0] };
        self.filter(single_tap(x), single_tap(y))
    }

    /// Filters the 3 by 3 texels whose top left is at `[x, y]`.
    #[inline(always)]
    pub fn filter_3x3(
        &self,
        [x, y]: [usize; 2],
        column_weights: [f32; 3],
        row_weights: [f32; 3],
    ) -> Vec4 {
        // Most maps are 8-bit RGB, where each row of the block is nine consecutive bytes.
        if let PixelSamples::U8(samples) = &self.image.samples
            && self.image.channels == 3
            && let Some(table) = self.table.first_chunk::<256>()
            && !matches!(self.alpha, AlphaMode::Replicated(..) | AlphaMode::Grey(_))
        {
            let mut sum = Vec4::ZERO;
            for (row, row_weight) in (y..).zip(row_weights) {
                let (pixels, _) = samples[3 * (row * self.image.width + x)..][..9].as_chunks::<3>();
                let weighted = |column: usize| {
                    let [r, g, b] = pixels[column].map(|code| table[usize::from(code)]);
                    Vec4::new(r, g, b, 1.0) * column_weights[column]
                };
                sum += (weighted(0) + weighted(1) + weighted(2)) * row_weight;
            }
            return sum;
        }
        self.filter(
            FilterTaps { indices: [x, x + 1, x + 2], weights: column_weights },
            FilterTaps { indices: [y, y + 1, y + 2], weights: row_weights },
        )
    }

    /// Returns the sum of the texels where `columns` meet `rows`, each times the weights of both.
    #[inline]
    pub fn filter<const N: usize>(&self, columns: FilterTaps<N>, rows: FilterTaps<N>) -> Vec4 {
        with_samples!(&self.image.samples, |samples| match self.image.channels {
            1 => self.filter_samples::<_, 1, N>(samples, &columns, &rows),
            2 => self.filter_samples::<_, 2, N>(samples, &columns, &rows),
            3 => self.filter_samples::<_, 3, N>(samples, &columns, &rows),
            _ => self.filter_samples::<_, 4, N>(samples, &columns, &rows),
        })
    }

    /// Runs the filter's loop, which is compiled for each sample type and channel count.
    #[inline]
    fn filter_samples<S: PixelSample, const CHANNELS: usize, const N: usize>(
        &self,
        samples: &[S],
        columns: &FilterTaps<N>,
        rows: &FilterTaps<N>,
    ) -> Vec4 {
        let (pixels, _) = samples.as_chunks::<CHANNELS>();
        let table = &self.table[..S::TABLE_LENGTH];
        let mut sum = Vec4::ZERO;
        for (y, row_weight) in rows.indices.into_iter().zip(rows.weights) {
            let mut row_sum = Vec4::ZERO;
            for (x, column_weight) in columns.indices.into_iter().zip(columns.weights) {
                row_sum += self.decode(pixels[y * self.image.width + x], table) * column_weight;
            }
            sum += row_sum * row_weight;
        }
        sum
    }

    /// Converts a pixel to linear light, and applies the alpha mode.
    #[inline(always)]
    fn decode<S: PixelSample, const CHANNELS: usize>(
        &self,
        pixel: [S; CHANNELS],
        table: &[f32],
    ) -> Vec4 {
        let has_alpha = CHANNELS.is_multiple_of(2);
        let channel = |index: usize| {
            pixel[if CHANNELS < 3 { 0 } else { index }].linear(table, self.encoding.curve)
        };
        let opaque = Vec4::new(channel(0), channel(1), channel(2), 1.0);
        let alpha = || if has_alpha { pixel[CHANNELS - 1].value() } else { 1.0 };
        let value_of = |component| match component {
            PixelComponent::Rgba(index @ 0..3) => opaque[index],
            _ => alpha(),
        };
        match self.alpha {
            AlphaMode::Replicated(component, cutoff) => {
                let value = value_of(component);
                Vec4::splat(cutoff.map_or(value, |cutoff| f32::from(value >= cutoff)))
            }
            AlphaMode::Grey(component) => Vec4::splat(value_of(component)).with_w(1.0),
            _ if !has_alpha => opaque,
            AlphaMode::Ignored => opaque,
            AlphaMode::Blended => opaque * alpha(),
            AlphaMode::CutOut(cutoff) => opaque * f32::from(alpha() >= cutoff),
            AlphaMode::Separate => opaque.with_w(alpha()),
        }
    }
}

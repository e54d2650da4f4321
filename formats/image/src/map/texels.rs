//! An image's pixels as linear, premultiplied RGBA. They stay in their small stored form.

use std::sync::Arc;

use glam::Vec4;
use octex_colour::{ColourEncoding, Gamut, TransferCurve};

use crate::image::{Image, PixelSample, PixelSamples, with_samples};
use crate::store::PixelStore;

/// One number of each pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PixelComponent {
    /// The alpha if any texel uses it, or else the first channel.
    Opacity,
    /// Red, green, blue or alpha, by its number. An image without alpha is opaque.
    Rgba(usize),
}

/// What becomes of an image's alpha.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    /// Every texel is opaque.
    Ignored,
    /// Colour is multiplied by it.
    Blended,
    /// Texels are opaque from this alpha up, and clear below it.
    CutOut(f32),
    /// It is one more channel of data.
    Separate,
    /// Every texel is opaque, and as grey as this lane.
    Grey(PixelComponent),
    /// All four lanes are this one. With a cutoff, that is 1 from there up and 0 below.
    Only(PixelComponent, Option<f32>),
}

/// How to read an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TexelDecoding {
    /// `None` leaves it to the file.
    pub encoding: Option<ColourEncoding>,
    pub alpha: AlphaMode,
}

impl TexelDecoding {
    /// Four lanes as they are stored.
    pub const RAW: Self = Self { encoding: Some(ColourEncoding::RAW), alpha: AlphaMode::Separate };

    pub fn lane(lane: PixelComponent) -> Self {
        Self { alpha: AlphaMode::Only(lane, None), ..Self::RAW }
    }
}

/// The linear value of each code; empty for floats.
pub(crate) type Table = Arc<[f32]>;

pub struct Texels {
    image: Arc<Image>,
    /// Its lane is never [`PixelComponent::Opacity`].
    alpha: AlphaMode,
    encoding: ColourEncoding,
    table: Table,
}

impl Texels {
    /// `table` is made unless it is given.
    pub fn new(
        mut image: Arc<Image>,
        reading: TexelDecoding,
        store: &PixelStore,
        table: Option<Table>,
    ) -> Self {
        let encoding = reading.encoding.unwrap_or(image.encoding);
        let alpha = match reading.alpha {
            AlphaMode::Only(PixelComponent::Opacity, cutoff) => AlphaMode::Only(
                PixelComponent::Rgba(if image.is_translucent() { 3 } else { 0 }),
                cutoff,
            ),
            AlphaMode::Blended
                if image.is_premultiplied && encoding.curve == TransferCurve::Linear =>
            {
                AlphaMode::Separate
            }
            other => other,
        };
        if image.is_premultiplied
            && image.has_alpha()
            && matches!(alpha, AlphaMode::Blended | AlphaMode::CutOut(_))
        {
            image = Arc::new(image.straightened().kept(store));
        }
        store.trim();
        let table = table.unwrap_or_else(|| image.samples.table(encoding.curve));
        Self { image, alpha, encoding, table }
    }

    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// None for data.
    pub fn gamut(&self) -> Option<Gamut> {
        self.encoding.gamut
    }

    #[inline]
    pub fn get(&self, x: usize, y: usize) -> Vec4 {
        self.weighted_sum([x], [1.0], [y], [1.0])
    }

    /// [`Texels::weighted_sum`] of the three columns and rows from `first` on.
    #[inline(always)]
    pub fn block(&self, [x, y]: [usize; 2], across: [f32; 3], down: [f32; 3]) -> Vec4 {
        // Most maps are so, and each of their rows is then nine bytes together.
        if let (PixelSamples::U8(samples), 3, Some(table)) =
            (&self.image.samples, self.image.channels, self.table.first_chunk::<256>())
            && !matches!(self.alpha, AlphaMode::Only(..) | AlphaMode::Grey(_))
        {
            let mut sum = Vec4::ZERO;
            for (row, down) in (y..).zip(down) {
                let texels = samples[3 * (row * self.image.width + x)..][..9].as_chunks::<3>().0;
                let linear = |column: usize| {
                    let [r, g, b] = texels[column].map(|code| table[usize::from(code)]);
                    Vec4::new(r, g, b, 1.0) * across[column]
                };
                sum += (linear(0) + linear(1) + linear(2)) * down;
            }
            return sum;
        }
        self.weighted_sum([x, x + 1, x + 2], across, [y, y + 1, y + 2], down)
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
        with_samples!(&self.image.samples, |samples| match self.image.channels {
            1 => self.sum::<_, 1, N>(samples, &taps),
            2 => self.sum::<_, 2, N>(samples, &taps),
            3 => self.sum::<_, 3, N>(samples, &taps),
            _ => self.sum::<_, 4, N>(samples, &taps),
        })
    }

    #[inline]
    fn sum<S: PixelSample, const CHANNELS: usize, const N: usize>(
        &self,
        samples: &[S],
        taps: &Taps<N>,
    ) -> Vec4 {
        let pixels = samples.as_chunks::<CHANNELS>().0;
        let table = &self.table[..S::CODES];
        let mut sum = Vec4::ZERO;
        for (y, down) in taps.rows.into_iter().zip(taps.down) {
            let mut row = Vec4::ZERO;
            for (x, across) in taps.columns.into_iter().zip(taps.across) {
                row += self.decode(pixels[y * self.image.width + x], table) * across;
            }
            sum += row * down;
        }
        sum
    }

    #[inline(always)]
    fn decode<S: PixelSample, const CHANNELS: usize>(
        &self,
        pixel: [S; CHANNELS],
        table: &[f32],
    ) -> Vec4 {
        let channel = |index: usize| {
            pixel[if CHANNELS < 3 { 0 } else { index }].linear(table, self.encoding.curve)
        };
        let opaque = Vec4::new(channel(0), channel(1), channel(2), 1.0);
        let alpha = || if CHANNELS % 2 == 1 { 1.0 } else { pixel[CHANNELS - 1].value() };
        let one = |lane| {
            if let PixelComponent::Rgba(index @ 0..3) = lane { opaque[index] } else { alpha() }
        };
        match self.alpha {
            AlphaMode::Only(lane, cutoff) => {
                Vec4::splat(cutoff.map_or(one(lane), |cutoff| f32::from(one(lane) >= cutoff)))
            }
            AlphaMode::Grey(lane) => Vec4::splat(one(lane)).with_w(1.0),
            _ if CHANNELS % 2 == 1 => opaque,
            AlphaMode::Ignored => opaque,
            AlphaMode::Blended => opaque * alpha(),
            AlphaMode::CutOut(cutoff) => opaque * f32::from(alpha() >= cutoff),
            AlphaMode::Separate => opaque.with_w(alpha()),
        }
    }
}

struct Taps<const N: usize> {
    columns: [usize; N],
    across: [f32; N],
    rows: [usize; N],
    down: [f32; N],
}

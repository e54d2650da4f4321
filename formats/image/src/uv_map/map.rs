//! An image together with the structures that filtering it needs.

use std::sync::{Arc, OnceLock};

use glam::Vec4;
use octex_colour::Gamut;
use octex_geometry::Polygon;

use super::flatness::FlatnessTable;
use super::mapping::TexelMapping;
use super::mip::{MipChain, MipImage};
use super::wrap::floor_to_index;
use crate::pixels::{AlphaMode, Image, LinearTable, LinearTexels, PixelStore, TexelDecoding};
use crate::read::LazyImage;

/// An image that can be averaged over pieces of a surface, as linear RGBA.
///
/// The pixels, the mip levels and the flatness table are each made when they are first needed.
pub struct UvMap {
    image: Arc<LazyImage>,
    decoding: TexelDecoding,
    table: LinearTable,
    texels: OnceLock<LinearTexels>,
    mips: MipChain,
    flatness: OnceLock<FlatnessTable>,
    store: Arc<PixelStore>,
}

impl UvMap {
    /// Makes a map. If `similar` has the same sample type and transfer curve, the two maps share
    /// one decoding table, which matters for the many small images of a Ptex file.
    pub fn new(
        image: Arc<LazyImage>,
        decoding: TexelDecoding,
        store: &Arc<PixelStore>,
        similar: Option<&Self>,
    ) -> Self {
        let curve = decoding.encoding_of(&image.header).curve;
        let can_share_table = |other: &Self| {
            other.decoding.encoding_of(other.header()).curve == curve
                && other.header().samples.precision() == image.header.samples.precision()
        };
        let table = match similar {
            Some(other) if can_share_table(other) => other.table.clone(),
            _ => image.header.samples.linear_table(curve),
        };
        Self {
            image,
            decoding,
            table,
            texels: OnceLock::new(),
            mips: MipChain::default(),
            flatness: OnceLock::new(),
            store: store.clone(),
        }
    }

    /// Returns the map's image, without its samples.
    #[inline]
    pub fn header(&self) -> &Image {
        &self.image.header
    }

    /// Returns the width and the height.
    #[inline]
    pub fn size(&self) -> [usize; 2] {
        [self.header().width, self.header().height]
    }

    /// Returns the gamut of the map's colours, or `None` if the map is data.
    pub fn gamut(&self) -> Option<Gamut> {
        self.decoding.encoding_of(self.header()).gamut
    }

    /// Returns the texel in column `x` and row `y`.
    #[inline]
    pub fn texel(&self, x: usize, y: usize) -> Vec4 {
        self.texels().get(x, y)
    }

    /// Returns the minimum and the maximum alpha of the texels.
    pub fn alpha_range(&self) -> [f32; 2] {
        let is_opaque = match self.decoding.alpha {
            AlphaMode::Replicated(..) => false,
            AlphaMode::Ignored | AlphaMode::Grey(_) => true,
            AlphaMode::Blended | AlphaMode::CutOut(_) | AlphaMode::Separate => {
                !self.header().has_alpha()
            }
        };
        if is_opaque {
            return [1.0; 2];
        }
        let [width, height] = self.size();
        let mut min = f32::MAX;
        let mut max = f32::MIN;
        for y in 0..height {
            for x in 0..width {
                let alpha = self.texel(x, y).w;
                min = min.min(alpha);
                max = max.max(alpha);
            }
        }
        self.store.release();
        [min, max]
    }

    /// Returns the map's value over `outline`, if all the texels that can affect it are equal.
    pub fn constant_over(&self, mapping: &TexelMapping, outline: &Polygon) -> Option<Vec4> {
        let [columns, rows] = [0, 1].map(|axis| {
            // Bilinear interpolation reaches half a texel beyond the outline.
            let (min, max) = outline.range(&mapping.coordinates[axis]);
            let first = floor_to_index(min - 0.5);
            let last = floor_to_index(max + 0.5);
            mapping.wrap[axis].apply_to_range(first, last, self.size()[axis])
        });
        let flatness = self.flatness.get_or_init(|| {
            let image = self.texels().image();
            self.store.throttle(|| FlatnessTable::new(image, &self.store))
        });
        flatness.is_flat(&columns, &rows).then(|| self.texel(*columns.start(), *rows.start()))
    }

    /// Returns the texels, and decodes the image if nothing else has.
    #[inline]
    pub(super) fn texels(&self) -> &LinearTexels {
        self.texels.get_or_init(|| {
            let image = self.image.get().clone();
            let table = Some(self.table.clone());
            self.store.throttle(|| LinearTexels::new(image, self.decoding, &self.store, table))
        })
    }

    /// Returns a mip level, or `None` for level 0, which is the image itself.
    #[inline]
    pub(super) fn mip(&self, level: usize) -> Option<&MipImage> {
        self.mips.level(self.texels(), level, &self.store)
    }
}

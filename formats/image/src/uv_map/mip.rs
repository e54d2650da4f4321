//! The mip levels of a map, each of which is made when a piece first needs it.

use std::sync::OnceLock;

use glam::Vec4;

use crate::pixels::{LinearTexels, PixelStore, StoredSlice};

/// A linked list of ever coarser levels.
#[derive(Default)]
pub(super) struct MipChain {
    first: OnceLock<Box<MipImage>>,
}

impl MipChain {
    /// Returns `texels` halved `level` times, or `None` for level 0. The chain ends at one texel.
    pub fn level(
        &self,
        texels: &LinearTexels,
        level: usize,
        store: &PixelStore,
    ) -> Option<&MipImage> {
        if level == 0 {
            return None;
        }
        let full_size = [texels.image().width, texels.image().height];
        let mut mip = self.first_level(full_size, |x, y| texels.get(x, y), store);
        for _ in 1..level {
            if mip.size == [1, 1] {
                break;
            }
            mip = mip.coarser.first_level(mip.size, |x, y| mip.get(x, y), store);
        }
        Some(mip)
    }

    /// Returns the head of the list, and makes it from the finer level if this is the first call.
    fn first_level(
        &self,
        finer_size: [usize; 2],
        finer_texel: impl Fn(usize, usize) -> Vec4,
        store: &PixelStore,
    ) -> &MipImage {
        self.first.get_or_init(|| {
            Box::new(store.throttle(|| MipImage::downsample(finer_size, finer_texel, store)))
        })
    }
}

/// One mip level, as linear RGBA.
pub(super) struct MipImage {
    pub size: [usize; 2],
    texels: StoredSlice<Vec4>,
    coarser: MipChain,
}

impl MipImage {
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> Vec4 {
        self.texels[y * self.size[0] + x]
    }

    /// Makes a level of half the size, rounded up. Each texel is the mean of the area that it
    /// covers.
    fn downsample(
        finer_size: [usize; 2],
        finer_texel: impl Fn(usize, usize) -> Vec4,
        store: &PixelStore,
    ) -> Self {
        let [columns, rows] = finer_size.map(downsampling_weights);
        let mut texels = Vec::with_capacity(columns.len() * rows.len());
        for row_weights in &rows {
            for column_weights in &columns {
                let row_mean = |y: usize| -> Vec4 {
                    column_weights.iter().map(|&(x, weight)| finer_texel(x, y) * weight).sum()
                };
                let mean: Vec4 = row_weights.iter().map(|&(y, weight)| row_mean(y) * weight).sum();
                texels.push(mean);
            }
        }
        store.release();
        let size = [columns.len(), rows.len()];
        Self { size, texels: store.keep(texels), coarser: MipChain::default() }
    }
}

/// Lists, for each coarse texel along an axis, the index and the weight of each fine texel that it
/// overlaps. If `fine_count` is odd, a coarse texel overlaps some fine texels only in part.
fn downsampling_weights(fine_count: usize) -> Vec<Vec<(usize, f32)>> {
    let coarse_count = fine_count.div_ceil(2);
    // If the axis is `fine_count * coarse_count` units long, both kinds of texel have whole widths.
    let fine_width = coarse_count;
    let coarse_width = fine_count;
    let weights_of = |coarse: usize| {
        let start = coarse * coarse_width;
        let end = start + coarse_width;
        let overlap = |fine: usize| end.min((fine + 1) * fine_width) - start.max(fine * fine_width);
        (start / fine_width..end.div_ceil(fine_width))
            .map(|fine| (fine, overlap(fine) as f32 / coarse_width as f32))
            .collect()
    };
    (0..coarse_count).map(weights_of).collect()
}

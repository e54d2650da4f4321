//! Ever smaller copies of a map, each made when a piece first needs it.

use std::sync::OnceLock;

use glam::Vec4;

use super::Texels;
use crate::store::{PixelStore, StoredSlice};

pub(super) struct Reduced {
    pub size: [usize; 2],
    texels: StoredSlice<Vec4>,
    smaller: Pyramid,
}

impl Reduced {
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> Vec4 {
        self.texels[y * self.size[0] + x]
    }

    /// Half the size, rounded up. Each texel is the mean of the area it covers.
    fn half_of(from: [usize; 2], texel: impl Fn(usize, usize) -> Vec4, store: &PixelStore) -> Self {
        store.alone(|| Self::halved(from, texel, store))
    }

    fn halved(from: [usize; 2], texel: impl Fn(usize, usize) -> Vec4, store: &PixelStore) -> Self {
        let size = from.map(|count| count.div_ceil(2));
        let [columns, rows] = [0, 1].map(|axis| {
            // In units that make both the old and the new texels a whole number wide.
            let old = size[axis];
            let new = from[axis];
            let shares = |index: usize| {
                let start = index * new;
                let end = (index + 1) * new;
                let share =
                    |i: usize| (end.min((i + 1) * old) - start.max(i * old)) as f32 / new as f32;
                (start / old..end.div_ceil(old)).map(|i| (i, share(i))).collect::<Vec<_>>()
            };
            (0..size[axis]).map(shares).collect::<Vec<_>>()
        });
        let mean = |across: &[(usize, f32)], down: &[(usize, f32)]| {
            down.iter()
                .map(|&(y, share)| {
                    across.iter().map(|&(x, share)| texel(x, y) * share).sum::<Vec4>() * share
                })
                .sum()
        };
        let mut texels = Vec::with_capacity(size[0] * size[1]);
        rows.iter().for_each(|down| {
            texels.extend(columns.iter().map(|across| -> Vec4 { mean(across, down) }))
        });
        store.release();
        Self { size, texels: store.keep(texels), smaller: Pyramid::default() }
    }
}

/// The next copy, which holds the one after it.
#[derive(Default)]
pub(super) struct Pyramid(OnceLock<Box<Reduced>>);

impl Pyramid {
    /// The map halved so many times; `None` for the map itself.
    pub fn copy(&self, texels: &Texels, halvings: usize, store: &PixelStore) -> Option<&Reduced> {
        let more = halvings.checked_sub(1)?;
        let size = [texels.image().width, texels.image().height];
        let mut copy: &Reduced =
            self.0.get_or_init(|| Box::new(Reduced::half_of(size, |x, y| texels.get(x, y), store)));
        for _ in 0..more {
            if copy.size != [1, 1] {
                copy = copy.smaller.0.get_or_init(|| {
                    Box::new(Reduced::half_of(copy.size, |x, y| copy.get(x, y), store))
                });
            }
        }
        Some(copy)
    }
}

//! A texture as one kernel reads it during one call. Each filter adds its own methods to this.

use std::marker::PhantomData;

use glam::Vec3;

use super::aim::{Aim, Share};
use super::cells::{Corners, Halves};
use super::kernel::{Kernel, with_kernel};
use super::layers::Layers;
use super::layout::Layout;
use super::records::{Records, RecordsOf, Sides};
use super::site::{Detail, Site};
use super::tally::{Tally, Terms};
use super::tiles::Tiles;
use super::weights::{Toward, Towards, trilinear};
use crate::codec::layer::Layer;
use crate::{Channels, Level, Tag};

/// One query's value as it builds up.
pub(super) struct Answer<L: Layout> {
    pub toward: Toward,
    /// The share that is known so far, then each channel times that share.
    pub value: L::Sums,
}

impl<L: Layout> Answer<L> {
    #[inline(always)]
    pub fn new(normal: Vec3) -> Self {
        Self { toward: Toward::new(normal), value: L::ZERO }
    }
}

/// The sides at the corners of one share.
pub(super) type AtCorners<'t, K, L> = RecordsOf<K, L, Layer<'t>, 1>;

pub(super) struct Reader<'t, K, L> {
    pub k: K,
    pub tiles: Tiles<'t>,
    pub channels: &'t Channels,
    /// The finest level that has any cell.
    pub finest: Level,
    pub layout: PhantomData<L>,
}

impl<'t, K: Kernel, L: Layout> Reader<'t, K, L> {
    #[inline(always)]
    pub fn locate(&self, share: &Share<'t>) -> AtCorners<'t, K, L> {
        let k = self.k;
        let layers = Layers::new(self.k, share.layer);
        Records::locate::<L>(
            k,
            &layers,
            &Halves::new(k, &layers, &Corners(share.highest)),
            self.channels,
        )
    }

    #[inline(always)]
    pub fn weigh(
        &self,
        records: &AtCorners<'t, K, L>,
        weights: K::Floats,
        toward: &Toward,
        tally: &mut Tally<L>,
    ) {
        Terms::of(self.k, records, &[weights], &Towards::new(self.k, [toward; 8]), self.channels)
            .add_all(self.k, tally);
    }

    /// The levels that `site` reads, each with its share. With no normal to tell two sides apart,
    /// each level gives way to the first at or below it where they are apart in space.
    #[inline(always)]
    pub fn details(&self, site: &Site) -> impl Iterator<Item = (Detail, f32)> {
        let Detail { level, blend } = site.detail;
        let mut parts = [(site.detail, 1.0), (site.detail, 0.0)];
        if site.is_blind() {
            let fine = self.unopposed(site, level);
            let coarse = if blend > 0.0 { self.unopposed(site, level.coarser(1)) } else { fine };
            if fine != level || (blend > 0.0 && coarse != level.coarser(1)) {
                parts = [
                    (Detail { level: fine, blend: 0.0 }, 1.0 - blend),
                    (Detail { level: coarse, blend: 0.0 }, blend),
                ];
            }
        }
        parts.into_iter().filter(|part| part.1 > 0.0)
    }

    /// The first level from `level` down where the flags around `site` are not opposed.
    #[inline(never)]
    pub fn unopposed(&self, site: &Site, mut level: Level) -> Level {
        let k = self.k;
        with_kernel!(k, {
            while level < self.finest {
                let aim = Aim::at(site.point, level);
                let mut tags = k.word(0);
                for share in aim.shares(&self.tiles) {
                    tags = k.or(tags, self.locate(&share).read::<L>(k, 0, self.channels).tags());
                }
                let tags = k.lanes(k.and(tags, k.positive(trilinear(k, aim.fractions))));
                if !Tag(tags.into_iter().fold(0, |all, tag| all | tag) as u8).flags().opposed() {
                    break;
                }
                level = level.finer();
            }
            level
        })
    }
}

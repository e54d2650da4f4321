//! Reconstruction across levels: what every interpolating filter does with its tallies.

use std::marker::PhantomData;

use super::corners::{Corners, FacingTables, Tally};
use super::kernel::Kernel;
use super::layout::Layout;
use super::site::{Detail, Point, Site};
use super::tiles::Tiles;
use crate::{Channels, Level, TileId};

/// One lookup's view of the texture.
pub(super) struct Interpolator<'a, K: Kernel, L: Layout> {
    k: K,
    tiles: &'a mut Tiles,
    channels: &'a Channels,
    finest: Level,
    facing: FacingTables<K>,
    /// Only with `SURVEY`: whether any level read so far had opposed flags.
    met_opposed: bool,
    layout: PhantomData<L>,
}

/// A value so far: the share of the answer that is known, then each channel times that share.
pub(super) type Partial<L> = <L as Layout>::Sums;

#[inline(always)]
fn add_scaled<L: Layout>(value: &mut Partial<L>, sums: &L::Sums, scale: f32) {
    value.as_mut().iter_mut().zip(sums.as_ref()).for_each(|(value, sum)| *value += sum * scale);
}

impl<'a, K: Kernel, L: Layout> Interpolator<'a, K, L> {
    #[inline(always)]
    pub fn new(
        k: K,
        tiles: &'a mut Tiles,
        channels: &'a Channels,
        finest: Level,
        site: &Site,
    ) -> Self {
        let facing = FacingTables::new(k, site.normal);
        Self { k, tiles, channels, finest, facing, met_opposed: false, layout: PhantomData }
    }

    /// Adds `weight` times the trilinear lookup at `site` to `value`.
    #[inline(always)]
    pub fn add_linear(&mut self, site: &Site, weight: f32, value: &mut Partial<L>) {
        if site.is_blind() {
            let k = self.k;
            let whole = k.run(
                #[inline(always)]
                || self.blind(site.point, site.detail),
            );
            add_scaled::<L>(value, &whole, weight);
        } else {
            self.reconstruct::<false>(site.point, site.detail, weight, value);
        }
    }

    /// Starts both levels' reads from memory, so that their waits overlap.
    #[inline(always)]
    pub fn fetch(&mut self, site: &Site) {
        let Detail { level, blend } = site.detail;
        if blend > 0.0 {
            for level in [level, level.coarser(1)] {
                self.tiles.fetch(TileId::holding(level, site.point.cell(level)));
            }
        }
    }

    /// Works from `detail.level` toward the root. Each level answers for the share that is still
    /// open, and passes on the part that falls on covered cells, or all of it if nothing is in reach.
    #[inline(always)]
    fn reconstruct<const SURVEY: bool>(
        &mut self,
        point: Point,
        detail: Detail,
        weight: f32,
        value: &mut Partial<L>,
    ) {
        let (mut level, mut for_next) = (detail.level, weight * detail.blend);
        let mut open = weight - for_next;
        loop {
            let tally = self.trilinear::<SURVEY>(point, level);
            self.met_opposed |= SURVEY && tally.flags.opposed();
            let total = tally.sums.as_ref()[0] + tally.covered;
            if total > 0.0 {
                let scale = open / total;
                add_scaled::<L>(value, &tally.sums, scale);
                open = if tally.covered > 0.0 { tally.covered * scale } else { 0.0 };
            }
            open += std::mem::take(&mut for_next);
            if open == 0.0 || level == Level::ROOT {
                return;
            }
            level = level.coarser(1);
        }
    }

    #[inline(always)]
    fn trilinear<const SURVEY: bool>(&mut self, point: Point, level: Level) -> Tally<L> {
        let (lowest, [x, y, z]) = point.between_centres(level);
        let corners =
            Corners::new(self.k, level, lowest, [[1.0 - x, x], [1.0 - y, y], [1.0 - z, z]]);
        let mut tally = Tally::EMPTY;
        tally.add::<K, SURVEY>(self.k, self.tiles, self.channels, &corners, &self.facing);
        tally
    }

    /// With no normal to tell two sides apart, each level gives way to the first at or below it
    /// whose flags are not opposed. That is rare, so try without it first.
    #[inline(always)]
    fn blind(&mut self, point: Point, detail: Detail) -> Partial<L> {
        let mut value = L::ZERO;
        self.met_opposed = false;
        self.reconstruct::<true>(point, detail, 1.0, &mut value);
        if self.met_opposed {
            value = L::ZERO;
            for (level, weight) in
                [(detail.level, 1.0 - detail.blend), (detail.level.coarser(1), detail.blend)]
            {
                let level = self.unopposed(point, level);
                self.reconstruct::<false>(point, Detail { level, blend: 0.0 }, weight, &mut value);
            }
        }
        value
    }

    /// The first level at or below `level` where the flags around `point` are not opposed.
    #[inline(always)]
    pub fn unopposed(&mut self, point: Point, mut level: Level) -> Level {
        while level < self.finest && self.trilinear::<true>(point, level).flags.opposed() {
            level = level.finer();
        }
        level
    }
}

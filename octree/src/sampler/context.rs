//! A texture as one kernel reads it during one call. Each filter adds its own methods to the
//! context.

use std::marker::PhantomData;

use glam::Vec3;

use super::cells::{HalfBlocks, PartCorners};
use super::forms::{FormReader, LaneSides, LocatedSides};
use super::kernel::{Kernel, with_kernel};
use super::lanes::LaneLayers;
use super::layout::ValueLayout;
use super::level_sum::{LaneSums, LevelSum};
use super::site::{LevelBlend, LookupSite};
use super::stencil::{Stencil, StencilPart};
use super::tiles::TileAccess;
use super::weights::{LaneNormals, QueryNormal, trilinear};
use crate::channels::Channels;
use crate::codec::SideLayer;
use crate::tree::{Level, Tag};

/// One query's value while it is being added up.
pub(super) struct PartialLookup<L: ValueLayout> {
    pub query_normal: QueryNormal,
    /// The fraction of the weight that is known so far, and then each channel times that fraction.
    pub value: L::Sums,
}

impl<L: ValueLayout> PartialLookup<L> {
    #[inline(always)]
    pub fn new(normal: Vec3) -> Self {
        Self { query_normal: QueryNormal::new(normal), value: L::ZERO }
    }
}

/// The sides at the eight corners of one stencil part.
pub(super) type CornerSides<'t, K, F> = <F as FormReader>::Location<K, SideLayer<'t>, 1>;

/// Everything that the filters need during one call.
pub(super) struct LookupContext<'t, K, F, L> {
    pub kernel: K,
    pub tiles: TileAccess<'t>,
    pub channels: &'t Channels,
    /// The finest level that has any cell.
    pub finest: Level,
    pub types: PhantomData<(F, L)>,
}

impl<'t, K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'t, K, F, L> {
    /// Finds the sides of a stencil part's eight cells.
    #[inline(always)]
    pub fn locate(&self, part: &StencilPart<'t>) -> CornerSides<'t, K, F> {
        let k = self.kernel;
        let layers = LaneLayers::new(k, part.layer);
        LocatedSides::locate::<L>(
            k,
            &layers,
            &HalfBlocks::new(k, &layers, &PartCorners(part.highest)),
            self.channels,
        )
    }

    /// Adds eight sides to a level's sum, given the filter's weight for each.
    #[inline(always)]
    pub fn weigh(
        &self,
        located: &CornerSides<'t, K, F>,
        weights: K::Floats,
        query_normal: &QueryNormal,
        level_sum: &mut LevelSum<L>,
    ) {
        LaneSums::weigh::<F, _, _>(
            self.kernel,
            located,
            &[weights],
            &LaneNormals::new(self.kernel, [query_normal; 8]),
            self.channels,
        )
        .add_all(self.kernel, level_sum);
    }

    /// Returns the levels that `site` reads, each with its fraction of the weight.
    ///
    /// A query with no normal cannot tell the two faces of a thin sheet apart. Each of its levels
    /// is therefore replaced by the first level, at or below it, where the faces lie in different
    /// cells.
    #[inline(always)]
    pub fn weighted_levels(&self, site: &LookupSite) -> impl Iterator<Item = (LevelBlend, f32)> {
        let LevelBlend { level, blend } = site.levels;
        let mut blends = [(site.levels, 1.0), (site.levels, 0.0)];
        if site.lacks_normal() {
            let fine = self.first_unopposed_level(site, level);
            let coarse =
                if blend > 0.0 { self.first_unopposed_level(site, level.coarser(1)) } else { fine };
            if fine != level || (blend > 0.0 && coarse != level.coarser(1)) {
                blends = [
                    (LevelBlend { level: fine, blend: 0.0 }, 1.0 - blend),
                    (LevelBlend { level: coarse, blend: 0.0 }, blend),
                ];
            }
        }
        blends.into_iter().filter(|&(_, fraction)| fraction > 0.0)
    }

    /// Returns the first level from `level` down at which the normal flags around `site` are not
    /// opposed.
    #[inline(never)]
    pub fn first_unopposed_level(&self, site: &LookupSite, mut level: Level) -> Level {
        let k = self.kernel;
        with_kernel!(k, {
            while level < self.finest {
                let stencil = Stencil::at(site.point, level);
                let mut tags = k.word(0);
                for part in stencil.parts(&self.tiles) {
                    tags = k.or(tags, self.locate(&part).read::<L>(k, 0, self.channels).tags());
                }
                // Only the cells that have some trilinear weight count.
                let tags = k.lanes(k.and(tags, k.positive(trilinear(k, stencil.fractions))));
                let union = Tag(tags.into_iter().fold(0, |union, tag| union | tag) as u8);
                if !union.flags().is_opposed() {
                    break;
                }
                level = level.finer();
            }
            level
        })
    }
}

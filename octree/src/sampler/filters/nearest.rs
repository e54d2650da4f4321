//! The nearest filter, and reading one cell at a time.
//!
//! The filter takes the cell that holds the point, if that cell faces the query. Otherwise it takes
//! the best of the eight cells around the point, by trilinear weight times facing. If that cell has
//! no value, it tries the next coarser level.

use glam::IVec3;

use crate::channels::MAX_VALUE_BYTES;
use crate::codec::SideLayer;
use crate::sampler::context::LookupContext;
use crate::sampler::forms::FormReader;
use crate::sampler::kernel::{Kernel, with_kernel};
use crate::sampler::layout::ValueLayout;
use crate::sampler::site::{FixedPoint, LookupSite};
use crate::sampler::stencil::Stencil;
use crate::tree::{Cell, Facing, Level, Tag, TileId, corner};

/// Returns the eight cells around `point`, each with its trilinear weight.
#[inline(always)]
fn corners(point: FixedPoint, level: Level) -> impl Iterator<Item = (IVec3, f32)> {
    let (lowest, fractions) = point.between_centres(level);
    (0..8).map(corner).map(move |step| {
        let weight =
            |axis: usize| if step[axis] == 1 { fractions[axis] } else { 1.0 - fractions[axis] };
        (lowest + step, weight(0) * weight(1) * weight(2))
    })
}

impl<K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'_, K, F, L> {
    /// Calls `visit` with the tag and the stored value of each side of a cell.
    #[inline(always)]
    fn visit_sides(&self, level: Level, position: IVec3, mut visit: impl FnMut(Tag, &[u8])) {
        let value = &mut [0; MAX_VALUE_BYTES][..L::value_bytes(self.channels)];
        for layer in
            SideLayer::chain(self.tiles.get(level, TileId::containing_cell(level, position).key()))
        {
            let Some(address) = layer.find(Cell::at(position)) else { return };
            let Some(tag) = F::read_side(&layer, address, self.channels, value) else {
                return;
            };
            visit(tag, value);
        }
    }

    /// Adds `weight` times a stored value to `value`.
    #[inline(always)]
    pub fn add_side(&self, stored: &[u8], weight: f32, value: &mut L::Sums) {
        let sums = value.as_mut();
        sums[0] += weight;
        for (sum, field) in sums[1..].iter_mut().zip(L::fields(self.channels)) {
            *sum += weight * field.encoding.decode(field.code(stored));
        }
    }

    /// Returns the single level that a site reads, given whether to take the coarser of its two
    /// levels.
    #[inline(always)]
    pub fn single_level(&self, site: &LookupSite, coarser: bool) -> Level {
        let level = site.levels.level.coarser(coarser.into());
        if site.lacks_normal() { self.first_unopposed_level(site, level) } else { level }
    }

    /// Returns the value of the nearest cell that faces the query, and that cell's level. This is
    /// the level nearest to the footprint, or else the finest level above it that has a value.
    #[inline(never)]
    pub fn nearest(&self, site: &LookupSite) -> Option<(L::Sums, Level)> {
        with_kernel!(self.kernel, {
            let facing = Facing::toward(site.normal);
            let first_level = self.single_level(site, site.levels.blend >= 0.5);
            for level in Level::ROOT.down_to(first_level).rev() {
                let best_facing = |position| {
                    let mut best = 0.0f32;
                    self.visit_sides(level, position, |tag, _| {
                        best = best.max(if tag == Tag::PLACEHOLDER {
                            1.0
                        } else {
                            facing.of(tag.flags())
                        })
                    });
                    best
                };
                let mut nearest = site.point.cell(level);
                if best_facing(nearest) < 1.0 {
                    if Stencil::at(site.point, level).parts(&self.tiles).next().is_none() {
                        continue;
                    }
                    let mut best_score = 0.0;
                    for (position, weight) in corners(site.point, level) {
                        let score = weight * best_facing(position);
                        if score > best_score {
                            nearest = position;
                            best_score = score;
                        }
                    }
                }
                let mut value = L::ZERO;
                self.visit_sides(level, nearest, |tag, stored| {
                    self.add_side(stored, facing.weight(tag), &mut value)
                });
                let total = L::weight(&value);
                if total >= f32::MIN_POSITIVE {
                    value.as_mut().iter_mut().for_each(|sum| *sum /= total);
                    return Some((value, level));
                }
            }
            None
        })
    }
}

//! The nearest filter, and reading one cell at a time.

use glam::IVec3;

use super::aim::Aim;
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use super::reader::Reader;
use super::records::Format;
use super::site::{Point, Site};
use crate::channel::MAX_VALUE_BYTES;
use crate::codec::layer::Layer;
use crate::grid::corner;
use crate::tag::Facing;
use crate::{Cell, Level, Tag, TileId};

/// The eight cells around `point`, each with its trilinear weight.
#[inline(always)]
fn corners(point: Point, level: Level) -> impl Iterator<Item = (IVec3, f32)> {
    let (lowest, fractions) = point.between_centres(level);
    (0..8).map(corner).map(move |step| {
        let weight =
            |axis: usize| if step[axis] == 1 { fractions[axis] } else { 1.0 - fractions[axis] };
        (lowest + step, weight(0) * weight(1) * weight(2))
    })
}

impl<K: Kernel, L: Layout> Reader<'_, K, L> {
    /// Calls `visit` with the tag and the stored value of each side of a cell.
    #[inline(always)]
    fn sides(&self, level: Level, position: IVec3, mut visit: impl FnMut(Tag, &[u8])) {
        let value = &mut [0; MAX_VALUE_BYTES][..L::value_bytes(self.channels)];
        for layer in Layer::all(self.tiles.get(level, TileId::holding(level, position).key())) {
            let Some(address) = layer.find(Cell::at(position)) else { return };
            let Some(tag) = L::Format::read_one(&layer, address, self.channels, value) else {
                return;
            };
            visit(tag, value);
        }
    }

    #[inline(always)]
    pub fn add_side(&self, stored: &[u8], weight: f32, value: &mut L::Sums) {
        let sums = value.as_mut();
        sums[0] += weight;
        for (sum, field) in sums[1..].iter_mut().zip(L::fields(self.channels)) {
            *sum += weight * field.encoding.decode(field.code(stored));
        }
    }

    /// The one level that a site reads, given which of its two to take.
    #[inline(always)]
    pub fn one_level(&self, site: &Site, coarser: bool) -> Level {
        let level = site.detail.level.coarser(coarser.into());
        if site.is_blind() { self.unopposed(site, level) } else { level }
    }

    /// The nearest cell that faces the query, at the level nearest to its footprint or else the
    /// finest above that with a value; and that level.
    #[inline(never)]
    pub fn nearest(&self, site: &Site) -> Option<(L::Sums, Level)> {
        with_kernel!(self.k, {
            let facing = Facing::toward(site.normal);
            for level in Level::ROOT.down_to(self.one_level(site, site.detail.blend >= 0.5)).rev() {
                let best_facing = |position| {
                    let mut best = 0.0f32;
                    self.sides(level, position, |tag, _| {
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
                    if Aim::at(site.point, level).shares(&self.tiles).next().is_none() {
                        continue;
                    }
                    let scores = corners(site.point, level)
                        .map(|(position, weight)| (position, weight * best_facing(position)));
                    nearest = scores
                        .fold(
                            (nearest, 0.0),
                            |best, next| if next.1 > best.1 { next } else { best },
                        )
                        .0;
                }
                let mut value = L::ZERO;
                self.sides(level, nearest, |tag, stored| {
                    self.add_side(stored, facing.weight(tag), &mut value)
                });
                if let total @ f32::MIN_POSITIVE.. = value.as_ref()[0] {
                    value.as_mut().iter_mut().for_each(|sum| *sum /= total);
                    return Some((value, level));
                }
            }
            None
        })
    }
}

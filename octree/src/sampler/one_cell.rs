//! The filter that answers with a single cell.

use glam::IVec3;

use super::site::Point;
use super::tiles::Tiles;
use crate::codec::layer::Layer;
use crate::codec::raw;
use crate::grid::corner;
use crate::tag::Facing;
use crate::{Cell, Channels, Level, Tag, TileId};

/// Reads cells one at a time, for one query.
pub(super) struct CellReader<'a> {
    pub tiles: &'a Tiles,
    pub channels: &'a Channels,
    pub facing: Facing,
}

/// The eight cells around `point`, each with its trilinear weight.
fn corners(point: Point, level: Level) -> impl Iterator<Item = (IVec3, f32)> {
    let (lowest, fractions) = point.between_centres(level);

    (0..8).map(corner).map(move |step| {
        let weight =
            |axis: usize| if step[axis] == 1 { fractions[axis] } else { 1.0 - fractions[axis] };
        (lowest + step, weight(0) * weight(1) * weight(2))
    })
}

impl CellReader<'_> {
    /// Calls `visit` with the tag and the stored value of each side of a cell.
    #[inline(always)]
    fn sides(&self, level: Level, position: IVec3, mut visit: impl FnMut(Tag, &[u8])) {
        for layer in Layer::all(self.tiles.get(level, TileId::holding(level, position).key())) {
            let address = layer.find(Cell::at(position));
            let Some((tag, value)) = address.and_then(|at| raw::read(&layer, at, self.channels))
            else {
                return;
            };
            visit(tag, value);
        }
    }

    /// How well a cell's best side faces the query; 0 if the cell is absent.
    #[inline(always)]
    fn best_facing(&self, level: Level, position: IVec3) -> f32 {
        let (facing, mut best) = (self.facing, 0.0f32);
        self.sides(level, position, |tag, _| {
            best = best.max(if tag == Tag::COVERED { 1.0 } else { facing.of(tag.flags()) });
        });
        best
    }

    /// The value of the nearest cell that faces the query, at `level` or else the finest above it.
    /// Returns the cell's level.
    #[inline(always)]
    pub fn nearest(&self, point: Point, level: Level, out: &mut [f32]) -> Option<Level> {
        for level in Level::ROOT.down_to(level).rev() {
            let mut nearest = point.cell(level);
            if self.best_facing(level, nearest) < 1.0 {
                let mut best = 0.0;
                for (position, weight) in corners(point, level) {
                    let score = weight * self.best_facing(level, position);
                    if score > best {
                        (nearest, best) = (position, score);
                    }
                }
            }
            let (facing, channels, mut total) = (self.facing, self.channels, 0.0);
            out.fill(0.0);
            self.sides(level, nearest, |tag, value| {
                let weight = facing.weight(tag);
                out.iter_mut()
                    .zip(channels.decode(value))
                    .for_each(|(sum, number)| *sum += weight * number);
                total += weight;
            });
            if total > 0.0 {
                out.iter_mut().for_each(|sum| *sum /= total);
                return Some(level);
            }
        }
        None
    }
}

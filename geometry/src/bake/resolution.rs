//! Choosing the grid, and how fine each part is baked.

use std::collections::BTreeMap;

use octex_octree::{Bounds, Destination, Error, Grid, Level, MAX_CHANNELS, Result};

use super::{Resolution, Shard};
use crate::{Part, Polygon, Source, Surface};

/// Cells along the longest side, at least, so that the borders between materials stay crisp.
const LEAST_CELLS: f64 = 1024.0;

/// A cell counts as fine enough for a texel that rounding has made a little smaller.
const SLACK: f64 = 1.001;

pub(super) struct Fineness {
    pub grid: Grid,
    /// The size of each part's texels, but never above 1/[`LEAST_CELLS`] of the longest side.
    texel_sizes: Vec<f64>,
    /// Whether pruning is sure to leave little of each part.
    is_plain: Vec<bool>,
    pub follows_source: bool,
    pub prunes: bool,
}

fn parts(surface: &impl Surface) -> impl Iterator<Item = (Part, f64)> {
    (0..surface.part_count())
        .map(|number| (Part(number), surface.area(Part(number))))
        .filter(|part| part.1 > 0.0)
}

impl Fineness {
    pub fn new(
        surface: &impl Surface,
        source: &dyn Source,
        bounds: &Bounds,
        resolution: Resolution,
        prunes: bool,
    ) -> Result<Self> {
        let longest = bounds.size().max_element();
        let finest = 2.0 * longest / f64::from(Level::MAX.cells());
        let coarsest = longest / LEAST_CELLS;
        let is_free = |part: Part| source.texel_size(part) == f64::INFINITY;
        // Pruning keeps only the borders of a plain colour, so they can afford to be twice as crisp.
        // The grid is the same without pruning, so that the tolerance has one meaning.
        let texel_size = |part| {
            source
                .texel_size(part)
                .min(if is_free(part) { coarsest / 2.0 } else { coarsest })
                .max(finest)
        };
        let texel_sizes: Vec<f64> = (0..surface.part_count()).map(Part).map(texel_size).collect();
        let grid = match resolution {
            Resolution::CellSize(cell_size) => Grid::with_cell_size(bounds, cell_size)?,
            Resolution::Depth(depth) => Grid::with_depth(bounds, depth),
            Resolution::OfSource => {
                let cost = |part, area: f64| if is_free(part) { area / 64.0 } else { area };
                let parts = parts(surface)
                    .map(|(part, area)| (texel_sizes[part.index()], cost(part, area)));
                Grid::with_cell_size(bounds, cheapest_cell_size(parts))?
            }
        };
        let is_plain =
            (0..surface.part_count()).map(|part| prunes && is_free(Part(part))).collect();
        Ok(Self {
            grid,
            texel_sizes,
            is_plain,
            prunes,
            follows_source: resolution == Resolution::OfSource,
        })
    }

    pub fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    /// Whether `part` needs finer cells than those of `level`.
    pub fn wants_finer(&self, part: Part, level: Level) -> bool {
        level < self.grid.depth
            && (!self.follows_source
                || self.grid.cell_size_at(level) > self.texel_size(part) * SLACK)
    }

    /// About how many of its finest cells each unit of a part's area has.
    fn density(&self, surface: &impl Surface, part: Part) -> f64 {
        let mut level = self.grid.depth;
        while level > Level::ROOT && !self.wants_finer(part, level.coarser(1)) {
            level = level.coarser(1);
        }
        // A surface that faces no axis meets 1.5 cells for each cell face of area.
        let per_face = if surface.is_solid() { 1.0 } else { 1.5 };
        per_face / self.grid.cell_size_at(level).powi(2)
    }

    /// About how many finest cells are drafted for `parts` within `bounds`. It reads no map.
    pub fn cells_within(&self, surface: &impl Surface, parts: &[Part], bounds: &Bounds) -> f64 {
        let cells = |&part: &Part| {
            let share = if self.is_plain[part.index()] { 0.25 } else { 1.0 };
            share * surface.area_within(part, bounds) * self.density(surface, part)
        };
        parts.iter().map(cells).sum()
    }

    /// Refuses a texture that could not fit the disk, from the area and the cell size alone.
    pub fn check_room(
        &self,
        surface: &impl Surface,
        source: &dyn Source,
        shard: Shard,
        destination: &Destination,
    ) -> Result<()> {
        let value = &mut [0.0; MAX_CHANNELS][..source.channels().len()];
        let mut cells = 0.0;
        let bounds = surface.bounds();
        for (part, area) in parts(surface) {
            // A shard must not read every map to find out.
            let may_ask = self.prunes && (shard == Shard::WHOLE || self.is_plain[part.index()]);
            if !(may_ask && source.constant(part, &Polygon::TRIANGLE, &bounds, value)) {
                cells += area * self.density(surface, part) / f64::from(shard.count());
            }
        }
        // The coarser levels add a third. Masks, tags and the index are about 1.5 bytes a cell.
        let bytes = cells * 4.0 / 3.0 * (source.channels().value_bytes() as f64 + 1.5);
        let free = destination.free_bytes()? as f64;
        if 2.0 * bytes <= free {
            return Ok(());
        }
        Err(Error::Request(format!(
            "{}: a cell size of {:.3e} gives about {cells:.2e} cells and {:.1} GB before pruning; \
             writing takes twice that, and the disk has {:.1} GB free. Choose a larger cell size or a smaller depth",
            destination.path().display(),
            self.grid.cell_size,
            bytes / 1e9,
            free / 1e9,
        )))
    }
}

/// The finest cell's side, given each part's texel size and area.
///
/// Levels come in powers of two, so a part whose texels are just smaller than one level's cells
/// costs four times the cells it needs. Of the sizes that suit some part exactly, take the one that
/// makes the fewest cells in all.
fn cheapest_cell_size(parts: impl Iterator<Item = (f64, f64)>) -> f64 {
    // 32 bins to an octave, each with its smallest size and its total area.
    let mut bins = BTreeMap::new();
    for (size, area) in parts {
        let bin = bins.entry(size.to_bits() >> 47).or_insert((size, 0.0));
        *bin = (size.min(bin.0), bin.1 + area);
    }
    let fitted = |mut cell: f64, size: f64| {
        while cell <= size {
            cell *= 2.0;
        }
        while cell > size * SLACK {
            cell /= 2.0;
        }
        cell
    };
    let cells = |cell: f64| {
        bins.values().map(|&(size, area)| area / fitted(cell, size).powi(2)).sum::<f64>()
    };
    let candidates = bins.values().map(|&(size, _)| (cells(size), size));
    let (_, best) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 1.0));
    bins.values().next().map_or(best, |&(smallest, _)| fitted(best, smallest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_suits_the_bulk_of_the_surface_and_is_fine_enough_for_the_rest() {
        assert_eq!(cheapest_cell_size([(0.3, 1.0)].into_iter()), 0.3);
        assert_eq!(cheapest_cell_size([(0.3, 1.0), (0.1, 0.001)].into_iter()), 0.075);
        assert_eq!(cheapest_cell_size([(0.3, 1.0), (0.1, 1.0)].into_iter()), 0.1);
    }
}

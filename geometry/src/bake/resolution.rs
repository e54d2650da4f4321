//! Choosing the grid, and the level down to which each part is baked.

use std::collections::BTreeMap;

use octex_octree::{Bounds, Error, Grid, Level, Result};

use super::options::Resolution;
use crate::pieces::{Part, Surface};
use crate::sources::Source;

/// The minimum number of cells along the longest edge of the bounding box. It keeps the borders
/// between materials sharp.
const MIN_CELLS_ACROSS: f64 = 1024.0;

/// A cell may be larger than a texel by this factor, to allow for rounding in the texel's size.
const ROUNDING_SLACK: f64 = 1.001;

/// Returns the bounding box of `surface`, or fails if no grid can be fitted to that box.
pub(super) fn checked_bounds(surface: &impl Surface) -> Result<Bounds> {
    let bounds = surface.bounds();
    if !(1e-30..1e30).contains(&bounds.size().max_element()) {
        return Err(Error::Request(
            "the surface must have area, and be from 1e-30 to 1e30 units long".into(),
        ));
    }
    Ok(bounds)
}

/// Returns each part of `surface` that has area, together with its area.
pub(super) fn parts_with_area(surface: &impl Surface) -> impl Iterator<Item = (Part, f64)> {
    (0..surface.part_count())
        .map(|number| (Part(number), surface.area(Part(number))))
        .filter(|&(_, area)| area > 0.0)
}

/// The grid of a bake, and the size of the cells that each part needs.
pub(super) struct ResolutionPlan {
    pub grid: Grid,
    /// Whether each part is refined only as far as its own texels, rather than to the grid's depth.
    pub follows_source: bool,
    /// Whether the tolerance is above zero.
    pub prunes: bool,
    /// The size of each part's texels, limited by [`MIN_CELLS_ACROSS`] and by the deepest level.
    texel_sizes: Vec<f64>,
    /// For each part, whether pruning is certain to remove most of its cells.
    is_mostly_pruned: Vec<bool>,
}

impl ResolutionPlan {
    /// Fits a grid to `bounds`, which is the bounding box of `surface`.
    pub fn new(
        surface: &impl Surface,
        source: &dyn Source,
        bounds: &Bounds,
        resolution: Resolution,
        prunes: bool,
    ) -> Result<Self> {
        let longest_edge = bounds.size().max_element();
        let min_size = 2.0 * longest_edge / f64::from(Level::MAX.cells());
        let max_size = longest_edge / MIN_CELLS_ACROSS;
        let has_no_detail = |part: Part| source.texel_size(part) == f64::INFINITY;
        let parts = || (0..surface.part_count()).map(Part);

        // Pruning keeps only the borders of a plain colour, so those borders can afford to be twice
        // as sharp. The grid is the same without pruning, so that the tolerance has one meaning.
        let texel_size = |part| {
            let max_size = if has_no_detail(part) { max_size / 2.0 } else { max_size };
            source.texel_size(part).min(max_size).max(min_size)
        };
        let texel_sizes: Vec<f64> = parts().map(texel_size).collect();

        let grid = match resolution {
            Resolution::CellSize(cell_size) => Grid::with_cell_size(bounds, cell_size)?,
            Resolution::Depth(depth) => Grid::with_depth(bounds, depth),
            Resolution::OfSource => {
                // A plain colour costs few cells, so its area gets little weight in the choice.
                let texels = parts_with_area(surface).map(|(part, area)| TexelArea {
                    texel_size: texel_sizes[part.index()],
                    area: if has_no_detail(part) { area / 64.0 } else { area },
                });
                Grid::with_cell_size(bounds, cheapest_cell_size(texels))?
            }
        };
        Ok(Self {
            grid,
            follows_source: resolution == Resolution::OfSource,
            prunes,
            texel_sizes,
            is_mostly_pruned: parts().map(|part| prunes && has_no_detail(part)).collect(),
        })
    }

    /// Returns the size of the finest detail that `part` is baked for.
    #[inline]
    pub fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    /// Tells whether pruning is certain to remove most of the cells of `part`.
    #[inline]
    pub fn is_mostly_pruned(&self, part: Part) -> bool {
        self.is_mostly_pruned[part.index()]
    }

    /// Tells whether the leaves can lie at different levels.
    pub fn is_adaptive(&self) -> bool {
        self.prunes || self.follows_source
    }

    /// Tells whether `part` needs finer cells than the cells of `level`.
    #[inline]
    pub fn needs_finer(&self, part: Part, level: Level) -> bool {
        level < self.grid.depth
            && (!self.follows_source
                || self.grid.cell_size_at(level) > self.texel_size(part) * ROUNDING_SLACK)
    }

    /// Estimates how many of its finest cells `part` has for each unit of its area.
    pub fn cells_per_area(&self, surface: &impl Surface, part: Part) -> f64 {
        let mut level = self.grid.depth;
        while level > Level::ROOT && !self.needs_finer(part, level.coarser(1)) {
            level = level.coarser(1);
        }
        // A surface that faces no axis meets 1.5 cells for each cell face of its area.
        let cells_per_face = if surface.is_solid() { 1.0 } else { 1.5 };
        cells_per_face / self.grid.cell_size_at(level).powi(2)
    }

    /// Estimates how many finest cells are made for `parts` within `bounds`, without reading a map.
    pub fn estimate_cells(&self, surface: &impl Surface, parts: &[Part], bounds: &Bounds) -> f64 {
        let cells_of_part = |&part: &Part| {
            // A plain colour needs its finest cells only near its borders.
            let fraction = if self.is_mostly_pruned(part) { 0.25 } else { 1.0 };
            fraction * surface.area_within(part, bounds) * self.cells_per_area(surface, part)
        };
        parts.iter().map(cells_of_part).sum()
    }
}

/// An area of surface whose texels have one size.
#[derive(Clone, Copy)]
struct TexelArea {
    texel_size: f64,
    area: f64,
}

/// Returns the edge length of the finest cells.
///
/// The cell sizes of the levels differ by powers of two. A part whose texels are just smaller than
/// one level's cells goes to the next level, and so costs four times the cells that it needs. Each
/// texel size is therefore tried as the cell size of some level, and the size that makes the fewest
/// cells in total is chosen.
fn cheapest_cell_size(parts: impl Iterator<Item = TexelArea>) -> f64 {
    // The exponent and the first five bits of the mantissa give 32 bins to an octave. A bin keeps
    // its smallest texel size and its total area.
    let mut bins = BTreeMap::new();
    for TexelArea { texel_size, area } in parts {
        let key = texel_size.to_bits() >> 47;
        let bin = bins.entry(key).or_insert(TexelArea { texel_size, area: 0.0 });
        bin.texel_size = texel_size.min(bin.texel_size);
        bin.area += area;
    }

    let total_cells = |candidate: f64| -> f64 {
        bins.values().map(|bin| bin.area / fit_to_texel(candidate, bin.texel_size).powi(2)).sum()
    };
    let best_candidate = bins
        .values()
        .map(|bin| (total_cells(bin.texel_size), bin.texel_size))
        .min_by(|(cells, _), (other_cells, _)| cells.total_cmp(other_cells))
        .map_or(1.0, |(_, candidate)| candidate);

    // The finest level must be fine enough for the smallest texels.
    bins.values().next().map_or(best_candidate, |bin| fit_to_texel(best_candidate, bin.texel_size))
}

/// Scales `cell_size` by a power of two, to the largest size that is fine enough for `texel_size`.
fn fit_to_texel(mut cell_size: f64, texel_size: f64) -> f64 {
    while cell_size <= texel_size {
        cell_size *= 2.0;
    }
    while cell_size > texel_size * ROUNDING_SLACK {
        cell_size /= 2.0;
    }
    cell_size
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell_size_for(parts: &[(f64, f64)]) -> f64 {
        cheapest_cell_size(parts.iter().map(|&(texel_size, area)| TexelArea { texel_size, area }))
    }

    #[test]
    fn the_grid_suits_the_bulk_of_the_surface_and_is_fine_enough_for_the_rest() {
        assert_eq!(cell_size_for(&[(0.3, 1.0)]), 0.3);
        assert_eq!(cell_size_for(&[(0.3, 1.0), (0.1, 0.001)]), 0.075);
        assert_eq!(cell_size_for(&[(0.3, 1.0), (0.1, 1.0)]), 0.1);
    }
}

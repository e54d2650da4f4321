//! Refusing a texture that could not fit on the disk, before any of it is baked.

use octex_octree::{Destination, Error, MAX_CHANNELS, OptionName, Result};

use super::resolution::{ResolutionPlan, parts_with_area};
use super::shard::Shard;
use crate::pieces::{Polygon, Surface};
use crate::sources::Source;

/// The approximate cost of masks, tags and the index, in bytes for each cell.
const OVERHEAD_PER_CELL: f64 = 1.5;

/// Fails if the shard would need more space than the disk of `destination` has free. The size is
/// estimated from the surface's area and the cell size alone.
pub(super) fn check_disk_space(
    surface: &impl Surface,
    source: &dyn Source,
    resolution: &ResolutionPlan,
    shard: Shard,
    destination: &Destination,
) -> Result<()> {
    let cells = estimate_finest_cells(surface, source, resolution, shard);
    // The coarser levels add a third.
    let bytes = cells * 4.0 / 3.0 * (source.channels().value_bytes() as f64 + OVERHEAD_PER_CELL);
    let free_bytes = destination.free_bytes()? as f64;
    if 2.0 * bytes <= free_bytes {
        return Ok(());
    }
    Err(Error::Request(format!(
        "{path}: a cell size of {cell_size:.3e} gives about {cells:.2e} cells and {needed:.1} GB \
         before pruning; writing the file takes twice as much space, and the disk has {free:.1} GB \
         free; give a larger value for {} or a smaller value for {}",
        OptionName::CellSize,
        OptionName::Depth,
        path = destination.path().display(),
        cell_size = resolution.grid.cell_size,
        needed = bytes / 1e9,
        free = free_bytes / 1e9,
    )))
}

/// Estimates the number of finest cells in one shard, leaving out the parts that are known to be
/// constant.
fn estimate_finest_cells(
    surface: &impl Surface,
    source: &dyn Source,
    resolution: &ResolutionPlan,
    shard: Shard,
) -> f64 {
    let value = &mut [0.0; MAX_CHANNELS][..source.channels().len()];
    let bounds = surface.bounds();
    let mut cells = 0.0;
    for (part, area) in parts_with_area(surface) {
        // Asking whether a part is constant may read its maps, and a shard must not read every map.
        let may_ask =
            resolution.prunes && (shard == Shard::WHOLE || resolution.is_mostly_pruned(part));
        let is_constant =
            may_ask && source.constant_value(part, &Polygon::TRIANGLE, &bounds, value);
        if !is_constant {
            cells += area * resolution.cells_per_area(surface, part) / f64::from(shard.count());
        }
    }
    cells
}

//! Merging the paint octree into a canvas.
//!
//! This covers steps 2 to 7 of Benson and Davis, "Octree textures" (2002), section 4.1. The new
//! paint and the old texture are both adaptive, so their resolutions rarely agree. Section 4.2 of
//! the paper sets three aims for the merge. A coarse wash must tint the detail under it without
//! destroying the detail. Fine paint on a coarse region must refine that region with interpolated
//! values, or the edges of the old cells would show. And refining one place must not change lookups
//! in the places beside it.
//!
//! The merge makes three passes, and looks only at the tiles at and around the paint.
//!
//! 1. [`refine`] goes from the root down, and finds the cells that need values of their own.
//! 2. [`blend`] goes from the finest level up, gives those cells values, and blends the paint in.
//! 3. [`prune`] goes up again, and drops the painted cells that are smooth or are off the surface.
//!
//! The passes share one [`merge_tile`] for each tile that may change. They write new tiles to a
//! [`draft`] of the canvas, and make lookups in the draft with the [`sampler`]. The canvas itself
//! changes only at the end.

mod blend;
mod cells;
mod draft;
mod merge_tile;
mod prune;
mod refine;
mod sampler;

use octex_octree::Progress;

use super::brush::Compositor;
use super::canvas::Canvas;
use super::project::{PaintOctree, Projector};

/// Merges `paint` into `canvas`, as part of the canvas's newest step. `projector` must be the
/// projector that made the paint.
pub(super) fn merge(
    canvas: &mut Canvas,
    paint: PaintOctree,
    projector: &Projector,
    compositor: &Compositor,
    tolerance: f32,
    progress: &dyn Progress,
) {
    let _stage = tracing::info_span!("merge").entered();
    let mut levels = refine::refine(canvas, paint, projector, tolerance);

    // Blending and pruning each report every tile once.
    let tile_count: u64 = levels.iter().map(|level| level.len() as u64).sum();
    progress.begin("merging", 2 * tile_count);
    let mut draft = blend::blend(canvas, &mut levels, compositor, progress);
    prune::prune(&mut draft, levels, projector.index(), compositor, tolerance, progress);

    for (id, tile) in draft.new_tiles {
        let has_changed = canvas.tiles.get(&id).map_or(!tile.is_empty(), |old| *old != tile);
        if has_changed {
            canvas.replace_tile(id, tile);
        }
    }
    canvas.description.tolerance = canvas.description.tolerance.max(tolerance);
}

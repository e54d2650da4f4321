//! The state that the passes of the merge share for one tile.

use octex_octree::build::CellSet;

use crate::engine::project::PaintTile;

/// A tile that the merge may change.
pub(super) struct MergeTile {
    /// The tile's surface, and any paint that was projected onto it.
    pub projected: PaintTile,
    /// The cells that need values of their own, if they have surface. Refining sets this.
    pub needed_cells: CellSet,
    /// Whether paint has changed each surfel. Blending sets this.
    pub is_surfel_painted: Vec<bool>,
}

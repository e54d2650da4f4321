//! The tree of tiles that a job walks.

use std::borrow::Cow;

use octex_octree::build::RecordStore;
use octex_octree::{Result, TileId};

use super::sums::TileSums;
use crate::pieces::Part;

/// The way in which a tile gets its values.
#[derive(Clone, PartialEq)]
pub(super) enum PlannedTileKind {
    /// The tile is averaged from the tiles below it.
    Branch,
    /// The tile is cut from the surface, and the source gives the value of each piece.
    Leaf,
    /// The tile is cut from the surface, and has this value throughout itself and its margin.
    ConstantLeaf(Vec<f32>),
}

/// A tile that has surface in it.
#[derive(Clone)]
pub(super) struct PlannedTile {
    pub kind: PlannedTileKind,
    /// The parts that touch the tile or its margin, in order. The list is empty for a branch whose
    /// children have already been planned.
    pub parts: Vec<Part>,
}

impl PlannedTile {
    /// Tells whether the tile is averaged from the tiles below it.
    pub fn is_branch(&self) -> bool {
        self.kind == PlannedTileKind::Branch
    }
}

/// A tree that says which tiles exist, and gives the sums of its leaves.
pub(super) trait TileTree: Sync {
    /// Returns the tile `id`, or `None` if that tile has no surface in it. `parent_parts` lists the
    /// parts of the tile's parent.
    fn tile(&self, id: TileId, parent_parts: &[Part]) -> Option<Cow<'_, PlannedTile>>;

    /// Returns the sums of a leaf. `records` has what the finer level bands have left.
    fn leaf_sums(
        &self,
        id: TileId,
        leaf: &PlannedTile,
        records: &RecordStore,
    ) -> Result<Option<TileSums>>;
}

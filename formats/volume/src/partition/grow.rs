//! Box growing: covering the blocks of a volume with boxes.
//!
//! A box starts as a single seed block. At each step it looks at its six side boxes, which are the
//! slabs of blocks against its faces, and merges the cheapest. It stops when every side box is
//! blocked or would take its total cost over the limit. Each kind of box has its own cost function,
//! and is grown in its own pass. A box that ends up as a sliver is discarded, and a later pass
//! covers its blocks.

use glam::UVec3;

use super::blocks::{DensityBlock, DensityBlocks};
use super::boxes::BoxKind;
use super::density_set::DensityRange;
use super::grid_box::GridBox;
use crate::voxels::raster_order;

/// The owner of a block that no box has taken yet.
const UNTAKEN: u32 = u32::MAX;

/// The widest range of density codes that counts as one material. It is an eighth of all densities.
const MAX_UNIFORM_RANGE: u16 = 1 << 13;
/// The largest fraction of a gradient box that may be blocks that do not belong in it.
const MAX_WASTED_FRACTION: f32 = 0.2;
/// The longest edge of a gradient box, in blocks. A larger box would save little more border, and
/// would be visible more often and pack worse.
const MAX_GRADIENT_BOX_SIZE: u32 = 24;

/// The faces of a box are numbered +x, +y, +z, −x, −y, −z.
const FACES: usize = 6;

/// The kind of block that a pass grows its boxes over.
///
/// The paper has a single pass for gradients. However, noise gives nearly every voxel of a scan
/// some gradient. Here the edges between materials get their boxes first, so the air can still be
/// skipped even though it is in gradient boxes.
#[derive(Clone, Copy, PartialEq)]
enum GrowthPass {
    Edges,
    Gradients,
    Uniform,
    Other,
}

/// The passes in order, each with the thickness in blocks below which it discards a box. Gradients
/// that only slivers can cover must still be covered before the other kinds of box begin.
const PASSES: [(GrowthPass, u32); 6] = [
    (GrowthPass::Edges, 3),
    (GrowthPass::Edges, 1),
    (GrowthPass::Gradients, 3),
    (GrowthPass::Gradients, 1),
    (GrowthPass::Uniform, 3),
    (GrowthPass::Other, 1),
];

impl GrowthPass {
    fn kind(self) -> BoxKind {
        match self {
            Self::Edges | Self::Gradients => BoxKind::Gradient,
            Self::Uniform => BoxKind::Uniform,
            Self::Other => BoxKind::Other,
        }
    }

    /// Returns whether a block belongs in this pass's boxes. Only such a block can be a seed.
    fn wants(self, block: DensityBlock) -> bool {
        match self {
            Self::Edges => block.has_gradient && block.range.width() > MAX_UNIFORM_RANGE,
            Self::Gradients => block.has_gradient,
            Self::Uniform | Self::Other => true,
        }
    }

    /// Returns the paper's cost function, scaled so that the limit is 1.
    fn cost(self, stats: RegionStats) -> f32 {
        match self {
            Self::Edges | Self::Gradients => {
                stats.wasted_blocks as f32 / stats.blocks as f32 / MAX_WASTED_FRACTION
            }
            Self::Uniform => f32::from(stats.range.width()) / f32::from(MAX_UNIFORM_RANGE),
            Self::Other => -(stats.blocks as f32),
        }
    }
}

/// What the cost functions need to know about some blocks.
#[derive(Clone, Copy)]
struct RegionStats {
    blocks: u32,
    /// The number of blocks that the pass does not want.
    wasted_blocks: u32,
    range: DensityRange,
}

impl RegionStats {
    const EMPTY: Self = Self { blocks: 0, wasted_blocks: 0, range: DensityRange::EMPTY };

    fn of_block(block: DensityBlock, pass: GrowthPass) -> Self {
        Self { blocks: 1, wasted_blocks: u32::from(!pass.wants(block)), range: block.range }
    }

    fn merge(self, other: Self) -> Self {
        Self {
            blocks: self.blocks + other.blocks,
            wasted_blocks: self.wasted_blocks + other.wasted_blocks,
            range: self.range.union(other.range),
        }
    }
}

/// Boxes that cover every block exactly once.
pub(super) struct GrownBoxes {
    /// The kind of each box, and its extent in blocks.
    pub boxes: Vec<(BoxKind, GridBox)>,
    /// For each block, the index of its box.
    pub owners: Vec<u32>,
}

/// Runs every pass, each of which tries the untaken blocks as seeds in raster order.
pub(super) fn grow_boxes(grid: &DensityBlocks) -> GrownBoxes {
    let mut boxes = Vec::new();
    let mut owners = vec![UNTAKEN; grid.blocks.len()];
    for (pass, min_thickness) in PASSES {
        let min_size = grid.size.min(UVec3::splat(min_thickness));
        // A seed inside a discarded sliver would most likely grow into the same sliver again.
        let mut is_attempted = vec![false; owners.len()];
        for (seed, &block) in grid.blocks.iter().enumerate() {
            if owners[seed] != UNTAKEN || is_attempted[seed] || !pass.wants(block) {
                continue;
            }
            let region = GrowingBox::new(grid, &owners, pass, seed).grow();
            if region.size().cmplt(min_size).any() {
                grid.indices(region).for_each(|index| is_attempted[index] = true);
            } else {
                grid.indices(region).for_each(|index| owners[index] = boxes.len() as u32);
                boxes.push((pass.kind(), region));
            }
        }
    }
    GrownBoxes { boxes, owners }
}

/// One box, while it grows from its seed.
struct GrowingBox<'a> {
    grid: &'a DensityBlocks,
    owners: &'a [u32],
    pass: GrowthPass,
    region: GridBox,
    stats: RegionStats,
    /// Whether each face is known to be unable to move, now or later.
    is_blocked: [bool; FACES],
}

/// The slab of blocks against one face of a growing box.
#[derive(Clone, Copy)]
struct SideBox {
    face: usize,
    region: GridBox,
    stats: RegionStats,
    cost: f32,
}

impl<'a> GrowingBox<'a> {
    fn new(grid: &'a DensityBlocks, owners: &'a [u32], pass: GrowthPass, seed: usize) -> Self {
        let region = GridBox::single(raster_order::position(seed, grid.size));
        let stats = RegionStats::of_block(grid.blocks[seed], pass);
        Self { grid, owners, pass, region, stats, is_blocked: [false; FACES] }
    }

    /// Merges side boxes for as long as any is affordable, and returns the final extent.
    fn grow(mut self) -> GridBox {
        let mut first_face = 0;
        while let Some(side_box) = self.cheapest_side_box(first_face) {
            self.region = self.region.union(side_box.region);
            self.stats = self.stats.merge(side_box.stats);
            // Ties go to the faces in turn, which keeps the box close to a cube.
            first_face = side_box.face + 1;
        }
        self.region
    }

    /// Returns the cheapest affordable side box. Among equals, the first from `first_face` on wins.
    fn cheapest_side_box(&mut self, first_face: usize) -> Option<SideBox> {
        let mut cheapest: Option<SideBox> = None;
        for face in (first_face..first_face + FACES).map(|face| face % FACES) {
            if self.is_blocked[face] {
                continue;
            }
            let Some(side_box) = self.side_box(face) else {
                self.is_blocked[face] = true;
                continue;
            };
            if self.can_afford(side_box.stats)
                && cheapest.is_none_or(|best| side_box.cost < best.cost)
            {
                cheapest = Some(side_box);
                if side_box.cost == 0.0 {
                    break;
                }
            }
        }
        cheapest
    }

    fn can_afford(&self, side_stats: RegionStats) -> bool {
        // Without the second test, a large box could absorb a side box that is entirely waste.
        self.pass.cost(self.stats.merge(side_stats)) <= 1.0
            && 2 * side_stats.wasted_blocks <= side_stats.blocks
    }

    /// Returns the side box against a face, or `None` if the box can never grow that way.
    fn side_box(&self, face: usize) -> Option<SideBox> {
        let axis = face % 3;
        if self.pass.kind() == BoxKind::Gradient
            && self.region.size()[axis] >= MAX_GRADIENT_BOX_SIZE
        {
            return None;
        }
        let coordinate = if face < 3 {
            self.region.end[axis]
        } else {
            self.region.start[axis].checked_sub(1)?
        };
        if coordinate >= self.grid.size[axis] {
            return None;
        }
        let mut region = self.region;
        region.start[axis] = coordinate;
        region.end[axis] = coordinate + 1;
        let stats = self.grid.indices(region).try_fold(RegionStats::EMPTY, |stats, index| {
            let is_untaken = self.owners[index] == UNTAKEN;
            is_untaken
                .then(|| stats.merge(RegionStats::of_block(self.grid.blocks[index], self.pass)))
        })?;
        Some(SideBox { face, region, stats, cost: self.pass.cost(stats) })
    }
}

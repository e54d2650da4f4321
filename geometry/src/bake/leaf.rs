//! Summing a leaf tile, which is where the surface and the source meet.

use glam::{Vec3, Vec4};
use octex_octree::{Direction, MAX_CHANNELS, TileId};

use super::accumulator::{PendingPiece, SumAccumulator};
use super::plan::BakePlan;
use super::sums::TileSums;
use super::tile_tree::{PlannedTile, PlannedTileKind};
use crate::pieces::{Part, Piece, Surface};
use crate::sources::{PieceBatch, Source};

/// The number of pieces that are evaluated together. A batch lets the source read texels in a loop
/// of its own, and everything that is kept of this many pieces fits in the level 1 cache.
const BATCH_SIZE: usize = 256;

/// The least area that a piece counts for, in cell faces. This area is still a normal `f32` after
/// it has been quartered for 24 levels.
const MIN_AREA: f64 = 1e-12;

/// Cuts the surface in a leaf into pieces, asks the source for their values, and returns the sums.
pub(super) fn sum_leaf(plan: &BakePlan<impl Surface>, id: TileId, leaf: &PlannedTile) -> TileSums {
    let BakePlan { surface, source, resolution, .. } = plan;
    let tile_origin = resolution.grid.tile_bounds(id).min;
    let cells_per_unit = 1.0 / resolution.grid.cell_size_at(id.level);
    let mut batch = batch_for(*source, &leaf.kind);
    let mut pending = Vec::with_capacity(BATCH_SIZE);
    let mut values = Vec::new();
    let mut previous_face: Option<FaceAttributes> = None;

    SumAccumulator::collect(source.channels(), |accumulator| {
        surface.for_each_piece(&leaf.parts, &resolution.grid, id, |cell, piece| {
            let face = match previous_face {
                Some(face) if face.part == piece.part && face.normal == piece.normal => face,
                _ => {
                    let texel_size = resolution.texel_size(piece.part);
                    *previous_face.insert(FaceAttributes::new(piece, texel_size, cells_per_unit))
                }
            };
            let area = (piece.area * cells_per_unit * cells_per_unit).max(MIN_AREA) as f32;
            let position = ((piece.position - tile_origin) * cells_per_unit).as_vec3();
            pending.push(PendingPiece {
                cell,
                direction: face.direction,
                position_and_area: position.extend(1.0) * area,
                normal_and_min_coverage: face.normal_and_min_coverage * area,
            });
            batch.add(piece);
            if pending.len() == BATCH_SIZE {
                batch.finish(&mut values);
                accumulator.add_pieces(&mut pending, &values);
            }
        });
        batch.finish(&mut values);
        accumulator.add_pieces(&mut pending, &values);
    })
}

/// What all the pieces of one flat face have in common. The pieces of a triangle arrive together,
/// so these values are computed once for each triangle.
#[derive(Clone, Copy)]
struct FaceAttributes {
    part: Part,
    normal: Vec3,
    /// The axis direction that is nearest to the normal.
    direction: Direction,
    /// The normal, followed by the minimum coverage that [`TileSums`] describes.
    normal_and_min_coverage: Vec4,
}

impl FaceAttributes {
    #[inline]
    fn new(piece: &Piece, texel_size: f64, cells_per_unit: f64) -> Self {
        let min_coverage = (2.0 * texel_size * cells_per_unit).powi(2) as f32;
        Self {
            part: piece.part,
            normal: piece.normal,
            direction: Direction::nearest(piece.normal),
            normal_and_min_coverage: piece.normal.extend(min_coverage),
        }
    }
}

/// Returns the batch that evaluates the pieces of a leaf of the given `kind`.
fn batch_for<'a>(source: &'a dyn Source, kind: &'a PlannedTileKind) -> Box<dyn PieceBatch + 'a> {
    let fallback = |constant| Box::new(FallbackBatch { source, constant, values: Vec::new() });
    match kind {
        PlannedTileKind::ConstantLeaf(value) => fallback(Some(value.as_slice())),
        PlannedTileKind::Leaf | PlannedTileKind::Branch => {
            source.batch().unwrap_or_else(|| fallback(None))
        }
    }
}

/// A batch that evaluates each piece as soon as the piece is added. It serves a source that has no
/// batch of its own, and a leaf whose value is known to be constant.
struct FallbackBatch<'a> {
    source: &'a dyn Source,
    /// The value of every piece, if that value is known.
    constant: Option<&'a [f32]>,
    values: Vec<Vec4>,
}

impl PieceBatch for FallbackBatch<'_> {
    fn add(&mut self, piece: &Piece) {
        let mut value = [0.0; MAX_CHANNELS];
        let channel_count = self.source.channels().len();
        match self.constant {
            Some(constant) => value[..channel_count].copy_from_slice(constant),
            None => self.source.average(piece, &mut value[..channel_count]),
        }
        let (vectors, _) = value.as_chunks();
        let vectors = &vectors[..channel_count.div_ceil(4)];
        self.values.extend(vectors.iter().copied().map(Vec4::from_array));
    }

    fn finish(&mut self, values: &mut Vec<Vec4>) {
        std::mem::swap(values, &mut self.values);
        self.values.clear();
    }
}

//! Gathering the sides that one side is predicted from, all of which lie on the same surface.

use arrayvec::ArrayVec;
use glam::IVec3;

use super::dense::{DenseIndex, DenseTile, parent_cell};
use crate::tree::{Tag, TileId, corner};

/// The steps to the neighbours across an edge that come earlier in scan order. Each of the first
/// three lies between two earlier face neighbours.
const EARLIER_EDGE_STEPS: [IVec3; 6] = [
    IVec3::new(-1, -1, 0),
    IVec3::new(0, -1, -1),
    IVec3::new(-1, 0, -1),
    IVec3::new(1, -1, 0),
    IVec3::new(1, 0, -1),
    IVec3::new(0, 1, -1),
];

/// The trilinear weight of a side's own parent, in 64ths.
pub(super) const OWN_PARENT_WEIGHT: i64 = 27;

/// The sides around one side, as indices into the parent tile or into the side's own tile.
#[derive(Default)]
pub(super) struct NeighbourSides {
    /// The sides of the eight nearest cells of the parent tile, with their trilinear weights.
    pub parents: ArrayVec<(usize, i64), 8>,
    /// The sides of the parent's three face neighbours that lie away from the cell.
    pub far_parents: ArrayVec<usize, 3>,
    /// The sides of the earlier neighbours across faces, and then of those across edges.
    pub earlier: ArrayVec<usize, 9>,
    /// How many of `earlier` are across faces.
    pub face_count: usize,
    /// Each square is two neighbours across faces, and then the neighbour across the edge between
    /// them.
    pub squares: ArrayVec<[usize; 3], 3>,
    /// The face neighbour that lies along the normal, and so holds nearly the same piece of
    /// surface.
    pub along_normal: Option<usize>,
    /// The siblings that are already coded, each with its weight in the parent.
    pub earlier_siblings: ArrayVec<(usize, i64), 7>,
    pub later_sibling_count: usize,
    /// The weight in the parent of the later siblings and of the side itself.
    pub remaining_weight: i64,
}

/// Returns roughly how much a side counts in the value of its parent.
#[inline(always)]
fn weight_in_parent(tag: Tag) -> i64 {
    [16, 5, 2, 1][usize::from(tag.coverage_code())]
}

impl NeighbourSides {
    /// Gathers the neighbours of the side that has `tag` in the cell at `position`.
    #[inline(always)]
    pub fn gather(
        id: TileId,
        position: IVec3,
        tag: Tag,
        parent: &DenseTile,
        tile: &DenseTile,
    ) -> Self {
        let index = DenseIndex::at(position);
        let (parent_index, toward) = parent_cell(id, position);
        let flags = tag.flags();
        let mut neighbours = Self { remaining_weight: weight_in_parent(tag), ..Self::default() };
        for octant in 0..8 {
            let weight = [OWN_PARENT_WEIGHT, 9, 3, 1][u32::count_ones(octant) as usize];
            let parent_side =
                parent.matching_side(parent_index.step(toward * corner(octant)), flags);
            neighbours.parents.extend(parent_side.map(|side| (side, weight)));

            let sibling = DenseIndex::at((position & !1) + corner(octant));
            match tile.matching_side(sibling, flags) {
                Some(side) if sibling < index => {
                    neighbours.earlier_siblings.push((side, weight_in_parent(tile.tags[side])));
                }
                Some(side) if sibling > index => {
                    neighbours.later_sibling_count += 1;
                    neighbours.remaining_weight += weight_in_parent(tile.tags[side]);
                }
                _ => {}
            }
        }
        let faces = IVec3::AXES.map(|step| tile.matching_side(index.step(-step), flags));
        let edges = EARLIER_EDGE_STEPS.map(|step| tile.matching_side(index.step(step), flags));
        for (axis, step) in IVec3::AXES.into_iter().enumerate() {
            neighbours.earlier.extend(faces[axis]);
            neighbours
                .far_parents
                .extend(parent.matching_side(parent_index.step(-toward * step), flags));
            if let (Some(a), Some(b), Some(diagonal)) =
                (faces[axis], faces[(axis + 1) % 3], edges[axis])
            {
                neighbours.squares.push([a, b, diagonal]);
            }
            let faces_along_axis = flags.bits() & (0b1001 << axis) != 0;
            if faces_along_axis {
                neighbours.along_normal = neighbours.along_normal.or(faces[axis]);
            }
        }
        neighbours.face_count = neighbours.earlier.len();
        neighbours.earlier.extend(edges.into_iter().flatten());
        neighbours
    }
}

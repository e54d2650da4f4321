//! The sides that one side is predicted from, all on the same surface as it.

use arrayvec::ArrayVec;
use glam::IVec3;

use super::dense::{Dense, Spot};
use super::shape::parent_of;
use crate::grid::corner;
use crate::{Tag, TileId};

/// The neighbours across an edge that come before a cell. The first three are behind two of its faces.
const EDGES: [IVec3; 6] = [
    IVec3::new(-1, -1, 0),
    IVec3::new(0, -1, -1),
    IVec3::new(-1, 0, -1),
    IVec3::new(1, -1, 0),
    IVec3::new(1, 0, -1),
    IVec3::new(0, 1, -1),
];

#[derive(Default)]
pub(super) struct Around {
    /// In the parent tile, with their trilinear weights. The side's own parent has 27.
    pub parents: ArrayVec<(usize, i64), 8>,
    /// The parent's neighbours on the other side.
    pub far: ArrayVec<usize, 3>,
    /// Across faces, and then across edges.
    pub near: ArrayVec<usize, 9>,
    pub faces: usize,
    /// Two across faces, and the one across the edge between them.
    pub squares: ArrayVec<[usize; 3], 3>,
    /// The face neighbour that lies along the normal: nearly the same piece of surface.
    pub behind: Option<usize>,
    /// Each with its share.
    pub siblings_before: ArrayVec<(usize, i64), 7>,
    pub siblings_after: usize,
    /// The shares of those and of the side itself.
    pub share_to_come: i64,
}

/// About how much a side counts in its parent.
#[inline(always)]
fn share(tag: Tag) -> i64 {
    [16, 5, 2, 1][usize::from(tag.0 >> 6)]
}

impl Around {
    #[inline(always)]
    pub fn new(id: TileId, position: IVec3, tag: Tag, parent: &Dense, tile: &Dense) -> Self {
        let spot = Spot::at(position);
        let (above, toward) = parent_of(id, position);
        let flags = tag.flags();
        let mut around = Self { share_to_come: share(tag), ..Self::default() };
        for number in 0..8 {
            let weight = [27, 9, 3, 1][u32::count_ones(number) as usize];
            around.parents.extend(
                parent
                    .matching(above.step(toward * corner(number)), flags)
                    .map(|side| (side, weight)),
            );
            let sibling = Spot::at((position & !1) + corner(number));
            match tile.matching(sibling, flags) {
                Some(side) if sibling < spot => {
                    around.siblings_before.push((side, share(tile.tags[side])))
                }
                Some(side) if sibling > spot => {
                    around.siblings_after += 1;
                    around.share_to_come += share(tile.tags[side]);
                }
                _ => {}
            }
        }
        let faces = IVec3::AXES.map(|step| tile.matching(spot.step(-step), flags));
        let edges = EDGES.map(|step| tile.matching(spot.step(step), flags));
        for (axis, step) in IVec3::AXES.into_iter().enumerate() {
            around.near.extend(faces[axis]);
            around.far.extend(parent.matching(above.step(-toward * step), flags));
            if let (Some(a), Some(b), Some(between)) =
                (faces[axis], faces[(axis + 1) % 3], edges[axis])
            {
                around.squares.push([a, b, between]);
            }
            if flags.bits() & (0b1001 << axis) != 0 {
                around.behind = around.behind.or(faces[axis]);
            }
        }
        around.faces = around.near.len();
        around.near.extend(edges.into_iter().flatten());
        around
    }
}

//! The control mesh of a subdivision surface.

use std::collections::HashMap;

use octex_octree::{DataError, DataResult};

use crate::data::{PolygonFace, PolygonMesh};

/// The faces of a polygon mesh that have a surface, with no edge that joins a point to itself.
pub(super) struct Cage {
    /// The faces that are kept.
    pub faces: Vec<PolygonFace>,
    /// The corners of each face in turn.
    pub corners: Vec<CageCorner>,
}

/// A corner of a polygon mesh that is kept in the cage.
pub(super) struct CageCorner {
    /// The corner's index in the polygon mesh.
    pub mesh_corner: usize,
    /// The index of the corner's point, after any welding.
    pub point: u32,
}

impl Cage {
    /// Makes the cage of `mesh`.
    ///
    /// Dropping a corner or a face would change the numbers of the Ptex faces, so with `has_ptex`
    /// a degenerate face is an error.
    pub fn new(mesh: &PolygonMesh, has_ptex: bool) -> DataResult<Self> {
        let mut first_point_at = HashMap::new();
        let mut weld = |point: u32| {
            if !mesh.subdivision.welds_points {
                return point;
            }
            // Adding zero turns −0 into +0, so that equal positions have equal bits.
            let position = (mesh.points[point as usize] + 0.0).to_array().map(f64::to_bits);
            *first_point_at.entry(position).or_insert(point)
        };
        let mut cage = Self { faces: Vec::new(), corners: Vec::new() };
        for (face, mesh_corners) in mesh.faces_with_corners() {
            let mut corners = Vec::from_iter(mesh_corners.map(|mesh_corner| CageCorner {
                mesh_corner,
                point: weld(mesh.corner_points[mesh_corner]),
            }));
            remove_repeated_points(&mut corners);
            let has_surface = corners.len() >= 3;
            if has_ptex && (corners.len() != face.corner_count as usize || !has_surface) {
                return Err(DataError::invalid(
                    "a face repeats a vertex, so its Ptex faces cannot be subdivided",
                ));
            }
            if has_surface {
                cage.faces.push(PolygonFace { corner_count: corners.len() as u32, ..*face });
                cage.corners.extend(corners);
            }
        }
        Ok(cage)
    }
}

/// Leaves one corner wherever neighbouring corners of a face have the same point.
fn remove_repeated_points(corners: &mut Vec<CageCorner>) {
    corners.dedup_by_key(|corner| corner.point);
    if let [first, .., last] = &corners[..]
        && first.point == last.point
    {
        corners.pop();
    }
}

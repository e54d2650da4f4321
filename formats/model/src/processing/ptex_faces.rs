//! Gives Ptex coordinates to a mesh that is not subdivided.
//!
//! A Ptex file of triangles has an image for each triangle. A Ptex file of quads has an image for
//! each quad, and an image for each corner of any other polygon. Cutting those other polygons into
//! quads therefore makes the mesh's faces match the Ptex faces one to one.

use glam::{DVec2, DVec3, Vec2};
use octex_image::ptex::PtexMeshType;
use octex_octree::{DataError, DataResult};

use super::split::{CornerValue, split_into_quads};
use crate::data::{PolygonFace, PolygonMesh, PtexLayout, PtexPolygon, RestPositions, SparseColumn};

/// The (u, v) of the corners of a Ptex quad.
pub(super) const QUAD_CORNERS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];

/// The (u, v) of the corners of a Ptex triangle.
pub(super) const TRIANGLE_CORNERS: [Vec2; 3] = [Vec2::ZERO, Vec2::X, Vec2::Y];

/// Returns the mesh with one face for each Ptex face, and with its Ptex layout.
pub(super) fn add_ptex_coordinates(
    mesh: PolygonMesh,
    ptex_type: PtexMeshType,
) -> DataResult<PolygonMesh> {
    let (mesh, face_uvs): (_, &[Vec2]) = match ptex_type {
        PtexMeshType::Quads => (split_non_quads(mesh), &QUAD_CORNERS),
        PtexMeshType::Triangles => {
            check_all_triangles(&mesh)?;
            (mesh, &TRIANGLE_CORNERS)
        }
    };
    let mut layout = PtexLayout { face_count: mesh.faces.len() as u32, ..PtexLayout::default() };
    for (face, (_, corners)) in (0..).zip(mesh.faces_with_corners()) {
        let twist = match mesh.corner_points[corners] {
            [a, b, c, d] => quad_twist([a, b, c, d].map(|point| mesh.points[point as usize])),
            _ => Vec2::ZERO,
        };
        layout.corners.extend(face_uvs.iter().map(|uv| uv + twist * uv.element_product()));
        layout.polygons.push(PtexPolygon { face, twist });
    }
    Ok(PolygonMesh { ptex: Some(layout), ..mesh })
}

fn check_all_triangles(mesh: &PolygonMesh) -> DataResult<()> {
    match mesh.first_non_triangle() {
        Some(face) => Err(DataError::invalid(format!(
            "a Ptex file of triangles needs a mesh of triangles, and a face has {} corners",
            face.corner_count
        ))),
        None => Ok(()),
    }
}

/// Returns how far a quad's third corner is from where a parallelogram would have it, in units of
/// the edges at the first corner.
///
/// The bilinear map of a concave quad has no inverse, so such a quad gets no twist.
fn quad_twist(quad: [DVec3; 4]) -> Vec2 {
    let [u_edge, diagonal, v_edge] = [1, 2, 3].map(|corner| quad[corner] - quad[0]);
    let normal = u_edge.cross(v_edge);
    // Cramer's rule gives the diagonal in the basis of the two edges. A parallelogram has (1, 1).
    let third_corner =
        DVec2::new(diagonal.cross(v_edge).dot(normal), u_edge.cross(diagonal).dot(normal))
            / normal.length_squared();
    // The margins also leave out quads that are nearly concave or extremely tapered.
    let is_convex =
        third_corner.min_element() > 0.01 && (1.01..1e3).contains(&third_corner.element_sum());
    if is_convex { (third_corner - 1.0).as_vec2() } else { Vec2::ZERO }
}

/// Cuts each face that is not a quad into a quad for each corner, as Ptex does.
///
/// If any face is cut, every corner of the new mesh has a point of its own.
fn split_non_quads(mesh: PolygonMesh) -> PolygonMesh {
    if mesh.faces.iter().all(|face| face.corner_count == 4) {
        return mesh;
    }
    let faces = Vec::from_iter(mesh.faces.iter().flat_map(|face| {
        std::iter::repeat_n(PolygonFace { corner_count: 4, ..*face }, quad_count(face))
    }));
    let split_points = |points: &[DVec3]| {
        let position = |corner: usize| Some(points[mesh.corner_points[corner] as usize]);
        Vec::from_iter(split_attribute(&mesh, position).flatten())
    };
    PolygonMesh {
        points: split_points(&mesh.points),
        rest: (mesh.rest.as_ref())
            .map(|rest| RestPositions { points: split_points(&rest.points), ..*rest }),
        corner_points: (0..4 * faces.len() as u32).collect(),
        faces,
        uvs: split_column(&mesh, &mesh.uvs),
        extra_uvs: mesh.extra_uvs.iter().map(|uvs| split_column(&mesh, uvs)).collect(),
        colours: split_column(&mesh, &mesh.colours),
        normals: split_column(&mesh, &mesh.normals),
        tangents: split_column(&mesh, &mesh.tangents),
        ..mesh
    }
}

/// Returns the number of Ptex quads that a face has.
fn quad_count(face: &PolygonFace) -> usize {
    if face.corner_count == 4 { 1 } else { face.corner_count as usize }
}

fn split_column<T: CornerValue>(mesh: &PolygonMesh, column: &SparseColumn<T>) -> SparseColumn<T> {
    split_attribute(mesh, |corner| column.get(corner).copied()).collect()
}

/// Returns an attribute at each corner of the new quads, given its value at each old corner.
/// A face that lacks the attribute at any corner lacks it at all of its new corners.
fn split_attribute<T: CornerValue>(
    mesh: &PolygonMesh,
    value_at: impl Fn(usize) -> Option<T>,
) -> impl Iterator<Item = Option<T>> {
    mesh.faces_with_corners().flat_map(move |(face, corners)| {
        match corners.map(&value_at).collect::<Option<Vec<T>>>() {
            Some(values) if values.len() == 4 => values.into_iter().map(Some).collect(),
            Some(values) => split_into_quads(&values).map(Some).collect(),
            None => vec![None; 4 * quad_count(face)],
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::PtexTriangle;

    #[test]
    fn ptex_coordinates_invert_the_bilinear_map_of_a_quad() {
        let quad =
            [(0.0, 0.0), (4.0, 0.0), (3.0, 2.5), (0.5, 1.0)].map(|(x, y)| DVec3::new(x, y, 1.0));
        let twist = quad_twist(quad);
        let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE + twist];
        let triangle = PtexTriangle { face: 0, first_face_of_mesh: 0, corners, twist };
        let centre = DVec2::new(0.2, 0.5);
        for (step, tolerance) in [(DVec2::ZERO, 1e-6), (DVec2::new(0.003, -0.002), 1e-4)] {
            let weights = centre + step;
            let [u, v] =
                triangle.linearised_at(centre).map(|coordinate| coordinate.value_at(weights));
            let on_quad = quad[0].lerp(quad[1], u).lerp(quad[3].lerp(quad[2], u), v);
            let on_triangle =
                quad[0] + (quad[1] - quad[0]) * weights.x + (quad[2] - quad[0]) * weights.y;
            assert!(on_quad.distance(on_triangle) < tolerance);
        }
    }
}

//! Subdivision surfaces: turns a cage into a finer mesh whose points lie on the limit surface.
//!
//! The refinement is OpenSubdiv's, through the `opensubdiv-rs` crate.
//!
//! 1. `cage` welds points and drops degenerate faces, which OpenSubdiv cannot take.
//! 2. `face_varying` indexes the UVs and the colours, so that they are smooth except at seams.
//! 3. `refinement` refines the topology uniformly, and moves each attribute to its limit.

mod cage;
mod face_varying;
mod refinement;

use glam::{Vec2, Vec4};
use octex_image::ptex::PtexMeshType;
use octex_octree::{DataError, DataResult};

use self::cage::Cage;
use self::face_varying::FaceVaryingChannel;
use self::refinement::Refinement;
use crate::data::{PolygonMesh, RestPositions, SparseColumn};

/// The limit on the faces of one subdivided mesh. Each takes about a kilobyte while it is made.
const MAX_FACES: u64 = 1 << 25;

/// Subdivides `mesh` by at least one level. Its normals and tangents are dropped.
///
/// With `rests_on_cage`, each new point rests where it would be if the cage were cut up and not
/// smoothed. With `ptex_type`, the new mesh has Ptex coordinates.
pub(super) fn subdivide(
    mesh: PolygonMesh,
    levels: usize,
    rests_on_cage: bool,
    ptex_type: Option<PtexMeshType>,
) -> DataResult<PolygonMesh> {
    check_face_count(&mesh, levels)?;
    check_scheme(&mesh, ptex_type)?;
    let cage = Cage::new(&mesh, ptex_type.is_some())?;
    if cage.faces.is_empty() {
        return Ok(mesh);
    }
    let channels = face_varying_channels(&mesh, &cage);
    let refinement = Refinement::new(&mesh, &cage, &channels, levels)?;

    let mut attributes = refinement.limit_attributes(&channels);
    let colours = attributes.next().unwrap_or_default().into_iter().collect();
    let mut uv_sets = attributes.map(to_uv_column);
    Ok(PolygonMesh {
        rest: rest_positions(&mesh, &refinement, rests_on_cage),
        points: refinement.limit_positions(&mesh.points),
        corner_points: refinement.corner_points(levels).collect(),
        uvs: uv_sets.next().unwrap_or_default(),
        extra_uvs: uv_sets.collect(),
        colours,
        ptex: ptex_type.map(|_| refinement.ptex_layout(&cage.faces)),
        faces: refinement.finest_faces(&cage.faces),
        groups: mesh.groups.clone(),
        is_left_handed: mesh.is_left_handed,
        ..PolygonMesh::default()
    })
}

fn check_face_count(mesh: &PolygonMesh, levels: usize) -> DataResult<()> {
    let after_one_level =
        if mesh.subdivision.is_loop() { 4 * mesh.faces.len() } else { mesh.corner_points.len() };
    // Each further level makes four faces of one. The levels are capped so that the shift is valid.
    let face_count = (after_one_level as u64) << (2 * (levels.min(16) - 1));
    if face_count > MAX_FACES {
        return Err(DataError::invalid(format!(
            "{levels} levels of subdivision give {face_count} faces, over the limit of {MAX_FACES}"
        )));
    }
    Ok(())
}

/// Checks that the mesh's scheme suits both its faces and the Ptex file.
fn check_scheme(mesh: &PolygonMesh, ptex_type: Option<PtexMeshType>) -> DataResult<()> {
    let is_loop = mesh.subdivision.is_loop();
    if ptex_type.is_some_and(|ptex_type| (ptex_type == PtexMeshType::Triangles) != is_loop) {
        return Err(DataError::invalid(
            "a Ptex file of triangles needs Loop subdivision, and a Ptex file of quads needs any \
             other scheme",
        ));
    }
    if is_loop && mesh.first_non_triangle().is_some() {
        return Err(DataError::invalid("Loop subdivision needs a mesh of triangles"));
    }
    Ok(())
}

/// Returns the channel of the colours, followed by the channel of each UV set. An attribute that
/// the mesh lacks has `None`.
fn face_varying_channels(mesh: &PolygonMesh, cage: &Cage) -> Vec<Option<FaceVaryingChannel>> {
    let rules = &mesh.subdivision;
    let colour_at = |corner| mesh.colours.get(corner).copied();
    let mut channels = vec![
        (!mesh.colours.is_empty())
            .then(|| FaceVaryingChannel::new(cage, rules.has_linear_colours, colour_at)),
    ];
    for uvs in mesh.uv_sets() {
        let uv_at = |corner| Some(uvs.get(corner)?.extend(0.0).extend(0.0));
        channels.push(
            (!uvs.is_empty()).then(|| FaceVaryingChannel::new(cage, rules.has_linear_uvs, uv_at)),
        );
    }
    channels
}

fn to_uv_column(values: Vec<Option<Vec4>>) -> SparseColumn<Vec2> {
    values.into_iter().map(|value| Some(value?.truncate().truncate())).collect()
}

/// Returns the rest positions of the subdivided mesh, if they differ from its points.
fn rest_positions(
    mesh: &PolygonMesh,
    refinement: &Refinement,
    rests_on_cage: bool,
) -> Option<RestPositions> {
    match &mesh.rest {
        Some(rest) if rests_on_cage => {
            Some(RestPositions { points: refinement.positions_on_cage(&rest.points), ..*rest })
        }
        Some(rest) => {
            Some(RestPositions { points: refinement.limit_positions(&rest.points), ..*rest })
        }
        None if rests_on_cage => Some(RestPositions {
            points: refinement.positions_on_cage(&mesh.points),
            is_authored: false,
        }),
        None => None,
    }
}

//! Reads a Mesh prim as a polygon mesh.

use std::collections::{BTreeSet, HashMap};

use glam::DVec3;
use octex_input::text::quoted;
use octex_octree::DataResult;

use super::material_primvars::MaterialPrimvars;
use super::primvar::{Primvar, PrimvarCounts, PrimvarIndex, PrimvarInterpolation};
use super::subdivision::read_subdivision_rules;
use crate::data::{FaceCorner, PolygonMesh, RestPositions};
use crate::readers::usd::shading::PrimvarBindings;
use crate::readers::usd::stage::UsdPrim;
use crate::request::{ModelOptions, ModelRequest};

/// The names that programs give to the primvar of rest positions, in order of preference.
const COMMON_REST_NAMES: [&str; 3] = ["rest", "Pref", "__Pref"];

/// Reads a Mesh prim.
///
/// `corner_counts` and `face_materials` have a value for each face. A face's material is an index
/// into `bindings`.
pub(crate) fn read_polygon_mesh(
    prim: &UsdPrim,
    corner_counts: &[u32],
    face_materials: &[u32],
    bindings: &[PrimvarBindings],
    request: &ModelRequest,
) -> DataResult<PolygonMesh> {
    let mut mesh = PolygonMesh::default();
    for point in prim.elements("points")? {
        mesh.push_point(point.into()).map_err(|error| prim.error(error))?;
    }
    let corner_points = prim.indices("faceVertexIndices", mesh.points.len())?;
    let counts = PrimvarCounts {
        face: corner_counts.len(),
        corner: corner_counts.iter().map(|&count| count as usize).sum(),
        point: mesh.points.len(),
    };
    if counts.corner != corner_points.len() {
        return Err(prim.error(format!(
            "the mesh has faces with {} corners, and it gives {} vertex indices",
            counts.corner,
            corner_points.len()
        )));
    }

    let mut primvars_by_material = HashMap::new();
    for &material in BTreeSet::from_iter(face_materials) {
        let primvars = MaterialPrimvars::read(prim, &bindings[material as usize], counts, request)?;
        primvars_by_material.insert(material, primvars);
    }
    let normals = if request.needs_normals { read_normals(prim, counts) } else { None };
    let faces =
        UsdFaces { corner_counts, corner_points, face_materials, primvars_by_material, normals };
    faces.append_to(&mut mesh).map_err(|error| prim.error(error))?;

    for face in prim.indices("holeIndices", counts.face)? {
        mesh.faces[face as usize].is_hole = true;
    }
    mesh.is_left_handed = prim.token("orientation")?.as_deref() == Some("leftHanded");
    mesh.rest = read_rest_positions(prim, &mesh, counts, request.options)?;
    mesh.subdivision = read_subdivision_rules(prim, counts.point)?;
    for primvars in faces.primvars_by_material.values() {
        mesh.subdivision.has_linear_uvs |= primvars.has_linear_uvs();
        mesh.subdivision.has_linear_colours |= primvars.has_linear_colours();
    }
    Ok(mesh)
}

/// The faces of a Mesh prim, and the primvars that give their corners' attributes.
struct UsdFaces<'a> {
    corner_counts: &'a [u32],
    corner_points: Vec<u32>,
    face_materials: &'a [u32],
    primvars_by_material: HashMap<u32, MaterialPrimvars>,
    normals: Option<Primvar>,
}

impl UsdFaces<'_> {
    /// Adds the faces to a mesh that has their points and no faces.
    fn append_to(&self, mesh: &mut PolygonMesh) -> DataResult<()> {
        let mut corners = Vec::new();
        for (face, &material) in self.face_materials.iter().enumerate() {
            let primvars = &self.primvars_by_material[&material];
            let start = mesh.corner_points.len();
            corners.clear();
            for corner in start..start + self.corner_counts[face] as usize {
                let point = self.corner_points[corner];
                let index = PrimvarIndex { face, corner, point: point as usize };
                for set in 1..primvars.uv_set_count() {
                    mesh.set_extra_uv(set, corner, primvars.uv_at(set, index))?;
                }
                let normal = self.normals.as_ref().map(|normals| normals.value_at(index));
                corners.push(FaceCorner {
                    point,
                    uv: primvars.uv_at(0, index),
                    colour: primvars.colour_at(index),
                    normal: normal.map(|normal| DVec3::from(normal).as_vec3()),
                });
            }
            mesh.push_face(&corners, material)?;
        }
        Ok(())
    }
}

/// Reads the primvar of normals, or else the `normals` attribute. Faulty normals cause only a
/// warning, because smooth normals can take their place.
fn read_normals(prim: &UsdPrim, counts: PrimvarCounts) -> Option<Primvar> {
    for (attribute, default_interpolation) in [
        ("primvars:normals", PrimvarInterpolation::Constant),
        ("normals", PrimvarInterpolation::Vertex),
    ] {
        match Primvar::read(prim, attribute, default_interpolation, 3, counts) {
            Ok(None) => {}
            Ok(normals) => return normals,
            Err(error) => {
                tracing::warn!("{error}; smooth normals are used");
                return None;
            }
        }
    }
    None
}

fn read_rest_positions(
    prim: &UsdPrim,
    mesh: &PolygonMesh,
    counts: PrimvarCounts,
    options: &ModelOptions,
) -> DataResult<Option<RestPositions>> {
    let Some(primvar) = find_rest_primvar(prim, counts, options)? else { return Ok(None) };
    // The primvar may have any interpolation, so it is read at each corner.
    let mut points = mesh.points.clone();
    for (face, (_, corners)) in mesh.faces_with_corners().enumerate() {
        for corner in corners {
            let point = mesh.corner_points[corner] as usize;
            points[point] = primvar.value_at(PrimvarIndex { face, corner, point }).into();
        }
    }
    // Rest positions that equal the points still matter if they will get another transform.
    let is_redundant = points == mesh.points && options.time.is_none() && !options.raw_rest;
    Ok((!is_redundant).then_some(RestPositions { points, is_authored: true }))
}

/// Reads the primvar of rest positions that the user names, or else a primvar with a common name.
fn find_rest_primvar(
    prim: &UsdPrim,
    counts: PrimvarCounts,
    options: &ModelOptions,
) -> DataResult<Option<Primvar>> {
    let read = |name: &str| {
        Primvar::read(prim, &format!("primvars:{name}"), PrimvarInterpolation::Vertex, 3, counts)
    };
    match options.rest_primvar.as_deref() {
        Some("none") => Ok(None),
        Some(name) => {
            let name = name.trim_start_matches("primvars:");
            let primvar = read(name)?;
            if primvar.is_none() {
                tracing::warn!(
                    "{}: the mesh has no primvar {}, so its points are its rest positions",
                    prim.path(),
                    quoted(name)
                );
            }
            Ok(primvar)
        }
        None => COMMON_REST_NAMES.iter().find_map(|name| read(name).transpose()).transpose(),
    }
}

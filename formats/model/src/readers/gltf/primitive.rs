//! Reads the triangles of a glTF primitive.

use glam::{Vec2, Vec3, Vec4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::{Mode, Reader};
use gltf::{Accessor, Buffer, Primitive, Semantic};
use octex_octree::{DataError, DataResult};

use super::resources::GltfResources;
use crate::data::{FaceCorner, MAX_POINTS, PolygonMesh};

/// The limit on the count of an accessor that has no buffer view. Such an accessor is sparse, and
/// could claim any count without having the bytes to back it.
const MAX_UNBACKED_COUNT: usize = 1 << 24;

/// Returns whether a primitive is a surface, and not points or lines.
pub(super) fn has_triangles(primitive: &Primitive) -> bool {
    matches!(primitive.mode(), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)
}

/// Appends a primitive's points and triangles to `mesh`.
///
/// `uv_sets` has the file's number for each UV set that the material uses, and is not empty.
pub(super) fn append_primitive(
    mesh: &mut PolygonMesh,
    primitive: &Primitive,
    material: u32,
    uv_sets: &[u32],
    resources: &GltfResources,
    keeps_normals: bool,
) -> DataResult<()> {
    check_accessors(primitive, uv_sets)?;
    let reader = primitive.reader(|buffer| resources.buffer(buffer.index()));
    let Some(positions) = reader.read_positions() else {
        return Err(DataError::invalid("the positions lie outside their buffer"));
    };
    let first_point = mesh.points.len();
    for position in positions {
        mesh.push_point(Vec3::from(position).as_dvec3())?;
    }
    let vertex_count = mesh.points.len() - first_point;
    let attributes =
        GltfAttributes::read(primitive, &reader, vertex_count, uv_sets, keeps_normals)?;
    let indices = read_indices(primitive, &reader, vertex_count)?;
    for triangle in triangle_corners(primitive.mode(), indices.len()) {
        let vertices = triangle.map(|corner| indices[corner] as usize);
        attributes.append_triangle(mesh, first_point, vertices, material)?;
    }
    Ok(())
}

/// The attributes of a primitive's vertices. A list is empty if the primitive lacks the attribute.
struct GltfAttributes {
    /// The UV sets in the material's order, with v up.
    uv_sets: Vec<Vec<Vec2>>,
    colours: Vec<Vec4>,
    normals: Vec<Vec3>,
    tangents: Vec<Vec4>,
}

impl GltfAttributes {
    fn read<'a, 's>(
        primitive: &Primitive,
        reader: &Reader<'a, 's, impl Clone + Fn(Buffer<'a>) -> Option<&'s [u8]>>,
        vertex_count: usize,
        uv_set_numbers: &[u32],
        keeps_normals: bool,
    ) -> DataResult<Self> {
        let has = |semantic| primitive.get(&semantic).is_some();
        let mut uv_sets = Vec::new();
        for &set in uv_set_numbers {
            let uvs = reader.read_tex_coords(set).into_iter().flat_map(|uvs| uvs.into_f32());
            let uvs = Vec::from_iter(uvs.map(|[u, v]| Vec2::new(u, 1.0 - v)));
            if has(Semantic::TexCoords(set)) {
                check_count("UVs", uvs.len(), vertex_count)?;
            }
            uv_sets.push(uvs);
        }

        let colours = reader.read_colors(0).into_iter().flat_map(|colours| colours.into_rgba_f32());
        let colours = Vec::from_iter(colours.map(Vec4::from));
        if has(Semantic::Colors(0)) {
            check_count("colours", colours.len(), vertex_count)?;
        }

        // Normals and tangents can be worked out, so faulty ones are skipped without an error.
        let has_floats = |semantic, dimensions| {
            primitive.get(&semantic).is_some_and(|accessor| holds_floats(&accessor, dimensions))
        };
        let mut normals = Vec::new();
        if keeps_normals && has_floats(Semantic::Normals, Dimensions::Vec3) {
            normals.extend(reader.read_normals().into_iter().flatten().map(Vec3::from));
        }
        let mut tangents = Vec::new();
        if keeps_normals && has_floats(Semantic::Tangents, Dimensions::Vec4) {
            tangents.extend(reader.read_tangents().into_iter().flatten().map(Vec4::from));
        }
        Ok(Self { uv_sets, colours, normals, tangents })
    }

    /// Appends the triangle between three vertices. Vertex 0 is the mesh's point `first_point`.
    fn append_triangle(
        &self,
        mesh: &mut PolygonMesh,
        first_point: usize,
        vertices: [usize; 3],
        material: u32,
    ) -> DataResult<()> {
        for (corner, vertex) in (mesh.corner_points.len()..).zip(vertices) {
            let tangent = self.tangents.get(vertex).copied();
            mesh.tangents.set(corner, tangent.filter(|tangent| tangent.is_finite()));
            for (set, uvs) in self.uv_sets.iter().enumerate().skip(1) {
                mesh.set_extra_uv(set, corner, uvs.get(vertex).copied())?;
            }
        }
        let corners = vertices.map(|vertex| FaceCorner {
            point: (first_point + vertex) as u32,
            uv: self.uv_sets[0].get(vertex).copied(),
            colour: self.colours.get(vertex).copied(),
            normal: self.normals.get(vertex).copied(),
        });
        mesh.push_face(&corners, material)
    }
}

/// Reads the vertex indices. A primitive without indices uses its vertices in order.
fn read_indices<'a, 's>(
    primitive: &Primitive,
    reader: &Reader<'a, 's, impl Clone + Fn(Buffer<'a>) -> Option<&'s [u8]>>,
    vertex_count: usize,
) -> DataResult<Vec<u32>> {
    let Some(accessor) = primitive.indices() else { return Ok((0..vertex_count as u32).collect()) };
    let indices: Vec<u32> =
        reader.read_indices().into_iter().flat_map(|indices| indices.into_u32()).collect();
    check_count("indices", indices.len(), accessor.count())?;
    if let Some(index) = indices.iter().find(|&&index| index as usize >= vertex_count) {
        return Err(DataError::invalid(format!(
            "vertex index {index} is out of range: there are {vertex_count} vertices"
        )));
    }
    Ok(indices)
}

/// Returns the corners of each triangle, as places in a list of `index_count` indices.
fn triangle_corners(mode: Mode, index_count: usize) -> impl Iterator<Item = [usize; 3]> {
    let step = if mode == Mode::Triangles { 3 } else { 1 };
    (2..index_count).step_by(step).map(move |last| match mode {
        Mode::TriangleFan => [0, last - 1, last],
        // Every other triangle of a strip is reversed, so that all of them face the same way.
        Mode::TriangleStrip if last % 2 == 1 => [last - 1, last - 2, last],
        _ => [last - 2, last - 1, last],
    })
}

/// Checks the types and the counts of a primitive's accessors. The `gltf` crate reads an accessor
/// as the type that it expects, whatever the file says.
fn check_accessors(primitive: &Primitive, uv_sets: &[u32]) -> DataResult<()> {
    let Some(positions) = primitive.get(&Semantic::Positions) else {
        return Err(DataError::invalid("the primitive has no positions"));
    };
    if !holds_floats(&positions, Dimensions::Vec3) {
        return Err(DataError::invalid("the positions are not three floats each"));
    }
    let mut uvs = uv_sets.iter().filter_map(|&set| primitive.get(&Semantic::TexCoords(set)));
    if uvs.any(|uvs| uvs.dimensions() != Dimensions::Vec2)
        || primitive.indices().is_some_and(|indices| indices.dimensions() != Dimensions::Scalar)
    {
        return Err(DataError::invalid("the UVs or the indices are of the wrong type"));
    }
    for accessor in primitive.attributes().map(|(_, accessor)| accessor).chain(primitive.indices())
    {
        let max_count = if accessor.view().is_some() { MAX_POINTS } else { MAX_UNBACKED_COUNT };
        if accessor.count() > max_count {
            return Err(DataError::invalid(format!(
                "an accessor claims {} elements, past the limit of {max_count}",
                accessor.count()
            )));
        }
    }
    Ok(())
}

fn holds_floats(accessor: &Accessor, dimensions: Dimensions) -> bool {
    accessor.data_type() == DataType::F32 && accessor.dimensions() == dimensions
}

fn check_count(list_name: &str, count: usize, expected: usize) -> DataResult<()> {
    if count != expected {
        return Err(DataError::invalid(format!(
            "there should be {expected} {list_name}, and {count} can be read"
        )));
    }
    Ok(())
}

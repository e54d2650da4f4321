//! Writes a model and one map as a binary glTF file.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use glam::{DVec2, Vec3};
use octex_geometry::{Mesh, SmoothNormals};
use octex_provenance::TOOL;
use serde_json::{Value, json};

use super::charts::welded_triangles;
use super::uv_layout::{LayoutTriangle, UvLayout};

// glTF takes these numbers from OpenGL.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
const CLAMP_TO_EDGE: u32 = 33071;

/// The length of the file's header and of the headers of its two chunks.
const HEADER_BYTES: usize = 12 + 8 + 8;

/// Triangles as glTF stores them.
#[derive(Default)]
struct GlbGeometry {
    /// Each vertex is a position, a normal and a UV.
    vertices: Vec<[f32; 8]>,
    indices: Vec<u32>,
}

impl GlbGeometry {
    /// Gathers the triangles of `layout`. Corners that are equal in every number share a vertex.
    fn new(mesh: &Mesh, layout: &UvLayout) -> Self {
        let normals = SmoothNormals::new(mesh);
        let mut index_of_vertex = HashMap::new();
        let mut geometry = Self::default();
        for &LayoutTriangle { part, uvs } in &layout.triangles {
            for (corner, weights) in [DVec2::ZERO, DVec2::X, DVec2::Y].into_iter().enumerate() {
                let p = mesh.corners(part)[corner];
                let n = normals.interpolate(part, weights);
                let uv = uvs[corner];
                // In glTF, v runs down.
                let vertex =
                    [p.x, p.y, p.z, n.x, n.y, n.z, uv.x, 1.0 - uv.y].map(|number| number as f32);
                let index = *index_of_vertex.entry(vertex.map(f32::to_bits)).or_insert_with(|| {
                    geometry.vertices.push(vertex);
                    geometry.vertices.len() as u32 - 1
                });
                geometry.indices.push(index);
            }
        }
        geometry
    }
}

/// Writes the triangles of `layout`, at their positions in `mesh`, with `png` as their base colour.
pub(super) fn write_glb(
    mesh: &Mesh,
    layout: &UvLayout,
    png: &[u8],
    has_alpha: bool,
    file: &mut impl Write,
) -> io::Result<()> {
    let geometry = GlbGeometry::new(mesh, layout);
    let material = json!({
        "pbrMetallicRoughness": {
            "baseColorTexture": {"index": 0},
            "metallicFactor": 0,
            "roughnessFactor": 0.7,
        },
        "alphaMode": if has_alpha { "BLEND" } else { "OPAQUE" },
        "doubleSided": !has_back_to_back_triangles(mesh),
    });
    let buffer_views: [&[u8]; 3] =
        [bytemuck::cast_slice(&geometry.vertices), bytemuck::cast_slice(&geometry.indices), png];
    let document = document(&geometry, material, buffer_views.map(<[u8]>::len));
    write_chunks(&document, &buffer_views, file)
}

/// Returns the JSON of a scene with one mesh, whose buffer holds the vertices, indices and PNG.
fn document(
    geometry: &GlbGeometry,
    material: Value,
    [vertex_bytes, index_bytes, png_bytes]: [usize; 3],
) -> Value {
    let positions = geometry.vertices.iter().map(|vertex| Vec3::from_slice(vertex));
    let min = positions.clone().fold(Vec3::MAX, Vec3::min);
    let max = positions.fold(Vec3::MIN, Vec3::max);
    let count = geometry.vertices.len();
    json!({
        "asset": {"version": "2.0", "generator": TOOL},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{
            "attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2},
            "indices": 3,
            "material": 0,
        }]}],
        "materials": [material],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"wrapS": CLAMP_TO_EDGE, "wrapT": CLAMP_TO_EDGE}],
        "images": [{"bufferView": 2, "mimeType": "image/png"}],
        "accessors": [
            {
                "bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": count,
                "min": min.to_array(), "max": max.to_array(),
            },
            {
                "bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": count,
                "byteOffset": 12,
            },
            {
                "bufferView": 0, "componentType": FLOAT, "type": "VEC2", "count": count,
                "byteOffset": 24,
            },
            {
                "bufferView": 1, "componentType": UNSIGNED_INT, "type": "SCALAR",
                "count": geometry.indices.len(),
            },
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": vertex_bytes, "byteStride": 32, "target": ARRAY_BUFFER},
            {
                "buffer": 0, "byteLength": index_bytes, "byteOffset": vertex_bytes,
                "target": ELEMENT_ARRAY_BUFFER,
            },
            {"buffer": 0, "byteLength": png_bytes, "byteOffset": vertex_bytes + index_bytes},
        ],
        "buffers": [{"byteLength": vertex_bytes + index_bytes + png_bytes}],
    })
}

/// Writes the header, the JSON chunk and the binary chunk. Each chunk is padded to whole words.
fn write_chunks(document: &Value, buffer_views: &[&[u8]], file: &mut impl Write) -> io::Result<()> {
    let word = |number: usize| match u32::try_from(number) {
        Ok(number) => Ok(number.to_le_bytes()),
        Err(_) => Err(io::Error::other("a GLB holds at most 4 GiB")),
    };
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let binary_bytes: usize = buffer_views.iter().map(|view| view.len()).sum();
    let padded_bytes = binary_bytes.next_multiple_of(4);
    let file_bytes = HEADER_BYTES + text.len() + padded_bytes;

    file.write_all([*b"glTF", word(2)?, word(file_bytes)?].as_flattened())?;
    file.write_all([word(text.len())?, *b"JSON"].as_flattened())?;
    file.write_all(&text)?;
    file.write_all([word(padded_bytes)?, *b"BIN\0"].as_flattened())?;
    for view in buffer_views {
        file.write_all(view)?;
    }
    file.write_all(&[0; 3][..padded_bytes - binary_bytes])
}

/// Tells whether two triangles have the same corners. A viewer must then draw the back of neither.
fn has_back_to_back_triangles(mesh: &Mesh) -> bool {
    let mut seen = HashSet::new();
    welded_triangles(mesh).into_iter().any(|mut corners| {
        corners.sort_unstable();
        !seen.insert(corners)
    })
}

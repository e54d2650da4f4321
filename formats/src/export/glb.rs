//! Writing a model and one map as a binary glTF.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use glam::{DVec2, Vec3};
use octex_geometry::{Mesh, SmoothNormals};
use serde_json::json;

use super::charts::welded;
use super::sheet::Sheet;

/// Numbers that glTF takes from OpenGL.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;
const CLAMP: u32 = 33071;

/// The triangles of `sheet`, in the space of `mesh`, with `png` as their base colour.
pub(super) fn write(
    mesh: &Mesh,
    sheet: &Sheet,
    png: &[u8],
    has_alpha: bool,
    file: &mut impl Write,
) -> io::Result<()> {
    let normals = SmoothNormals::new(mesh);
    let mut known = HashMap::new();
    let mut vertices = Vec::<[f32; 8]>::new();
    let mut indices = Vec::<u32>::new();
    for (part, uvs) in &sheet.triangles {
        for (corner, weights) in [DVec2::ZERO, DVec2::X, DVec2::Y].into_iter().enumerate() {
            let p = mesh.corners(*part)[corner];
            let n = normals.at(*part, weights);
            let uv = uvs[corner];
            let vertex =
                [p.x, p.y, p.z, n.x, n.y, n.z, uv.x, 1.0 - uv.y].map(|number| number as f32);
            indices.push(*known.entry(vertex.map(f32::to_bits)).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            }));
        }
    }
    let [low, high] = vertices
        .iter()
        .map(|vertex| Vec3::from_slice(vertex))
        .fold([Vec3::MAX, Vec3::MIN], |[low, high], p| [low.min(p), high.max(p)]);
    let parts: [&[u8]; 3] = [bytemuck::cast_slice(&vertices), bytemuck::cast_slice(&indices), png];
    let [of_vertices, of_indices, of_png] = parts.map(<[u8]>::len);
    let count = vertices.len();
    let total = of_vertices + of_indices + of_png;
    let document = json!({
        "asset": {"version": "2.0", "generator": octex_provenance::TOOL},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2}, "indices": 3, "material": 0}]}],
        "materials": [{
            "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "metallicFactor": 0, "roughnessFactor": 0.7},
            "alphaMode": if has_alpha { "BLEND" } else { "OPAQUE" },
            "doubleSided": !has_double_sheet(mesh),
        }],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"wrapS": CLAMP, "wrapT": CLAMP}],
        "images": [{"bufferView": 2, "mimeType": "image/png"}],
        "accessors": [
            {"bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": count, "min": low.to_array(), "max": high.to_array()},
            {"bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": count, "byteOffset": 12},
            {"bufferView": 0, "componentType": FLOAT, "type": "VEC2", "count": count, "byteOffset": 24},
            {"bufferView": 1, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": of_vertices, "byteStride": 32, "target": VERTICES},
            {"buffer": 0, "byteLength": of_indices, "byteOffset": of_vertices, "target": INDICES},
            {"buffer": 0, "byteLength": of_png, "byteOffset": of_vertices + of_indices},
        ],
        "buffers": [{"byteLength": total}],
    });
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let padded = total.next_multiple_of(4);
    let word = |number: usize| {
        u32::try_from(number)
            .map(u32::to_le_bytes)
            .map_err(|_| io::Error::other("a GLB holds at most 4 GiB"))
    };
    file.write_all(
        [*b"glTF", word(2)?, word(28 + text.len() + padded)?, word(text.len())?, *b"JSON"]
            .as_flattened(),
    )?;
    file.write_all(&text)?;
    file.write_all([word(padded)?, *b"BIN\0"].as_flattened())?;
    parts.into_iter().chain([&[0; 3][..padded - total]]).try_for_each(|bytes| file.write_all(bytes))
}

/// Whether two triangles lie back to back, so that a viewer must not draw the back of either.
fn has_double_sheet(mesh: &Mesh) -> bool {
    let mut seen = HashSet::new();
    welded(mesh).into_iter().any(|mut corners| {
        corners.sort_unstable();
        !seen.insert(corners)
    })
}

//! Reads STL, both binary and ASCII. No colours or UVs are read.
//!
//! The `stl_io` crate parses the file. It takes any file that starts with "solid " for ASCII,
//! although many binary files start so, and it stops at the end of the first of several solids.
//! The file is therefore rewritten in memory before the crate sees it.

use std::io::{self, Cursor};
use std::path::Path;

use glam::Vec3;
use octex_input::text;
use octex_octree::{DataError, DataResult, Result};

use crate::data::{FaceCorner, Material, Model, PolygonMesh};
use crate::processing::single_mesh_model;
use crate::request::ModelRequest;

// A binary file is a header of free text, a 32-bit count of triangles, and the triangles.
const HEADER_BYTES: usize = 80;
const COUNT_BYTES: usize = 4;
const TRIANGLE_BYTES: u64 = 50;

/// How much of a file is searched for the keywords of the ASCII form.
const SNIFFED_BYTES: usize = 1024;

/// Reads an STL file.
pub(super) fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    read_triangles(bytes)
        .and_then(|mesh| single_mesh_model(mesh, vec![Material::default()], request))
        .map_err(|error| error.in_file(path))
}

fn read_triangles(bytes: &[u8]) -> DataResult<PolygonMesh> {
    let normalised = if is_ascii(bytes) { as_one_solid(bytes) } else { with_blank_header(bytes) };
    let mut cursor = Cursor::new(normalised);
    let mut mesh = PolygonMesh::default();
    mesh.subdivision.welds_points = true;
    for triangle in stl_io::create_stl_reader(&mut cursor).map_err(parse_error)? {
        let first_point = mesh.points.len() as u32;
        for vertex in triangle.map_err(parse_error)?.vertices {
            mesh.push_point(Vec3::from(vertex.0).as_dvec3())?;
        }
        mesh.push_face(&[0, 1, 2].map(|corner| FaceCorner::bare(first_point + corner)), 0)?;
    }
    Ok(mesh)
}

fn parse_error(error: io::Error) -> DataError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => DataError::invalid("the STL is cut short"),
        _ => DataError::invalid(format!("the STL is malformed: {error}")),
    }
}

/// Returns whether the file starts like ASCII STL, and does not have the exact length of a binary
/// file.
fn is_ascii(bytes: &[u8]) -> bool {
    let count = bytes.get(HEADER_BYTES..).and_then(<[u8]>::first_chunk);
    let has_binary_length = count.is_some_and(|&count| {
        let triangle_bytes = TRIANGLE_BYTES * u64::from(u32::from_le_bytes(count));
        bytes.len() as u64 == (HEADER_BYTES + COUNT_BYTES) as u64 + triangle_bytes
    });
    let start = text::decode(&bytes[..bytes.len().min(SNIFFED_BYTES)]).to_ascii_lowercase();
    !has_binary_length && start.trim_start().starts_with("solid") && start.contains("facet")
}

/// Returns a binary file with a header that cannot be mistaken for ASCII.
fn with_blank_header(bytes: &[u8]) -> Vec<u8> {
    [&[0; HEADER_BYTES], bytes.get(HEADER_BYTES..).unwrap_or_default()].concat()
}

/// Returns an ASCII file in lower case, with all of its solids merged into one.
fn as_one_solid(bytes: &[u8]) -> Vec<u8> {
    let source = text::decode(bytes).to_ascii_lowercase();
    let mut merged = "solid all\n".to_owned();
    let mut has_ended = false;
    for (_, line) in text::lines(&source).filter(|(_, line)| !line.is_empty()) {
        has_ended = line.starts_with("endsolid");
        let (keyword, _) = text::first_word(line);
        if keyword == "facet" {
            // The normal is not used, and some exporters write NaN for it.
            merged.push_str("facet normal 0 0 0\n");
        } else if !has_ended && !line.starts_with("solid") {
            merged.extend([line, "\n"]);
        }
    }
    // A file that was cut short gets no end, so that the parser reports it.
    if has_ended {
        merged.push_str("endsolid\n");
    }
    merged.into_bytes()
}

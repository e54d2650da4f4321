//! STL, binary and ASCII. It has no colour and no UVs.

use std::io::{self, Cursor};
use std::path::Path;

use glam::Vec3;
use octex_input::text;
use octex_octree::{Error, Result};

use super::{Cage, Corner, Material, Model, ModelRequest};

pub fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let invalid = |cause: String| Error::invalid(path, cause);
    let malformed = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => invalid("the STL is cut short".into()),
        _ => invalid(format!("the STL is malformed: {error}")),
    };
    let mut clean = Cursor::new(regularised(bytes));
    let mut cage = Cage::default();
    cage.rules.welds = true;
    for triangle in stl_io::create_stl_reader(&mut clean).map_err(malformed)? {
        let first = cage.points.len() as u32;
        for vertex in triangle.map_err(malformed)?.vertices {
            cage.push_point(Vec3::from(vertex.0).as_dvec3()).map_err(invalid)?;
        }
        let corners = [0, 1, 2].map(|step| Corner { point: first + step, ..Corner::default() });
        cage.push_face(&corners, 0).map_err(invalid)?;
    }
    Model::of(cage, vec![Material::default()], request).map_err(invalid)
}

/// The file as `stl_io` wants it. That crate takes any file that starts with "solid " for ASCII,
/// though many binary files do, and it stops at the end of the first of several solids.
fn regularised(bytes: &[u8]) -> Vec<u8> {
    let count =
        bytes.get(80..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count));
    let start = text::decode(&bytes[..bytes.len().min(1024)]).to_ascii_lowercase();
    let has_binary_length =
        count.is_some_and(|count| bytes.len() as u64 == 84 + 50 * u64::from(count));
    if has_binary_length || !(start.trim_start().starts_with("solid") && start.contains("facet")) {
        return [&[0; 80], bytes.get(80..).unwrap_or_default()].concat();
    }
    let mut clean = "solid all\n".to_owned();
    let mut ended = false;
    for (_, line) in
        text::lines(&text::decode(bytes).to_ascii_lowercase()).filter(|(_, line)| !line.is_empty())
    {
        ended = line.starts_with("endsolid");
        match text::first_word(line).0 {
            // The normal is not used, and some exporters write NaN for it.
            "facet" => clean.push_str("facet normal 0 0 0\n"),
            _ if ended || line.starts_with("solid") => {}
            _ => clean.extend([line, "\n"]),
        }
    }
    clean.push_str(if ended { "endsolid\n" } else { "" });
    clean.into_bytes()
}

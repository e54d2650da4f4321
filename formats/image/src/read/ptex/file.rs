//! Recognising and opening a Ptex file.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use octex_octree::{Error, Result};
use ptex::PtexReader;

/// Every Ptex file starts with these bytes.
pub(crate) const SIGNATURE: &[u8] = b"Ptex";

const HEADER_BYTES: usize = 64;
const MESH_TYPE_OFFSET: usize = 8;
const CHANNEL_COUNT_OFFSET: usize = 20;
const FACE_COUNT_OFFSET: usize = 24;
/// The size of the record that describes each face.
const FACE_INFO_BYTES: usize = 20;
/// Deflate cannot shrink any data by more than this factor.
const MAX_DEFLATE_RATIO: usize = 1032;

pub(super) type PtexFile<'a> = PtexReader<Cursor<&'a [u8]>>;

/// The kind of face that a Ptex file has an image for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PtexMeshType {
    /// Each quad has an image. Any other face has an image for the quad at each of its corners.
    Quads,
    /// Each triangle has an image.
    Triangles,
}

impl PtexMeshType {
    /// Reads the type from a file's header. An unreadable file counts as quads here, and is refused
    /// later, when it is decoded.
    pub fn from_file(path: &Path) -> Self {
        let mut header = [0; MESH_TYPE_OFFSET + 4];
        File::open(path)
            .and_then(|mut file| file.read_exact(&mut header))
            .map_or(Self::Quads, |()| Self::from_header(&header))
    }

    /// Reads the type from the first bytes of a file.
    pub fn from_header(bytes: &[u8]) -> Self {
        if bytes.get(MESH_TYPE_OFFSET) == Some(&0) { Self::Triangles } else { Self::Quads }
    }
}

/// Returns whether `path` ends in `.ptx` or `.ptex`.
pub fn recognises_path(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("ptx") || extension.eq_ignore_ascii_case("ptex")
}

/// Reads the header and the list of faces, and refuses a file that has edits appended.
pub(super) fn open<'a>(bytes: &'a [u8], path: &Path) -> Result<PtexFile<'a>> {
    if bytes.starts_with(SIGNATURE) {
        check_face_count(bytes, path)?;
    }
    let file = PtexReader::new(Cursor::new(bytes)).map_err(ptex_error(path))?;
    if file.has_edits() {
        let cause = "the Ptex file has edits appended to it; save the file again in full";
        return Err(Error::unsupported(path, cause));
    }
    Ok(file)
}

/// Refuses counts that the file is too short for, because the `ptex` crate allocates for them.
fn check_face_count(bytes: &[u8], path: &Path) -> Result<()> {
    let read_u32 = |offset: usize| {
        bytes.get(offset..offset + 4).map_or(0, bytemuck::pod_read_unaligned::<u32>) as usize
    };
    let channels = read_u32(CHANNEL_COUNT_OFFSET) & 0xffff;
    let faces = read_u32(FACE_COUNT_OFFSET);
    let min_inflated_bytes = faces * channels.max(FACE_INFO_BYTES);
    if bytes.len() < HEADER_BYTES || min_inflated_bytes > MAX_DEFLATE_RATIO * bytes.len() {
        let cause =
            format!("the Ptex file claims {faces} faces, and is far too short to hold them");
        return Err(Error::invalid(path, cause));
    }
    Ok(())
}

/// Returns a function for `map_err` that attaches `path` to an error of the `ptex` crate.
pub(super) fn ptex_error(path: &Path) -> impl Fn(ptex::Error) -> Error {
    move |error| Error::invalid(path, format!("the Ptex file is damaged or cut short: {error}"))
}

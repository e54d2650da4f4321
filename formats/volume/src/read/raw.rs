//! Reading a file of voxels that has no header, and may be compressed with gzip.

use std::path::Path;

use octex_octree::{Error, OptionName, Result};

use super::options::VolumeOptions;
use super::payload::{Payload, PayloadEncoding, PayloadSkip};
use super::stored_type::{RawType, StoredNumber};
use crate::voxels::{Lattice, Volume};

/// Reads a raw file, whose size and type come from `options`.
pub(super) fn read(path: &Path, options: &VolumeOptions) -> Result<Volume> {
    let file_length = path.metadata().map_err(Error::io(path))?.len();
    let Some(sizes) = options.sizes else {
        let cause = format!(
            "a raw file does not state its size; set {}, or give the name of its header instead",
            OptionName::Sizes
        );
        return Err(Error::invalid(path, cause));
    };
    let RawType { stored, channels, is_big_endian } = match options.raw_type {
        Some(raw_type) => raw_type,
        None => infer_type(file_length, sizes, path)?,
    };
    let lattice = Lattice::new(sizes.map(u64::from), channels, stored.in_memory())
        .map_err(|error| error.in_file(path))?;
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let payload = Payload {
        stored,
        is_big_endian,
        encoding: if is_gzip { PayloadEncoding::Deflate } else { PayloadEncoding::Raw },
        files: vec![path.to_owned()],
        start: 0,
        line_skip: 0,
        byte_skip: PayloadSkip::NONE,
    };
    Volume::new(lattice, payload.read(&lattice, path)?, path, payload.files)
}

/// Assumes 8-bit numbers, unless the file's length is exactly that of some wider type.
fn infer_type(file_length: u64, sizes: [u32; 3], path: &Path) -> Result<RawType> {
    let voxel_bytes = file_length as f64 / sizes.map(f64::from).iter().product::<f64>();
    if [2.0, 4.0, 6.0, 8.0, 12.0].contains(&voxel_bytes) {
        let cause = format!(
            "the file has {voxel_bytes} bytes for each voxel; give their type with {}",
            OptionName::RawType
        );
        return Err(Error::invalid(path, cause));
    }
    let channels = if voxel_bytes == 3.0 { 3 } else { 1 };
    Ok(RawType { stored: StoredNumber::Unsigned(1), channels, is_big_endian: false })
}

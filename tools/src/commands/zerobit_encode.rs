//! Compressing a volume.

use std::path::PathBuf;

use octex_formats::{Encoded, Target, ZerobitOptions, encode_zerobit};
use octex_octree::Progress;

use super::error::CommandResult;

/// Which volume to compress, and how far.
#[derive(Clone, Debug)]
pub struct ZerobitEncodeRequest {
    /// A volume's file, or the name of a built-in solid.
    pub volume: PathBuf,
    /// The `.zb` file to write.
    pub output: PathBuf,
    /// The size or the quality to aim for.
    pub target: Target,
    /// How to read the volume, and which part of it to keep.
    pub options: ZerobitOptions,
}

/// Compresses a volume, or the part of it that some models touch.
pub fn zerobit_encode(
    request: &ZerobitEncodeRequest,
    progress: &dyn Progress,
) -> CommandResult<Encoded> {
    let ZerobitEncodeRequest { volume, output, target, options } = request;
    Ok(encode_zerobit(volume, output, *target, options, progress)?)
}

//! The interface that the decoder of each image format implements.

use std::path::Path;

use octex_octree::{Error, Result};

use crate::pixels::Image;

/// The greatest width or height of an image.
pub(super) const MAX_IMAGE_SIZE: usize = 65_536;
const MAX_PIXELS: usize = 1 << 30;

/// A file format that holds an image.
pub(super) struct ImageFormat {
    /// What messages call the format.
    pub name: &'static str,
    /// The extensions of its files, in lower case.
    pub extensions: &'static [&'static str],
    /// Whether its decoder heeds [`DecodeOptions::layer`].
    pub has_layers: bool,
    /// Returns whether a file starts as files of this format do.
    pub has_signature: fn(bytes: &[u8]) -> bool,
    /// Decodes a file, which `path` names in messages.
    ///
    /// A decoder must call [`check_size`] before it allocates the samples. Its caller catches
    /// panics, and deals with samples that are not finite.
    pub decode: fn(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Image>,
}

/// What to take from an image file.
#[derive(Clone, Copy, Default)]
pub struct DecodeOptions<'a> {
    /// The name of a part, a layer or a channel of an OpenEXR file.
    pub layer: Option<&'a str>,
    /// Whether to repair samples that are not finite, instead of refusing the file.
    pub repair_nan: bool,
    /// Whether the decoder may leave the samples out. Their type must still be right.
    pub header_only: bool,
}

/// Refuses an image that is empty or too large, before anything is allocated for it.
pub(super) fn check_size(width: usize, height: usize, path: &Path) -> Result<()> {
    if width.min(height) == 0 || width.max(height) > MAX_IMAGE_SIZE || width * height > MAX_PIXELS {
        let cause = format!(
            "the image is {width} by {height}; the limits are 1 to {MAX_IMAGE_SIZE} pixels along \
             each edge, and {MAX_PIXELS} pixels in all"
        );
        return Err(Error::unsupported(path, cause));
    }
    Ok(())
}

//! Recognising the format of an image file, and decoding it.

use std::path::Path;

use octex_input::catch_decoder_panic;
use octex_octree::{Error, Result};

use super::format::{DecodeOptions, ImageFormat};
use super::{exr, hdr, jpeg, png, ptex, tga, tiff};
use crate::pixels::Image;

/// Every format that can be read. The first whose signature matches a file decodes it.
const FORMATS: &[ImageFormat] =
    &[png::FORMAT, jpeg::FORMAT, exr::FORMAT, tiff::FORMAT, tga::FORMAT, hdr::FORMAT];

impl Image {
    /// Decodes an image file of any known format. `path` names the image in messages.
    pub fn decode(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Self> {
        let format = FORMATS.iter().find(|format| (format.has_signature)(bytes));
        if options.layer.is_some() && !format.is_some_and(|format| format.has_layers) {
            return Err(Error::invalid(path, "only OpenEXR files have layers to choose from"));
        }
        let format = format.ok_or_else(|| unknown_format_error(bytes, path))?;
        let image = catch_decoder_panic(path, || (format.decode)(bytes, path, options))?;
        image.ensure_finite(options.repair_nan).map_err(|error| error.in_file(path))
    }
}

/// Returns whether a file's name ends as the names of a readable image format do.
pub fn has_image_extension(name: &str) -> bool {
    let name = name.to_lowercase();
    FORMATS.iter().flat_map(|format| format.extensions).any(|extension| name.ends_with(extension))
}

/// Returns the names of the readable formats for a message, in the form "PNG, JPEG or TIFF".
pub fn image_format_names() -> String {
    let names = Vec::from_iter(FORMATS.iter().map(|format| format.name));
    let last = names.len() - 1;
    format!("{} or {}", names[..last].join(", "), names[last])
}

/// Explains a file that no decoder recognises, with advice for the two common mistakes.
fn unknown_format_error(bytes: &[u8], path: &Path) -> Error {
    if bytes.starts_with(ptex::SIGNATURE) {
        let cause = "this is a Ptex file, which can only be a map, with a name that ends in .ptx";
        Error::invalid(path, cause)
    } else if bytes.starts_with(b"version https://git-lfs") {
        Error::invalid(path, "this is a Git LFS pointer, not the image; run `git lfs pull`")
    } else {
        Error::unsupported(path, format!("the file is not a {} image", image_format_names()))
    }
}

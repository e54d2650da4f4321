//! Decoding OpenEXR.
//!
//! The image is the finest level of one layer, cropped or padded to the display window. `layer`
//! chooses the layer and its channels, `colour` reads the colour space, and `samples` decompresses
//! the pixels.

mod colour;
mod layer;
mod samples;

use std::io::Cursor;
use std::path::Path;

use exr::meta::attribute::{IntegerBounds, SampleType};
use exr::meta::header::Header;
use half::f16;
use octex_octree::{Error, Result};

use self::layer::ExrLayer;
use self::samples::{exr_error, read_samples};
use super::format::{DecodeOptions, ImageFormat, check_size};
use crate::pixels::Image;

pub(super) const FORMAT: ImageFormat = ImageFormat {
    name: "OpenEXR",
    extensions: &["exr"],
    has_layers: true,
    has_signature: |bytes| bytes.starts_with(&[0x76, 0x2f, 0x31, 0x01]),
    decode,
};

fn decode(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Image> {
    let reader = exr::block::read(Cursor::new(bytes), false).map_err(exr_error(path))?;
    let layer = ExrLayer::choose(reader.headers(), options.layer, path)?;
    let header = reader.headers()[layer.part].clone();
    check_header(&header, path)?;
    let sources = layer.source_channels(path)?;
    let encoding = colour::encoding(&header, path)?;

    let is_half = |&channel: &usize| header.channels.list[channel].sample_type == SampleType::F16;
    let are_all_half = sources.iter().flatten().all(is_half);
    let samples = match (are_all_half, options.header_only) {
        (true, true) => Vec::<f16>::new().into(),
        (false, true) => Vec::<f32>::new().into(),
        (true, false) => read_samples::<f16>(reader, layer.part, &sources, path)?,
        (false, false) => read_samples::<f32>(reader, layer.part, &sources, path)?,
    };
    let size = header.shared_attributes.display_window.size;
    let image = Image::new(size.width(), size.height(), sources.len(), samples);
    Ok(Image { encoding, is_premultiplied: true, ..image })
}

/// Refuses a part that is too large or is deep, and warns of a part that shows none of its pixels.
fn check_header(header: &Header, path: &Path) -> Result<()> {
    let display_window = header.shared_attributes.display_window;
    let data_window = header.data_window();
    check_size(display_window.size.width(), display_window.size.height(), path)?;
    check_size(data_window.size.width(), data_window.size.height(), path)?;
    if header.deep {
        return Err(Error::unsupported(path, "deep images cannot be read; flatten the image"));
    }
    if ends_before(display_window, data_window) || ends_before(data_window, display_window) {
        tracing::warn!(
            "{}: all the pixels lie outside the display window, so the image is black",
            path.display()
        );
    }
    Ok(())
}

/// Returns whether `first` ends before `second` starts, along either axis.
fn ends_before(first: IntegerBounds, second: IntegerBounds) -> bool {
    first.end().x() <= second.position.x() || first.end().y() <= second.position.y()
}

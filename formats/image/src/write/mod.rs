//! Encoding images as PNG or OpenEXR.
//!
//! An [`OutputImage`] borrows linear floats from its caller, and `format` hands it to the encoder
//! in `png` or `exr`. A [`Picture`] is a rendered preview that owns its pixels.

mod exr;
mod format;
mod output;
mod picture;
mod png;

pub use self::format::OutputFormat;
pub use self::output::OutputImage;
pub use self::picture::Picture;

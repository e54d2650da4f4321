//! Opening a texture or a paint file, so that both can be looked up in the same way.

use std::path::Path;

use octex_formats::ConvertOptions;
use octex_octree::{Destination, Error, Progress, Result, Texture};
use octex_paint::Canvas;

/// An `.otx` file, or the texture that an `.otp` file would be published as.
#[non_exhaustive]
pub struct Opened {
    /// The texture, ready for lookups.
    pub texture: Texture,
    /// For a paint file, the labels of the steps that can be undone, the newest first.
    pub steps: Option<Vec<String>>,
}

impl Opened {
    /// Opens an `.otx` or `.otp` file.
    ///
    /// A paint file is published to a temporary file, which is deleted once it has been mapped.
    pub fn new(path: &Path, progress: &dyn Progress) -> Result<Self> {
        if !Canvas::is_paint_file(path) {
            return Ok(Self { texture: Texture::open(path)?, steps: None });
        }
        let canvas = Canvas::open(path)?;
        let folder = tempfile::tempdir().map_err(Error::io(&std::env::temp_dir()))?;
        let published = folder.path().join("published.otx");
        canvas.publish(&Destination::new(&published)?, &ConvertOptions::default(), progress)?;
        let steps = canvas.steps().map(str::to_owned).collect();
        Ok(Self { texture: Texture::open_as(&published, path)?, steps: Some(steps) })
    }
}

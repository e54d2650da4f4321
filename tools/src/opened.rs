//! Looking at a paint file as if it were published.

use std::path::Path;

use octex_formats::ConvertOptions;
use octex_octree::{Destination, Error, Progress, Result, Texture};
use octex_paint::Canvas;

/// An `.otx` file, or what an `.otp` file would be published as.
#[non_exhaustive]
pub struct Opened {
    /// Ready for lookups.
    pub texture: Texture,
    /// For a paint file, the labels of the steps that can be undone, the newest first.
    pub steps: Option<Vec<String>>,
}

impl Opened {
    /// A paint file is published to a temporary file, which is gone once it is mapped.
    pub fn new(path: &Path, progress: &dyn Progress) -> Result<Self> {
        if !Canvas::is_paint_file(path) {
            return Ok(Self { texture: Texture::open(path)?, steps: None });
        }
        let canvas = Canvas::open(path)?;
        let folder = tempfile::tempdir().map_err(Error::io(&std::env::temp_dir()))?;
        let published = folder.path().join("published.otx");
        canvas.publish(&Destination::new(&published)?, &ConvertOptions::default(), progress)?;
        let steps = Some(canvas.steps().map(str::to_owned).collect());
        Ok(Self { texture: Texture::open_as(&published, path)?, steps })
    }
}

//! Opening a canvas from a paint file or a published texture.

use std::path::Path;

use octex_octree::build::StoredOctree;
use octex_octree::{Codec, Description, Error, Result, Texture};

use crate::engine::Canvas;
use crate::otp::read_paint_file;

impl Canvas {
    /// Reads the whole of an `.otp` or `.otx` file, and checks it.
    pub fn open(path: &Path) -> Result<Self> {
        let _stage = tracing::info_span!("read texture").entered();
        if Self::is_paint_file(path) { read_paint_file(path) } else { read_texture(path) }
    }
}

/// Decodes every tile of an `.otx` file into a canvas that has no steps to undo.
fn read_texture(path: &Path) -> Result<Canvas> {
    let texture = Texture::open(path)?;
    if texture.description().is_solid {
        let cause = "a solid texture cannot be painted; convert its volume onto the model first";
        return Err(Error::unsupported(path, cause));
    }
    let description = Description { codec: Codec::Raw, ..texture.description().clone() };
    let mut canvas = Canvas::without_tiles(path.to_owned(), description)?;
    let ids = texture.tile_ids()?;
    canvas.tiles = ids.iter().copied().zip(texture.tiles(&ids)?).collect();
    canvas.check_tiles_are_connected()?;
    Ok(canvas)
}

//! Checking every byte of a file.

use std::path::PathBuf;

use octex_formats::Zerobit;
use octex_octree::{Look, Progress, Texture};
use octex_paint::Canvas;

use super::error::CommandResult;

/// Which file to check.
#[derive(Clone, Debug)]
pub struct VerifyRequest {
    /// A texture, a paint file, a compressed volume, or a look with its textures.
    pub file: PathBuf,
}

/// Succeeds if the file is intact.
pub fn verify(request: &VerifyRequest, progress: &dyn Progress) -> CommandResult<()> {
    let path = &request.file;
    // Opening a paint file or a compressed volume reads and checks all of it.
    if Canvas::is_paint_file(path) {
        Canvas::open(path)?;
    } else if Zerobit::recognises_path(path) {
        Zerobit::open(path)?;
    } else if Look::is_look_file(path) {
        let look = Look::open(path)?;
        for frame in look.frames() {
            look.texture_at(frame)?.verify(progress)?;
        }
    } else {
        Texture::open(path)?.verify(progress)?;
    }
    Ok(())
}

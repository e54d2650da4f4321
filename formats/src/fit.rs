//! Whether a texture and a model belong together.

use octex_geometry::Surface;
use octex_octree::{Error, Result, Texture};

/// Fails if `model` reaches well outside the surface that `texture` was made on.
pub fn check_fit(texture: &Texture, model: &impl Surface) -> Result<()> {
    let textured = texture.description().bounds;
    if !textured.grown(textured.size().max_element() / 20.0).contains(&model.bounds()) {
        return Err(Error::invalid(
            texture.path(),
            "the model reaches outside this texture; was it made for another?",
        ));
    }
    Ok(())
}

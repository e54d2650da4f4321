//! Checks that a texture and a model belong together.

use octex_geometry::Surface;
use octex_octree::{Error, Result, Texture};

/// Fails if `model` reaches outside the bounds of the surface that `texture` was made on by more
/// than a twentieth of their longest edge.
pub fn check_texture_fits_model(texture: &Texture, model: &impl Surface) -> Result<()> {
    let textured = texture.description().bounds;
    let margin = textured.size().max_element() / 20.0;
    if !textured.grown(margin).contains(&model.bounds()) {
        return Err(Error::invalid(
            texture.path(),
            "the model reaches outside this texture; give the model that the texture was made for",
        ));
    }
    Ok(())
}

//! Rendering a whole picture, one row to a thread at a time.

use glam::DVec2;
use octex_formats::{Picture, Solid};
use octex_geometry::{Body, Mesh};
use octex_octree::{Look, Progress, Result, Texture};
use rayon::prelude::*;

use super::integrator::PreviewIntegrator;
use super::material::PreviewMaterial;
use super::options::RenderOptions;
use super::scene::PreviewScene;
use super::studio::StudioLighting;

/// Renders `body` with `texture`, on rayon's current pool.
///
/// The picture does not depend on the number of threads.
pub fn render(
    texture: &Texture,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    warn_if_texture_does_not_fit(texture, options.rest.as_ref().map_or(body, Body::Mesh));
    render_with(|| PreviewMaterial::of_texture(texture, options), body, options, progress)
}

/// Renders `body` with a look, as [`render`] does with a texture.
///
/// Without a `frame`, the frame that the look names is shown.
pub fn render_look(
    look: &Look,
    frame: Option<i32>,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    warn_if_texture_does_not_fit(look.texture(), options.rest.as_ref().map_or(body, Body::Mesh));
    render_with(|| PreviewMaterial::of_look(look, frame, options), body, options, progress)
}

/// Renders `body` straight from a volume or a pattern, as [`render`] does with a texture.
///
/// The filter is always linear.
pub fn render_solid(
    solid: &Solid,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    solid.prefilter();
    render_with(|| PreviewMaterial::of_solid(solid, options), body, options, progress)
}

/// Warns if `texture` does not seem to have been made for `body`.
pub(crate) fn warn_if_texture_does_not_fit(texture: &Texture, body: Body) {
    if let Err(mismatch) = octex_formats::check_texture_fits_model(texture, &body) {
        tracing::warn!("{mismatch}");
    }
}

/// Renders a picture. A material holds a sampler, which threads cannot share, so each thread calls
/// `new_material`.
fn render_with<'a>(
    new_material: impl Fn() -> Result<PreviewMaterial<'a>> + Sync,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    let _stage = tracing::info_span!("render").entered();
    let camera = options.camera_for(body)?;
    if let Some(rest) = &options.rest {
        body.mesh().unwrap_or(&Mesh::default()).check_is_pose_of(rest)?;
    }
    let scene = PreviewScene::new(body, options.rest.as_ref(), camera);
    // A camera that the user gives could be anywhere, even under the floor.
    let has_floor = options.camera.is_none();
    let studio = StudioLighting::new(&scene, has_floor);
    let integrator = PreviewIntegrator { scene: &scene, studio: &studio, view: options.view };

    progress.begin("rendering", camera.height.into());
    let mut pixels = vec![[0.0; 3]; camera.width as usize * camera.height as usize];
    let rows = pixels.par_chunks_mut(camera.width as usize).enumerate();
    rows.try_for_each_init(
        || None,
        |material, (y, row)| {
            let material = match material {
                Some(material) => material,
                None => material.insert(new_material()?),
            };
            for (x, pixel) in row.iter_mut().enumerate() {
                *pixel = integrator.pixel(DVec2::new(x as f64, y as f64), material)?.into();
            }
            progress.advance(1);
            Ok(())
        },
    )?;
    Ok(Picture { width: camera.width, height: camera.height, pixels })
}

//! The preview renderer: a small ray tracer that shades through the same sampler as any host.

mod framing;
pub(crate) mod material;

mod scene;
mod studio;

use glam::{DVec2, Vec3};
use octex_formats::{Picture, Solid};
use octex_geometry::{Body, Camera, Mesh};
use octex_octree::{Error, Filter, Look, Progress, Result, Texture};
use rayon::prelude::*;

pub use self::framing::Framing;
use self::material::{Finish, Material};
use self::scene::Scene;
use self::studio::Studio;

/// Rays per pixel along each axis.
const STRATA: u32 = 4;

/// What a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// The model in a photographer's studio.
    #[default]
    Lit,
    /// The texture's own values.
    Unlit,
    /// The level that answers each pixel: red for the finest, then through the rainbow.
    Levels,
}

/// How to render. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Without one, `framing` chooses it.
    pub camera: Option<Camera>,
    /// How to frame the model when there is no camera.
    pub framing: Framing,
    /// What to show.
    pub view: View,
    /// How to look the texture up.
    pub filter: Filter,
    /// A channel's name, or the part before the dot that several share. By default, the first.
    pub channel: Option<String>,
    /// If the mesh is a pose, the same triangles at rest, where the texture is.
    pub rest: Option<Mesh>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            camera: None,
            framing: Framing::default(),
            view: View::default(),
            filter: Filter::Anisotropic,
            channel: None,
            rest: None,
        }
    }
}

impl RenderOptions {
    /// The camera that shows `body`.
    pub fn camera_for(&self, body: Body) -> Result<Camera> {
        let camera = self.camera.unwrap_or_else(|| self.framing.camera(body));
        camera.fault().map_or(Ok(camera), |fault| {
            Err(Error::Request(format!("the camera is unusable: {fault}")))
        })
    }
}

/// Warns if the texture does not seem to have been made for `body`.
pub(crate) fn check_fit(texture: &Texture, body: Body) {
    if let Err(misfit) = octex_formats::check_fit(texture, &body) {
        tracing::warn!("{misfit}");
    }
}

/// Renders `body` with `texture` on rayon's current pool. The picture does not depend on its size.
pub fn render(
    texture: &Texture,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    check_fit(texture, options.rest.as_ref().map_or(body, Body::Mesh));
    render_with(|| Material::new(texture, options), body, options, progress)
}

/// The same with a look, at `frame` or else its own.
pub fn render_look(
    look: &Look,
    frame: Option<i32>,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    check_fit(look.texture(), options.rest.as_ref().map_or(body, Body::Mesh));
    render_with(|| Material::of_look(look, frame, options), body, options, progress)
}

/// The same, straight from a volume or a pattern, whose filter is always linear.
pub fn render_solid(
    solid: &Solid,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    solid.prefilter();
    render_with(|| Material::of_solid(solid, options), body, options, progress)
}

fn render_with<'a>(
    new_material: impl Fn() -> Result<Material<'a>> + Sync,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    let _stage = tracing::info_span!("render").entered();
    let camera = options.camera_for(body)?;
    let rest = options.rest.as_ref();
    rest.map_or(Ok(()), |rest| body.mesh().unwrap_or(&Mesh::default()).check_is_pose_of(rest))?;
    let scene = Scene::new(body, rest, camera);
    let studio = Studio::new(&scene, options.camera.is_none());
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
                *pixel = self::pixel(
                    &scene,
                    &studio,
                    material,
                    options.view,
                    DVec2::new(x as f64, y as f64),
                )?
                .into();
            }
            progress.advance(1);
            Ok(())
        },
    )?;
    Ok(Picture { width: camera.width, height: camera.height, pixels })
}

fn pixel(
    scene: &Scene,
    studio: &Studio,
    material: &mut Material,
    view: View,
    corner: DVec2,
) -> Result<Vec3> {
    let count = STRATA * STRATA;
    let mut sum = Vec3::ZERO;
    // Each pixel shifts its samples of the lights by its own amount, which turns bands into grain.
    let mut random = fastrand::Rng::with_seed((corner.x as u64) << 32 | corner.y as u64);
    let scramble = DVec2::new(random.f64(), random.f64());
    for sample in 0..count {
        let within = (DVec2::new((sample % STRATA).into(), (sample / STRATA).into()) + 0.5)
            / f64::from(STRATA);
        let spread = DVec2::new(
            (f64::from(sample) + scramble.x) / f64::from(count),
            f64::from(sample) * 0.618_033_989 + scramble.y,
        )
        .fract();
        let ray = scene.camera.ray(corner + within);
        let mut colour = Vec3::ZERO;
        let mut clear = 1.0;
        for point in scene.along(ray) {
            // A footprint of half a pixel, since several rays share it. Levels are shown for a whole one.
            let surface = match view {
                View::Levels => {
                    Finish::matte(material.level_colour(&scene.query(&point, 1.0))?, &point)
                }
                _ => material.finish(scene, &point, 0.5)?,
            };
            colour += clear
                * if view == View::Unlit {
                    surface.colour.truncate()
                } else {
                    studio.shade(&point, &surface, spread, material)?
                };
            clear *= 1.0 - surface.colour.w;
            if clear < 1e-3 {
                break;
            }
        }
        if clear >= 1e-3 {
            colour +=
                clear * studio.backdrop(&ray, (view != View::Unlit).then_some(spread), material)?;
        }
        sum += colour;
    }
    Ok(sum / count as f32)
}

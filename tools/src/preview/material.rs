//! Looking up a texture, a look or a solid at a point of the model.

use std::path::Path;

use glam::{DVec3, Vec3, Vec4};
use octex_formats::{Solid, SolidSampler};
use octex_octree::{
    Channels, Error, Gaze, Level, Look, Outcome, Query, Result, Role, Sampler, Shader, Shading,
    Texture,
};

use super::channel_display::ChannelDisplay;
use super::options::{RenderOptions, View};
use super::scene::{PreviewScene, ShadingPoint};

/// The colours of the levels view, from the finest level up. Coarser levels all get the last.
const LEVEL_COLOURS: [[f32; 3]; 8] = [
    [0.80, 0.05, 0.04],
    [0.90, 0.30, 0.02],
    [0.85, 0.70, 0.03],
    [0.10, 0.55, 0.06],
    [0.03, 0.55, 0.60],
    [0.04, 0.12, 0.75],
    [0.35, 0.08, 0.60],
    [0.30, 0.30, 0.30],
];

/// A lookup that misses the texture is shown in magenta.
const MISSING_COLOUR: Vec4 = Vec4::new(1.0, 0.0, 1.0, 1.0);

/// What the studio needs in order to light a point.
pub(super) struct SurfaceAppearance {
    /// The diffuse colour, as premultiplied RGBA.
    pub colour: Vec4,
    /// The shading normal, on the side of the eye.
    pub normal: DVec3,
    /// The strength of the key light's highlight.
    pub specular: f32,
    /// The light that the surface reflects from a look's environment.
    pub reflection: Vec3,
}

impl SurfaceAppearance {
    /// Makes a diffuse surface with a faint highlight.
    pub fn matte(colour: Vec4, point: &ShadingPoint) -> Self {
        Self { colour, normal: point.shading_normal, specular: 0.25, reflection: Vec3::ZERO }
    }
}

enum MaterialSampler<'a> {
    Texture { sampler: Box<Sampler>, finest_level: Level },
    Look { shader: Box<Shader>, look: &'a Look },
    Solid(SolidSampler<'a>),
}

/// One thread's sampler for whatever colours the model.
pub(super) struct PreviewMaterial<'a> {
    sampler: MaterialSampler<'a>,
    /// A buffer for the values of one lookup.
    values: Vec<f32>,
    display: ChannelDisplay,
    has_alpha: bool,
    /// Whether a look is shown with its bump and reflections, and not as a plain colour.
    shades_look: bool,
}

impl<'a> PreviewMaterial<'a> {
    pub fn of_texture(texture: &Texture, options: &RenderOptions) -> Result<Self> {
        let description = texture.description();
        let sampler = MaterialSampler::Texture {
            sampler: Box::new(Sampler::new(texture, options.filter)?),
            finest_level: description.grid.depth,
        };
        Self::new(sampler, &description.channels, texture.path(), options)
    }

    pub fn of_look(look: &'a Look, frame: Option<i32>, options: &RenderOptions) -> Result<Self> {
        let mut shader = Box::new(Shader::new(look, options.filter)?);
        if let Some(frame) = frame {
            shader.set_frame(frame)?;
        }
        let sampler = MaterialSampler::Look { shader, look };
        let mut material = Self::new(sampler, look.channels(), look.path(), options)?;
        // A look can be transparent only if its texture has alpha.
        let texture_channels = &look.texture().description().channels;
        material.has_alpha &= texture_channels.iter().any(|channel| channel.role == Role::Alpha);
        material.shades_look = options.view == View::Lit && options.channel.is_none();
        Ok(material)
    }

    pub fn of_solid(solid: &'a Solid, options: &RenderOptions) -> Result<Self> {
        Self::new(MaterialSampler::Solid(solid.sampler()), solid.channels(), solid.path(), options)
    }

    fn new(
        sampler: MaterialSampler<'a>,
        channels: &Channels,
        path: &Path,
        options: &RenderOptions,
    ) -> Result<Self> {
        let display = ChannelDisplay::new(channels, options.channel.as_deref(), path)?;
        Ok(Self {
            sampler,
            values: vec![0.0; channels.len()],
            has_alpha: display.has_alpha(),
            display,
            shades_look: false,
        })
    }

    pub fn has_alpha(&self) -> bool {
        self.has_alpha
    }

    /// Returns the appearance of a footprint around `point` that is `pixels` wide in the picture.
    pub fn appearance(
        &mut self,
        scene: &PreviewScene,
        point: &ShadingPoint,
        pixels: f64,
    ) -> Result<SurfaceAppearance> {
        let query = scene.query(point, pixels);
        match &mut self.sampler {
            MaterialSampler::Look { shader, look } if self.shades_look => {
                shade_look(shader, look, &self.display, scene, point, query)
            }
            _ => Ok(SurfaceAppearance::matte(self.colour(&query)?, point)),
        }
    }

    /// Returns the colour for `query`, as premultiplied RGBA.
    pub fn colour(&mut self, query: &Query) -> Result<Vec4> {
        let outcome = match &mut self.sampler {
            MaterialSampler::Texture { sampler, .. } => sampler.lookup(query, &mut self.values)?,
            MaterialSampler::Look { shader, .. } => {
                shader.lookup_batch(&[*query], &[], &mut self.values)?
            }
            MaterialSampler::Solid(sampler) => {
                let width = Vec3::from(query.dpdx).length().max(Vec3::from(query.dpdy).length());
                let value = sampler.lookup(Vec3::from(query.p).as_dvec3(), width.into())?;
                return Ok(self.display.colour(&value.to_array()));
            }
        };
        Ok(match outcome {
            Outcome::Found => self.display.colour(&self.values),
            Outcome::Miss => MISSING_COLOUR,
        })
    }

    /// Returns the colour that stands for the level that `query` is looked up in.
    pub fn level_colour(&mut self, query: &Query) -> Result<Vec4> {
        let (sampler, finest_level) = match &mut self.sampler {
            MaterialSampler::Texture { sampler, finest_level } => (&mut **sampler, *finest_level),
            MaterialSampler::Look { shader, look } => {
                (shader.sampler(), look.texture().description().grid.depth)
            }
            MaterialSampler::Solid(_) => {
                let cause = "only an octree texture has levels to view; choose another view";
                return Err(Error::Request(cause.into()));
            }
        };
        let Some(level) = sampler.level(query)? else { return Ok(MISSING_COLOUR) };
        let levels_up = (finest_level.number() - level.number()) as usize;
        Ok(Vec3::from(LEVEL_COLOURS[levels_up.min(LEVEL_COLOURS.len() - 1)]).extend(1.0))
    }
}

/// Evaluates a look in full, with its bump, its reflectance and its environment.
fn shade_look(
    shader: &mut Shader,
    look: &Look,
    display: &ChannelDisplay,
    scene: &PreviewScene,
    point: &ShadingPoint,
    mut query: Query,
) -> Result<SurfaceAppearance> {
    // The look perturbs the smooth normal, at rest and on the outward side of the surface.
    let to_rest = scene.to_rest(point).matrix3;
    let eye_side = point.shading_normal.dot(point.normal).signum();
    query.n = (to_rest * point.shading_normal * eye_side).as_vec3().into();
    let gaze = Gaze {
        to_eye: (point.to_eye * scene.camera.eye.distance(point.position)).as_vec3().into(),
        // The surface is taken to be as curved as a sphere of the model's size.
        curvature: (2.0 / scene.diagonal) as f32,
        to_world: to_rest.inverse().as_mat3().to_cols_array(),
    };
    let mut shading = Shading::default();
    let mut reflection = [0.0; 3];
    if shader.shade(&query, &gaze, &mut shading, &mut reflection)? == Outcome::Miss {
        return Ok(SurfaceAppearance::matte(MISSING_COLOUR, point));
    }

    // Light that is mirrored is lost to the diffuse colour. If there is no environment to mirror,
    // the reflectance sets the highlight instead.
    let has_environment = look.definition().environment.is_some();
    let diffuse = if has_environment { 1.0 - shading.reflectance.clamp(0.0, 1.0) } else { 1.0 };
    let colour = display.colour(&shading.to_array());
    let normal = to_rest.transpose() * Vec3::from(shading.normal).as_dvec3() * eye_side;
    Ok(SurfaceAppearance {
        colour: (colour * diffuse).with_w(colour.w),
        normal: normal.normalize_or(point.shading_normal),
        specular: if has_environment { 0.0 } else { 2.0 * shading.reflectance },
        reflection: display.light_to_rec709(reflection.into()),
    })
}

//! A texture's channels as a colour to show.

use std::path::Path;

use glam::{Affine3A, DVec3, Mat3, Vec3, Vec4};
use octex_colour::primaries_matrix;
use octex_formats::{Solid, SolidSampler};
use octex_octree::{
    Channels, Error, Gaze, Level, Look, Outcome, Primaries, Query, Result, Role, Sampler, Shader,
    Shading, Texture, srgb,
};

use super::scene::{Point, Scene};
use super::{RenderOptions, View};

/// For the finest level and those above it, in turn.
const RAINBOW: [[f32; 3]; 8] = [
    [0.80, 0.05, 0.04],
    [0.90, 0.30, 0.02],
    [0.85, 0.70, 0.03],
    [0.10, 0.55, 0.06],
    [0.03, 0.55, 0.60],
    [0.04, 0.12, 0.75],
    [0.35, 0.08, 0.60],
    [0.30, 0.30, 0.30],
];

/// The missing colour: magenta.
const MISSING: Vec4 = Vec4::new(1.0, 0.0, 1.0, 1.0);

/// Which of some channels to show, and how.
pub(crate) struct Shown {
    rgb: [usize; 3],
    alpha: Option<usize>,
    is_data: bool,
    /// To Rec. 709, or for normals to the range from 0 to 1.
    transform: Affine3A,
}

impl Shown {
    /// `name` is a channel's, or the part before the dot that several share. Without it, the first.
    pub fn new(channels: &Channels, name: Option<&str>, path: &Path) -> Result<Self> {
        let (rgb, alpha) = channels.as_rgba(name).map_err(|cause| Error::invalid(path, cause))?;
        let is_data = channels[rgb[0]].role != Role::Colour;
        let transform = match is_data {
            false => Affine3A::from_mat3(primaries_matrix(channels.primaries(), Primaries::Rec709)),
            true if channels.are_normal(&rgb) => {
                Affine3A::from_mat3_translation(Mat3::IDENTITY * 0.5, Vec3::splat(0.5))
            }
            true => Affine3A::IDENTITY,
        };
        Ok(Self { rgb, alpha, is_data, transform })
    }

    /// Premultiplied RGBA. Data is shown as an image viewer shows its map, with no curve.
    pub fn colour(&self, numbers: &[f32]) -> Vec4 {
        let rgb = self.transform.transform_point3(self.rgb.map(|index| numbers[index]).into());
        if self.is_data { rgb.map(srgb::to_linear) } else { rgb }
            .extend(self.alpha.map_or(1.0, |index| numbers[index]))
    }
}

enum Lookup<'a> {
    Texture(Box<Sampler>, Level),
    Look(Box<Shader>, &'a Look),
    Solid(SolidSampler<'a>),
}

/// What the studio needs to light a point.
pub(super) struct Finish {
    /// Premultiplied.
    pub colour: Vec4,
    /// On the side of the eye.
    pub normal: DVec3,
    /// How bright the key light's glint is.
    pub gloss: f32,
    /// What it mirrors of a look's environment.
    pub reflection: Vec3,
}

impl Finish {
    pub fn matte(colour: Vec4, point: &Point) -> Self {
        Self { colour, normal: point.lit_normal, gloss: 0.25, reflection: Vec3::ZERO }
    }
}

/// One thread's way into the texture.
pub(super) struct Material<'a> {
    lookup: Lookup<'a>,
    numbers: Vec<f32>,
    shown: Shown,
    has_alpha: bool,
    /// Whether a look's reflectance takes from its colour, as it does in the studio.
    mirrors: bool,
}

impl<'a> Material<'a> {
    fn of(
        lookup: Lookup<'a>,
        channels: &Channels,
        path: &Path,
        options: &RenderOptions,
    ) -> Result<Self> {
        let shown = Shown::new(channels, options.channel.as_deref(), path)?;
        Ok(Self {
            lookup,
            numbers: vec![0.0; channels.len()],
            has_alpha: shown.alpha.is_some(),
            shown,
            mirrors: false,
        })
    }

    pub fn new(texture: &Texture, options: &RenderOptions) -> Result<Self> {
        let about = texture.description();
        let sampler = Sampler::new(texture, options.filter)?;
        Self::of(
            Lookup::Texture(sampler.into(), about.grid.depth),
            &about.channels,
            texture.path(),
            options,
        )
    }

    pub fn of_look(look: &'a Look, frame: Option<i32>, options: &RenderOptions) -> Result<Self> {
        let mut shader = Shader::new(look, options.filter)?;
        frame.map_or(Ok(()), |frame| shader.set_frame(frame))?;
        let this =
            Self::of(Lookup::Look(shader.into(), look), look.channels(), look.path(), options)?;
        let is_clear =
            look.texture().description().channels.iter().any(|channel| channel.role == Role::Alpha);
        Ok(Self {
            has_alpha: this.has_alpha && is_clear,
            mirrors: options.view == View::Lit && options.channel.is_none(),
            ..this
        })
    }

    pub fn of_solid(solid: &'a Solid, options: &RenderOptions) -> Result<Self> {
        Self::of(Lookup::Solid(solid.sampler()), solid.channels(), solid.path(), options)
    }

    pub fn has_alpha(&self) -> bool {
        self.has_alpha
    }

    /// For a patch `pixels` wide in the picture.
    pub fn finish(&mut self, scene: &Scene, point: &Point, pixels: f64) -> Result<Finish> {
        let mut query = scene.query(point, pixels);
        let (Lookup::Look(shader, look), true) = (&mut self.lookup, self.mirrors) else {
            return Ok(Finish::matte(self.value(&query)?, point));
        };
        let to_rest = scene.to_rest(point).matrix3;
        let side = point.lit_normal.dot(point.normal).signum();
        query.n = (to_rest * point.lit_normal * side).as_vec3().into();
        let gaze = Gaze {
            to_eye: (point.toward_eye * scene.camera.eye.distance(point.position)).as_vec3().into(),
            // That of a ball as large as the model.
            curvature: (2.0 / scene.size) as f32,
            to_world: to_rest.inverse().as_mat3().to_cols_array(),
        };
        let mut shading = Shading::default();
        let mut reflection = [0.0; 3];
        if shader.shade(&query, &gaze, &mut shading, &mut reflection)? == Outcome::Miss {
            return Ok(Finish::matte(MISSING, point));
        }
        let colour = self.shown.colour(&shading.to_array());
        let has_environment = look.recipe().environment.is_some();
        let left = if has_environment { 1.0 - shading.reflectance.clamp(0.0, 1.0) } else { 1.0 };
        Ok(Finish {
            colour: (colour * left).with_w(colour.w),
            normal: (to_rest.transpose() * Vec3::from(shading.normal).as_dvec3() * side)
                .normalize_or(point.lit_normal),
            gloss: if has_environment { 0.0 } else { 2.0 * shading.reflectance },
            reflection: self.shown.transform.transform_vector3(reflection.into()),
        })
    }

    /// Premultiplied RGBA.
    pub fn value(&mut self, query: &Query) -> Result<Vec4> {
        Ok(match &mut self.lookup {
            Lookup::Texture(sampler, _) => match sampler.lookup(query, &mut self.numbers)? {
                Outcome::Found => self.shown.colour(&self.numbers),
                Outcome::Miss => MISSING,
            },
            Lookup::Look(shader, _) => {
                match shader.lookup_batch(&[*query], &[], &mut self.numbers)? {
                    Outcome::Found => self.shown.colour(&self.numbers),
                    Outcome::Miss => MISSING,
                }
            }
            Lookup::Solid(sampler) => {
                let [p, dpdx, dpdy] = [query.p, query.dpdx, query.dpdy].map(Vec3::from);
                let width = dpdx.length().max(dpdy.length());
                self.shown.colour(&sampler.lookup(p.as_dvec3(), width.into())?.to_array())
            }
        })
    }

    pub fn level_colour(&mut self, query: &Query) -> Result<Vec4> {
        let (sampler, depth) = match &mut self.lookup {
            Lookup::Texture(sampler, depth) => (&mut **sampler, *depth),
            Lookup::Look(shader, look) => {
                (shader.sampler(), look.texture().description().grid.depth)
            }
            Lookup::Solid(_) => {
                return Err(Error::Request("only an octree texture has levels to view".into()));
            }
        };
        let steps = sampler.level(query)?.map(|level| (depth.number() - level.number()) as usize);
        Ok(steps
            .map_or(MISSING, |steps| Vec3::from(RAINBOW[steps.min(RAINBOW.len() - 1)]).extend(1.0)))
    }
}

//! A texture's channels as a colour to show.

use std::path::Path;

use glam::{Affine3A, Mat3, Vec3, Vec4};
use octex_formats::{Solid, SolidSampler, are_normals, primaries_matrix};
use octex_octree::{
    Channels, Error, Level, Outcome, Primaries, Query, Result, Role, Sampler, Texture, srgb,
};

use super::RenderOptions;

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
        let chosen = channels.named(name).map_err(|cause| Error::invalid(path, cause))?;
        let rgb = if let [r, g, b, ..] = chosen[..] { [r, g, b] } else { [chosen[0]; 3] };
        let alpha = chosen[1..].iter().copied().find(|&index| channels[index].role == Role::Alpha);
        let is_data = channels[rgb[0]].role != Role::Colour;
        let transform = match is_data {
            false => Affine3A::from_mat3(primaries_matrix(channels.primaries(), Primaries::Rec709)),
            true if are_normals(channels, &chosen) => {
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
    Solid(SolidSampler<'a>),
}

/// One thread's way into the texture.
pub(super) struct Material<'a> {
    lookup: Lookup<'a>,
    numbers: Vec<f32>,
    shown: Shown,
}

impl<'a> Material<'a> {
    pub fn new(texture: &Texture, options: &RenderOptions) -> Result<Self> {
        let description = texture.description();
        let sampler = Sampler::new(texture, options.filter)?;
        Ok(Self {
            lookup: Lookup::Texture(sampler.into(), description.grid.depth),
            numbers: vec![0.0; description.channels.len()],
            shown: Shown::new(&description.channels, options.channel.as_deref(), texture.path())?,
        })
    }

    pub fn of_solid(solid: &'a Solid, options: &RenderOptions) -> Result<Self> {
        Ok(Self {
            lookup: Lookup::Solid(solid.sampler()),
            numbers: Vec::new(),
            shown: Shown::new(solid.channels(), options.channel.as_deref(), solid.path())?,
        })
    }

    pub fn has_alpha(&self) -> bool {
        self.shown.alpha.is_some()
    }

    /// Premultiplied RGBA.
    pub fn value(&mut self, query: &Query) -> Result<Vec4> {
        Ok(match &mut self.lookup {
            Lookup::Texture(sampler, _) => match sampler.lookup(query, &mut self.numbers)? {
                Outcome::Found => self.shown.colour(&self.numbers),
                Outcome::Miss => MISSING,
            },
            Lookup::Solid(sampler) => {
                let [p, dpdx, dpdy] = [query.p, query.dpdx, query.dpdy].map(Vec3::from);
                let width = dpdx.length().max(dpdy.length());
                self.shown.colour(&sampler.lookup(p.as_dvec3(), width.into())?.to_array())
            }
        })
    }

    pub fn level_colour(&mut self, query: &Query) -> Result<Vec4> {
        let Lookup::Texture(sampler, depth) = &mut self.lookup else {
            return Err(Error::Request("only an octree texture has levels to view".into()));
        };
        let steps = sampler.level(query)?.map(|level| (depth.number() - level.number()) as usize);
        Ok(steps
            .map_or(MISSING, |steps| Vec3::from(RAINBOW[steps.min(RAINBOW.len() - 1)]).extend(1.0)))
    }
}

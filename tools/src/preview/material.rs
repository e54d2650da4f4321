//! A texture's channels as a colour to show.

use glam::{Vec3, Vec4};
use octex_octree::{Error, Level, Query, Result, Role, Sampler, SamplerOptions, Texture, srgb};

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

/// One thread's way into the texture.
pub(super) struct Material {
    sampler: Sampler,
    numbers: Vec<f32>,
    rgb: [usize; 3],
    alpha: Option<usize>,
    is_data: bool,
    depth: Level,
}

impl Material {
    pub fn new(texture: &Texture, options: &RenderOptions) -> Result<Self> {
        let channels = &texture.description().channels;
        let group = |index: usize| match channels[index].name.rsplit_once('.') {
            Some((group, _)) => group,
            None if channels[index].name.len() == 1 => "",
            None => &channels[index].name,
        };
        let wanted = options.channel.as_deref().unwrap_or(group(0));
        let chosen = (0..channels.len())
            .filter(|&index| group(index) == wanted || channels[index].name == wanted);
        let chosen: Vec<usize> = chosen.collect();
        let rgb = match chosen[..] {
            [r, g, b, ..] => [r, g, b],
            [grey, ..] => [grey; 3],
            [] => {
                let names = channels
                    .iter()
                    .map(|channel| channel.name.as_str())
                    .collect::<Vec<_>>()
                    .join(", ");
                return Err(Error::invalid(
                    texture.path(),
                    format!("it has no channel {wanted:?}, only {names}"),
                ));
            }
        };
        Ok(Self {
            sampler: Sampler::new(texture, SamplerOptions::from(options.filter))?,
            numbers: vec![0.0; channels.len()],
            rgb,
            alpha: chosen[1..].iter().copied().find(|&index| channels[index].role == Role::Alpha),
            is_data: channels[rgb[0]].role != Role::Colour,
            depth: texture.description().grid.depth,
        })
    }

    pub fn has_alpha(&self) -> bool {
        self.alpha.is_some()
    }

    /// Premultiplied RGBA. Data is shown as an image viewer shows its map, with no curve.
    pub fn value(&mut self, query: &Query) -> Result<Vec4> {
        if self.sampler.lookup(query, &mut self.numbers)? == octex_octree::Outcome::Miss {
            return Ok(MISSING);
        }
        let rgb = Vec3::from(self.rgb.map(|index| self.numbers[index]));
        let alpha = self.alpha.map_or(1.0, |index| self.numbers[index]);
        Ok(if self.is_data { rgb.map(srgb::to_linear) } else { rgb }.extend(alpha))
    }

    pub fn level_colour(&mut self, query: &Query) -> Result<Vec4> {
        let steps =
            self.sampler.level(query)?.map(|level| (self.depth.number() - level.number()) as usize);
        Ok(steps
            .map_or(MISSING, |steps| Vec3::from(RAINBOW[steps.min(RAINBOW.len() - 1)]).extend(1.0)))
    }
}

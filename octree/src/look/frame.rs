//! Resolving a look in the texture of one frame.
//!
//! One lookup reads every channel. The base colour, reflectance and normal come straight from those
//! channels. The contours are then painted over them, and the detail maps multiply the result.

use glam::{DAffine3, Vec2, Vec3A};

use super::bindings::ChannelBindings;
use super::contour::LookContour;
use super::definition::LookDefinition;
use super::detail::DetailMap;
use super::open::BoundTexture;
use super::shading::{Shading, finite_or_zero};
use crate::channels::MAX_CHANNELS;
use crate::error::Result;
use crate::sampler::{Filter, Outcome, Query, Sampler, SamplerOptions};

/// Looks up one frame's texture, with queries that are already in texture space.
pub(super) struct FrameSampler {
    bindings: ChannelBindings,
    cell_size: f32,
    pub sampler: Sampler,
    /// The sampler for the offsets of detail maps, which must not be blended.
    offset_sampler: Option<Sampler>,
    /// The number in each channel, from the latest lookup.
    numbers: Vec<f32>,
    /// Three numbers for each channel, from the latest lookup of gradients.
    gradients: Vec<f32>,
}

/// A query's footprint in texture space.
struct PixelFootprint {
    /// The derivatives of the position across and down the image.
    axes: [Vec3A; 2],
    /// The length of the longer axis, after the `width` and `blur` options.
    width: f32,
}

/// The surface as its layers are being applied.
struct LayeredSurface {
    colour: Vec3A,
    alpha: f32,
    reflectance: f32,
    normal: Vec3A,
}

impl FrameSampler {
    pub fn new(
        BoundTexture { texture, bindings }: BoundTexture,
        options: &SamplerOptions,
    ) -> Result<Self> {
        let description = texture.description();
        let has_offsets = bindings.detail_offsets.iter().any(Option::is_some);
        // The sampler is first given the host's own options, so that it checks the matrix too.
        let mut sampler = Sampler::new(&texture, options.clone())?;
        sampler.set_options(options_in_texture_space(options, &bindings))?;
        Ok(Self {
            cell_size: description.grid.cell_size as f32,
            sampler,
            offset_sampler: has_offsets
                .then(|| Sampler::new(&texture, Filter::Nearest))
                .transpose()?,
            numbers: vec![0.0; description.channels.len()],
            gradients: vec![0.0; 3 * description.channels.len()],
            bindings,
        })
    }

    /// Checks the host's options, and then applies all of them but the matrix.
    pub fn set_options(&mut self, options: &SamplerOptions) -> Result<()> {
        self.sampler.set_options(options.clone())?;
        self.sampler.set_options(options_in_texture_space(options, &self.bindings))
    }

    /// Writes the surface at `query`. On a miss or an error, `out` is left as it was.
    #[inline]
    pub fn resolve(
        &mut self,
        definition: &LookDefinition,
        options: &SamplerOptions,
        query: &Query,
        random: Option<f32>,
        out: &mut Shading,
    ) -> Result<Outcome> {
        let outcome = match (self.bindings.bump, random) {
            (Some(_), _) => {
                self.sampler.lookup_gradient(query, &mut self.numbers, &mut self.gradients)
            }
            (None, Some(random)) => {
                self.sampler.lookup_batch_with_random(&[*query], &[random], &mut self.numbers)
            }
            (None, None) => self.sampler.lookup(query, &mut self.numbers),
        };
        if outcome? == Outcome::Miss {
            return Ok(Outcome::Miss);
        }
        let axes = [query.dpdx, query.dpdy].map(finite_or_zero);
        let longer_axis = axes[0].length_squared().max(axes[1].length_squared()).sqrt();
        let footprint = PixelFootprint { axes, width: longer_axis * options.width + options.blur };
        let query_normal = finite_or_zero(query.n).normalize_or_zero();

        let mut surface = self.base_surface(definition, query_normal);
        self.apply_contours(&definition.contours, options, query, &footprint, &mut surface)?;
        self.apply_details(
            &definition.details,
            query,
            query_normal,
            footprint.width,
            &mut surface,
        )?;
        let LayeredSurface { colour, alpha, reflectance, normal } = surface;
        *out = Shading { colour: colour.into(), alpha, reflectance, normal: normal.into() };
        Ok(Outcome::Found)
    }

    /// Returns the surface that the latest lookup gives, before any contour or detail map.
    #[inline(always)]
    fn base_surface(&self, definition: &LookDefinition, query_normal: Vec3A) -> LayeredSurface {
        let bindings = &self.bindings;
        let number = |channel: usize| self.numbers[channel];
        let vector = |channels: [usize; 3]| Vec3A::from(channels.map(number));
        let mut normal = bindings
            .normal
            .map_or(query_normal, |channels| vector(channels).normalize_or(query_normal));
        if let (Some(channel), Some((_, height))) = (bindings.bump, &definition.bump)
            && normal != Vec3A::ZERO
        {
            // This is Blinn's bump mapping: the normal tilts against the slope of the height.
            normal = (normal - self.gradient(channel) * *height).normalize_or(normal);
        }
        LayeredSurface {
            colour: Vec3A::from(definition.colour.factor) * bindings.rgb.map_or(Vec3A::ONE, vector),
            alpha: bindings.alpha.map_or(1.0, number),
            reflectance: definition.reflectance.factor.x * bindings.reflectance.map_or(1.0, number),
            normal,
        }
    }

    #[inline(always)]
    fn apply_contours(
        &mut self,
        contours: &[LookContour],
        options: &SamplerOptions,
        query: &Query,
        footprint: &PixelFootprint,
        surface: &mut LayeredSurface,
    ) -> Result<()> {
        let mut has_gradients = self.bindings.bump.is_some();
        for (contour, channels) in contours.iter().zip(&self.bindings.contours) {
            let distance = self.numbers[channels.distance];
            let coverage = self.numbers[channels.coverage];
            // Gradients take several more lookups, so only a pixel near an edge asks for them.
            let mut distance_per_pixel = 0.0;
            if contour.may_cross_edge(distance, footprint.width) {
                if !has_gradients {
                    self.sampler.lookup_gradient(query, &mut self.numbers, &mut self.gradients)?;
                    has_gradients = true;
                }
                let slope = self.gradient(channels.distance);
                let slope_on_screen = Vec2::from(footprint.axes.map(|axis| slope.dot(axis)));
                distance_per_pixel =
                    slope_on_screen.length() * options.width + slope.length() * options.blur;
            }
            let inside =
                contour.inside_fraction(distance, coverage, distance_per_pixel, footprint.width);
            surface.colour = surface.colour.lerp(contour.colour.into(), inside);
            surface.alpha += (1.0 - surface.alpha) * inside;
            surface.reflectance += contour
                .reflectance
                .map_or(0.0, |reflectance| (reflectance - surface.reflectance) * inside);
        }
        Ok(())
    }

    #[inline(always)]
    fn apply_details(
        &mut self,
        details: &[DetailMap],
        query: &Query,
        query_normal: Vec3A,
        width: f32,
        surface: &mut LayeredSurface,
    ) -> Result<()> {
        // Detail maps fade in as the footprint shrinks from one finest cell to half a cell.
        let strength = (2.0 - 2.0 * width / self.cell_size).min(1.0);
        if strength <= 0.0 {
            return Ok(());
        }
        for (detail, offset_channels) in details.iter().zip(&self.bindings.detail_offsets) {
            let offset = match (offset_channels, &mut self.offset_sampler) {
                (Some(channels), Some(sampler)) => {
                    let numbers = &mut [0.0; MAX_CHANNELS][..self.numbers.len()];
                    sampler.lookup(query, numbers)?;
                    Some(channels.map(|channel| numbers[channel]).into())
                }
                _ => None,
            };
            let full_factor = detail.factor(query.p.into(), query_normal, width, offset);
            let factor = Vec3A::ONE + (full_factor - 1.0) * strength;
            if detail.is_on_reflectance {
                surface.reflectance *= factor.x;
            } else {
                surface.colour *= factor;
            }
        }
        Ok(())
    }

    #[inline]
    fn gradient(&self, channel: usize) -> Vec3A {
        Vec3A::from_slice(&self.gradients[3 * channel..])
    }
}

/// Returns the options for a frame's sampler. The shader transforms queries itself, and a contour
/// needs a filter that interpolates.
fn options_in_texture_space(
    options: &SamplerOptions,
    bindings: &ChannelBindings,
) -> SamplerOptions {
    let needs_linear = !options.filter.interpolates() && !bindings.contours.is_empty();
    let filter = if needs_linear { Filter::Linear } else { options.filter };
    SamplerOptions { filter, to_texture: DAffine3::IDENTITY, ..options.clone() }
}

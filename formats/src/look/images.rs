//! Turns the images that a look names into the small mip pyramids that the compiled look holds.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, DVec3, Mat3, UVec2, Vec3, Vec3A};
use octex_colour::{ColourSpace, Gamut};
use octex_geometry::{AffineFunction, Polygon};
use octex_image::{
    AlphaMode, DecodeOptions, Image, PixelStore, TexelDecoding, TexelMapping, UvMap, WrapMode,
};
use octex_input::{FromText, InputFiles, locate};
use octex_model::implicit::rotation_from_degrees;
use octex_octree::look::{DetailMap, EnvironmentMap, MipPyramid};
use octex_octree::{Description, Primaries, Result};

use super::spec::{DetailSpec, DetailTarget, EnvironmentSpec, number_in_range};
use crate::spec::{SpecEntryError, SpecEntryResult};

/// A detail is at most 1024 texels wide or high, so that it stays in the processor's cache.
const MAX_DETAIL_LOG2_SIZE: UVec2 = UVec2::splat(10);

/// An environment is at most half as high as a pyramid can be wide.
const MAX_ENVIRONMENT_LOG2_SIZE: UVec2 =
    UVec2::new(MipPyramid::MAX_LOG_SIZE, MipPyramid::MAX_LOG_SIZE - 1);

/// By default, this many texels of a detail lie along the edge of a finest cell.
const DETAIL_TEXELS_PER_CELL: f32 = 16.0;

/// A component of a detail whose mean is below this is taken to be black.
const MIN_DETAIL_MEAN: f32 = 1e-6;

/// An RGB image whose width and height are powers of two.
struct PowerOfTwoImage {
    log2_size: UVec2,
    /// Linear colours, in rows from the top.
    texels: Vec<Vec3A>,
}

impl PowerOfTwoImage {
    /// Reads an image, and resamples it to the nearest powers of two in `primaries`. An image that
    /// is too large shrinks by the same factor along both axes.
    fn read(
        path: &Path,
        colour_space: Option<ColourSpace>,
        max_log2_size: UVec2,
        primaries: Primaries,
        inputs: &InputFiles,
    ) -> Result<Self> {
        let image = Image::decode(&inputs.read(path)?, path, DecodeOptions::default())?;
        let encoding = colour_space.map(ColourSpace::encoding);
        let decoding = TexelDecoding { encoding, alpha: AlphaMode::Ignored };
        let map = UvMap::new(Arc::new(image.into()), decoding, &PixelStore::in_memory(), None);
        let to_primaries = map
            .gamut()
            .and_then(|gamut| gamut.matrix_to(Gamut::of_primaries(primaries)))
            .unwrap_or(Mat3::IDENTITY);

        let nearest = UVec2::from(map.size().map(|length| (length as f64).log2().round() as u32));
        let excess = nearest.saturating_sub(max_log2_size).max_element();
        let log2_size = nearest.saturating_sub(UVec2::splat(excess));

        // Each new texel is the mean of the old image over its own square.
        let moments = Polygon::SQUARE.moments();
        let resample = |index: u32| {
            let position = [index % (1 << log2_size.x), index >> log2_size.x];
            let coordinates = [0, 1].map(|axis| {
                let step = map.size()[axis] as f64 / f64::from(1 << log2_size[axis]);
                let constant = f64::from(position[axis]) * step;
                AffineFunction { constant, slope: DVec2::AXES[axis] * step }
            });
            let mapping = TexelMapping { coordinates, wrap: [WrapMode::Repeat, WrapMode::Clamp] };
            to_primaries * Vec3A::from_vec4(map.average(&mapping, &Polygon::SQUARE, &moments))
        };
        Ok(Self { log2_size, texels: (0..1 << log2_size.element_sum()).map(resample).collect() })
    }

    fn mean(&self) -> Vec3A {
        let sum: DVec3 = self.texels.iter().map(|texel| texel.as_dvec3()).sum();
        (sum / self.texels.len() as f64).as_vec3a()
    }

    /// Returns the pyramid of the texels after `adjust`. A globe is a latitude-longitude map.
    fn pyramid(&self, is_globe: bool, adjust: impl Fn(Vec3A) -> Vec3A) -> MipPyramid {
        MipPyramid::new(self.log2_size, is_globe, |x, y| {
            adjust(self.texels[(y << self.log2_size.x | x) as usize])
        })
    }
}

/// Loads a detail that the look at `referrer` names.
pub(super) fn load_detail(
    spec: &DetailSpec,
    referrer: &Path,
    texture: &Description,
    inputs: &InputFiles,
) -> SpecEntryResult<DetailMap> {
    let is_on_reflectance = spec.on == DetailTarget::Reflectance;
    let colour_space = spec.colorspace.map(|FromText(space)| space);
    let image = PowerOfTwoImage::read(
        &locate(&spec.image, referrer)?,
        colour_space.or(is_on_reflectance.then_some(ColourSpace::Raw)),
        MAX_DETAIL_LOG2_SIZE,
        texture.channels.primaries(),
        inputs,
    )?;
    let mean = image.mean();
    if mean.max_element() < MIN_DETAIL_MEAN {
        return Err(SpecEntryError::invalid(
            "a detail is divided by its mean, but this image is black; put the pattern in its colour, not its alpha",
        ));
    }
    let strength = number_in_range("strength", spec.strength, 1.0, 0.0..=16.0)?;
    // Dividing by the mean makes the factors average to 1, so a detail vanishes from afar.
    let is_lit = mean.cmpgt(Vec3A::splat(MIN_DETAIL_MEAN));
    let factor = |texel: Vec3A| {
        Vec3A::select(is_lit, 1.0 + (texel / mean - 1.0) * strength, Vec3A::ONE).max(Vec3A::ZERO)
    };
    let width = (1 << image.log2_size.x) as f32;
    let default_size = texture.grid.cell_size as f32 * width / DETAIL_TEXELS_PER_CELL;
    let is_globe = false;
    Ok(DetailMap {
        map: image.pyramid(is_globe, factor),
        size: number_in_range("size", spec.size, default_size, 1e-20..=1e20)?,
        is_on_reflectance,
        offset: spec.offset.clone(),
    })
}

/// Loads the environment that the look at `referrer` names.
pub(super) fn load_environment(
    spec: &EnvironmentSpec,
    referrer: &Path,
    primaries: Primaries,
    inputs: &InputFiles,
) -> SpecEntryResult<EnvironmentMap> {
    let image = PowerOfTwoImage::read(
        &locate(&spec.image, referrer)?,
        spec.colorspace.map(|FromText(space)| space),
        MAX_ENVIRONMENT_LOG2_SIZE,
        primaries,
        inputs,
    )?;
    let gain = number_in_range("gain", spec.gain, 1.0, 0.0..=1e6)?;
    let rotation = rotation_from_degrees(spec.rotate).as_quat();
    if !(rotation * Vec3::X).is_finite() {
        return Err(SpecEntryError::invalid("`rotate` must be three finite numbers"));
    }
    let is_globe = true;
    Ok(EnvironmentMap {
        map: image.pyramid(is_globe, |texel| texel * gain),
        to_map: Mat3::from_quat(rotation.inverse()),
        blur: number_in_range("blur", spec.blur, 0.0, 0.0..=360.0)?.to_radians(),
    })
}

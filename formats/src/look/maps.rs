//! The images of a look, as small pyramids.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, Mat3, UVec2, Vec3, Vec3A};
use octex_colour::{ColourSpace, Gamut};
use octex_geometry::{AffineFunction, Polygon};
use octex_image::{
    AlphaMode, DecodeOptions, Image, PixelStore, TexelDecoding, TexelMapping, UvMap, WrapMode,
};
use octex_input::{FromText, InputFiles, locate};
use octex_model::implicit::rotation;
use octex_octree::look::{DetailMap, Environment, MipPyramid};
use octex_octree::{Description, Primaries};

use super::within;
use super::written::{self, On};
use crate::spec_values::Refusal;

/// The logarithm of a detail's longest side. A larger one would not stay in the processor's cache.
const DETAIL_BITS: u32 = 10;

/// Unless a look says otherwise, a finest cell has this many texels of a detail along each side.
const TEXELS_IN_A_CELL: f32 = 16.0;

/// An image with its sides brought to powers of two, in some primaries.
struct Fitted {
    bits: UVec2,
    texels: Vec<Vec3A>,
}

impl Fitted {
    fn read(
        path: &Path,
        space: Option<FromText<ColourSpace>>,
        most: UVec2,
        primaries: Primaries,
        inputs: &InputFiles,
    ) -> Result<Self, Refusal> {
        let image = Image::decode(&inputs.read(path)?, path, DecodeOptions::default())?;
        let reading = TexelDecoding {
            encoding: space.map(|space| space.0.encoding()),
            alpha: AlphaMode::Ignored,
        };
        let map = UvMap::new(Arc::new(image.into()), reading, &PixelStore::in_memory(), None);
        let matrix =
            map.gamut().and_then(|own| own.to(Gamut::of(primaries))).unwrap_or(Mat3::IDENTITY);
        let bits = UVec2::from(map.size().map(|side| (side as f64).log2().round() as u32));
        let bits = bits.saturating_sub(UVec2::splat(bits.saturating_sub(most).max_element()));
        let square = Polygon::SQUARE;
        let moments = Polygon::SQUARE.moments();
        let texel = |index: u32| {
            let texel = [(0, index % (1 << bits.x)), (1, index >> bits.x)].map(|(axis, at)| {
                let step = map.size()[axis] as f64 / f64::from(1 << bits[axis]);
                AffineFunction { constant: f64::from(at) * step, slope: DVec2::AXES[axis] * step }
            });
            matrix
                * Vec3A::from_vec4(map.average(
                    &TexelMapping { texel, wrap: [WrapMode::Repeat, WrapMode::Clamp] },
                    &square,
                    &moments,
                ))
        };
        Ok(Self { bits, texels: (0..1 << bits.element_sum()).map(texel).collect() })
    }

    fn pyramid(&self, is_globe: bool, change: impl Fn(Vec3A) -> Vec3A) -> MipPyramid {
        MipPyramid::new(self.bits, is_globe, |x, y| {
            change(self.texels[(y << self.bits.x | x) as usize])
        })
    }
}

pub(super) fn detail(
    written: &written::Detail,
    file: &Path,
    texture: &Description,
    inputs: &InputFiles,
) -> Result<DetailMap, Refusal> {
    let is_on_reflectance = written.on == On::Reflectance;
    let space = written.colorspace.or(is_on_reflectance.then_some(FromText(ColourSpace::Raw)));
    let image = Fitted::read(
        &locate(&written.image, file)?,
        space,
        UVec2::splat(DETAIL_BITS),
        texture.channels.primaries(),
        inputs,
    )?;
    let mean = (image.texels.iter().map(|texel| texel.as_dvec3()).sum::<glam::DVec3>()
        / image.texels.len() as f64)
        .as_vec3a();
    if mean.max_element() < 1e-6 {
        return Err(
            "a detail is divided by its mean, and this image is black; its alpha is not read"
                .into(),
        );
    }
    let strength = within("strength", written.strength, 1.0, 0.0..=16.0)?;
    let usual = texture.grid.cell_size as f32 * (1 << image.bits.x) as f32 / TEXELS_IN_A_CELL;
    let factor = |texel: Vec3A| {
        Vec3A::select(
            mean.cmpgt(Vec3A::splat(1e-6)),
            1.0 + (texel / mean - 1.0) * strength,
            Vec3A::ONE,
        )
    };
    Ok(DetailMap {
        map: image.pyramid(false, |texel| factor(texel).max(Vec3A::ZERO)),
        size: within("size", written.size, usual, 1e-20..=1e20)?,
        is_on_reflectance,
        offset: written.offset.clone(),
    })
}

pub(super) fn environment(
    written: &written::Environment,
    file: &Path,
    primaries: Primaries,
    inputs: &InputFiles,
) -> Result<Environment, Refusal> {
    let most = UVec2::new(MipPyramid::MAX_BITS, MipPyramid::MAX_BITS - 1);
    let image =
        Fitted::read(&locate(&written.image, file)?, written.colorspace, most, primaries, inputs)?;
    let gain = within("gain", written.gain, 1.0, 0.0..=1e6)?;
    let turn = rotation(written.rotate).as_quat();
    if !(turn * Vec3::X).is_finite() {
        return Err("`rotate` must be three finite numbers".into());
    }
    Ok(Environment {
        map: image.pyramid(true, |texel| texel * gain),
        to_map: Mat3::from_quat(turn.inverse()),
        blur: within("blur", written.blur, 0.0, 0.0..=360.0)?.to_radians(),
    })
}

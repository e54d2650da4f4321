//! The entries of a decal file, as they are written. `docs/artists/decals.md` explains each key.

use octex_colour::ColourSpace;
use octex_input::{FiniteNumber, FromText};
use octex_model::implicit::{self, PerAxis, VectorSpec};
use octex_octree::{DataError, DataResult};
use octex_volume::{Ramp, RawType, VolumeOptions};
use serde::Deserialize;
use toml::Spanned;

use super::blend::DecalBlendMode;
use crate::source::projection::{
    MappingKind, MappingSpec, ObjectSpec, ProjectionSpec, UvwAxis, WrapSpec,
};
use crate::spec::NumberOrColour;

/// The most entries that `values` may have.
const MAX_VALUES: usize = 1 << 16;

/// The whole of a decal file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DecalFileSpec {
    #[serde(default, rename = "decal")]
    pub decals: Vec<Spanned<DecalSpec>>,
}

/// A decal, or one of its masks. The fields are named as the file's keys are.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DecalSpec {
    // These keys say which channels change, and how.
    pub channel: Option<String>,
    pub under: Option<NumberOrColour>,
    #[serde(default)]
    pub data: bool,
    pub mode: Option<DecalBlendMode>,
    pub opacity: Option<FiniteNumber>,
    #[serde(default)]
    pub contour: bool,
    #[serde(default)]
    pub mask: Vec<Spanned<DecalSpec>>,
    #[serde(default)]
    pub invert: bool,

    // These keys say what is projected.
    #[serde(alias = "value")]
    pub color: Option<NumberOrColour>,
    pub image: Option<String>,
    values: Option<Vec<NumberOrColour>>,
    ramp: Option<FromText<Ramp>>,
    volume: Option<String>,
    texture: Option<String>,
    shape: Option<implicit::ImplicitSpec>,
    sizes: Option<[u32; 3]>,
    raw_type: Option<FromText<RawType>>,
    grid: Option<String>,
    layer: Option<String>,
    colorspace: Option<FromText<ColourSpace>>,

    // These keys say where it goes.
    mapping: Option<MappingKind>,
    center: Option<VectorSpec>,
    size: Option<PerAxis<f64>>,
    rotate: Option<VectorSpec>,
    arc: Option<PerAxis<f64>>,
    wrap: Option<PerAxis<WrapSpec>>,
    pub border: Option<NumberOrColour>,
    front: Option<bool>,
    along: Option<UvwAxis>,
}

impl DecalSpec {
    /// Returns what the entry projects, and where. Fails unless it names exactly one object.
    pub fn projection(&self) -> DataResult<ProjectionSpec<'_>> {
        self.check_keys_suit_object()?;
        Ok(ProjectionSpec {
            object: self.object()?,
            mapping: MappingSpec {
                kind: self.mapping,
                centre: self.center,
                size: self.size,
                rotation: self.rotate,
                arc: self.arc,
                wrap: self.wrap,
                front_only: self.front,
            },
            tint: self.color.map(NumberOrColour::rgb),
            border: self.border.map(NumberOrColour::rgb),
        })
    }

    fn check_keys_suit_object(&self) -> DataResult<()> {
        let is_image = self.image.is_some();
        let is_volume = self.volume.is_some();
        let is_row = self.values.is_some() || (self.ramp.is_some() && !is_volume);
        let cause = if !is_volume && self.volume_options() != VolumeOptions::default() {
            "`sizes`, `raw_type` and `grid` are only for a volume"
        } else if self.layer.is_some() && !is_image && self.texture.is_none() {
            "`layer` is only for an image or a texture"
        } else if self.colorspace.is_some() && !is_image && !is_volume {
            "`colorspace` is only for an image or a volume"
        } else if matches!(self.colour_space(), Some(ColourSpace::Normal | ColourSpace::NormalDx)) {
            "a decal cannot be a normal map; bake a height instead, and use the height as a look's bump"
        } else if self.along.is_some() && !is_row {
            "`along` is only for a ramp or for values"
        } else {
            return Ok(());
        };
        Err(DataError::invalid(cause))
    }

    fn object(&self) -> DataResult<ObjectSpec<'_>> {
        let ramp = self.ramp.as_ref().map(|FromText(ramp)| ramp);
        let layer = self.layer.as_deref();
        let colour_space = self.colour_space();
        let along = self.along;
        match (&self.image, &self.values, ramp, &self.volume, &self.texture, &self.shape) {
            (Some(name), None, None, None, None, None) => {
                Ok(ObjectSpec::Image { name, exr_layer: layer, colour_space })
            }
            (None, Some(values), None, None, None, None)
                if (1..=MAX_VALUES).contains(&values.len()) =>
            {
                let values = values.iter().map(|value| value.rgb()).collect();
                Ok(ObjectSpec::Values { values, along })
            }
            (None, None, Some(ramp), None, None, None) => Ok(ObjectSpec::Ramp { ramp, along }),
            (None, None, ramp, Some(name), None, None) => {
                Ok(ObjectSpec::Volume { name, options: self.volume_options(), ramp, colour_space })
            }
            (None, None, None, None, Some(name), None) => {
                Ok(ObjectSpec::Texture { name, map: layer })
            }
            (None, None, None, None, None, Some(shape)) => Ok(ObjectSpec::Shape(shape)),
            (None, None, None, None, None, None) if self.color.is_some() => Ok(ObjectSpec::Plain),
            _ => Err(DataError::invalid(format!(
                "give one of `color`, `image`, `ramp`, `values` (1 to {MAX_VALUES}), `volume`, `texture` and `shape`"
            ))),
        }
    }

    fn colour_space(&self) -> Option<ColourSpace> {
        self.colorspace.map(|FromText(space)| space)
    }

    fn volume_options(&self) -> VolumeOptions {
        let mut options = VolumeOptions::default();
        options.sizes = self.sizes;
        options.raw_type = self.raw_type.map(|FromText(raw_type)| raw_type);
        options.grid.clone_from(&self.grid);
        options
    }
}

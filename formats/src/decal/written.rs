//! Decals as their file spells them.

use octex_colour::ColourSpace;
use octex_image::WrapMode;
use octex_input::{FiniteNumber, FromText};
use octex_model::implicit;
use octex_model::implicit::{PerAxis, Vector};
use octex_volume::{Ramp, RawType, VolumeOptions};
use serde::Deserialize;
use toml::Spanned;

use crate::spec_values::NumberOrColour;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    #[serde(default)]
    pub decal: Vec<Spanned<Written>>,
}

/// A decal or a mask. `docs/artists/decals.md` explains each field.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Written {
    pub channel: Option<String>,
    pub under: Option<NumberOrColour>,
    #[serde(default)]
    pub data: bool,
    pub mode: Option<Mode>,
    pub opacity: Option<FiniteNumber>,
    #[serde(default)]
    pub contour: bool,
    #[serde(default)]
    pub mask: Vec<Spanned<Written>>,
    #[serde(default)]
    pub invert: bool,

    #[serde(alias = "value")]
    pub color: Option<NumberOrColour>,
    pub image: Option<String>,
    pub values: Option<Vec<NumberOrColour>>,
    pub ramp: Option<FromText<Ramp>>,
    pub volume: Option<String>,
    pub texture: Option<String>,
    pub shape: Option<implicit::Written>,
    pub sizes: Option<[u32; 3]>,
    pub raw_type: Option<FromText<RawType>>,
    pub grid: Option<String>,
    pub layer: Option<String>,
    pub colorspace: Option<FromText<ColourSpace>>,

    pub mapping: Option<Kind>,
    pub center: Option<Vector>,
    pub size: Option<PerAxis<f64>>,
    pub rotate: Option<Vector>,
    pub arc: Option<PerAxis<f64>>,
    pub wrap: Option<PerAxis<Edge>>,
    pub border: Option<NumberOrColour>,
    pub front: Option<bool>,
    pub along: Option<Axis>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mode {
    #[default]
    Over,
    Multiply,
    Add,
    Max,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    #[default]
    Linear,
    Cylindrical,
    Spherical,
    Triplanar,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Edge {
    #[serde(alias = "wrap")]
    Repeat,
    Clamp,
    Mirror,
    Border,
}

impl From<Edge> for WrapMode {
    fn from(edge: Edge) -> Self {
        [Self::Repeat, Self::Clamp, Self::Mirror, Self::Black][edge as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Axis {
    U,
    V,
    W,
}

impl Written {
    pub fn volume_options(&self) -> VolumeOptions {
        let mut options = VolumeOptions::default();
        options.sizes = self.sizes;
        options.raw_type = self.raw_type.map(|kind| kind.0);
        options.grid.clone_from(&self.grid);
        options
    }

    /// Whether it is an array of one or three dimensions.
    pub fn is_array(&self) -> bool {
        self.values.is_some() || self.ramp.is_some() || self.volume.is_some()
    }

    /// Whether it says where its object goes.
    pub fn is_placed(&self) -> bool {
        self.mapping.is_some()
            || self.center.is_some()
            || self.size.is_some()
            || self.rotate.is_some()
            || self.wrap.is_some()
    }
}

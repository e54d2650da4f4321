//! Choosing what colours a model.

use std::path::PathBuf;

use octex_colour::{Colour, ColourSpace};
use octex_model::{ImageSource, MapBinding, ModelOptions};
use octex_octree::{Precision, Primaries};

/// An image or a UDIM set to lay on the whole model by its UVs, or a Ptex file by its faces.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapOption {
    /// What to call its channels: `NAME` if it has one, or else `NAME.R` and so on.
    pub name: Option<String>,
    /// A set's name has `<UDIM>` or `<UVTILE>` in it, or is that of one of its tiles.
    pub path: PathBuf,
    /// Overrides [`SourceOptions::colour_space`] for this map.
    pub colour_space: Option<ColourSpace>,
    /// The part, layer or single channel to take from an OpenEXR file.
    pub layer: Option<String>,
}

impl MapOption {
    /// With nothing else set.
    pub fn new(name: Option<&str>, path: impl Into<PathBuf>) -> Self {
        Self { name: name.map(str::to_owned), path: path.into(), colour_space: None, layer: None }
    }

    pub(super) fn usage(&self) -> MapBinding {
        MapBinding {
            layer: self.layer.clone(),
            may_be_tile: true,
            ..MapBinding::new(ImageSource::at(self.path.clone()))
        }
    }
}

/// What colours a model. By default, the base colour of its materials, and its vertex colours.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SourceOptions {
    /// Which shape to take from the file.
    pub model: ModelOptions,
    /// If there are any, the texture has their channels, in order, in place of the model's colours.
    pub maps: Vec<MapOption>,
    /// Takes the materials' roughness, metallic, emission and normals as well as their base colour.
    /// Any `maps` come after those.
    pub all_maps: bool,
    /// Overrides what the files say about their maps of colour and their vertex colours.
    pub colour_space: Option<ColourSpace>,
    /// The texture's. By default they are Rec. 709, or ACEScg if any colour comes in others.
    pub primaries: Option<Primaries>,
    /// For faces that have no colour of their own, and for the tiles that a set lacks.
    pub fill: Option<Colour>,
    /// Puts the mean of its neighbours in the place of each NaN or infinity in a map, and does not refuse it.
    pub repair_nan: bool,
    /// Overrides the precision of the source.
    pub precision: Option<Precision>,
    /// Whether a model with no colour at all is white, as it is under decals, and not refused.
    pub(crate) may_be_bare: bool,
}

impl SourceOptions {
    /// A space for normals says nothing about colours.
    pub(super) fn space_of_colours(&self) -> Option<ColourSpace> {
        self.colour_space
            .filter(|space| !matches!(space, ColourSpace::Normal | ColourSpace::NormalDx))
    }

    pub(super) fn uses_materials(&self) -> bool {
        self.maps.is_empty() || self.all_maps
    }
}

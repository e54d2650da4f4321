//! The options that say what colours a model.

use std::path::PathBuf;

use octex_colour::{Colour, ColourSpace};
use octex_model::{ImageSource, MapBinding, ModelOptions};
use octex_octree::{Precision, Primaries};

/// A map for the whole model: an image or a UDIM set that follows the model's UVs, or a Ptex file
/// that follows its faces.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapOption {
    /// The map's name in the texture. A single channel is called `NAME`, and several channels are
    /// called `NAME.R` and so on.
    pub name: Option<String>,
    /// The file. To give a set, put `<UDIM>` or `<UVTILE>` in the name, or name one of its tiles.
    pub path: PathBuf,
    /// The map's colour space, which overrides [`SourceOptions::colour_space`].
    pub colour_space: Option<ColourSpace>,
    /// The part, layer or single channel to take from an OpenEXR file.
    pub layer: Option<String>,
}

impl MapOption {
    /// Makes the option for a map, with no colour space or OpenEXR layer chosen.
    pub fn new(name: Option<&str>, path: impl Into<PathBuf>) -> Self {
        Self { name: name.map(str::to_owned), path: path.into(), colour_space: None, layer: None }
    }

    /// Returns the map as a material would refer to it.
    pub(super) fn binding(&self) -> MapBinding {
        MapBinding {
            layer: self.layer.clone(),
            may_be_udim_tile: true,
            ..MapBinding::new(ImageSource::from_path(self.path.clone()))
        }
    }
}

/// What colours a model. The default is the base colour of its materials, and its vertex colours.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SourceOptions {
    /// Which shape to take from the file.
    pub model: ModelOptions,
    /// Maps to bake in place of the model's own colours. The texture has their channels, in order.
    pub maps: Vec<MapOption>,
    /// Whether to bake the materials' roughness, metallic, emission and normals as well as their
    /// base colour. The channels of any `maps` come last.
    pub all_maps: bool,
    /// The colour space of the colour maps and vertex colours, which overrides what the files say.
    pub colour_space: Option<ColourSpace>,
    /// The primaries of the texture. The default is Rec. 709, or ACEScg if any input has primaries
    /// other than Rec. 709.
    pub primaries: Option<Primaries>,
    /// The colour of faces that have no colour of their own, and of the tiles that a set lacks.
    pub fill: Option<Colour>,
    /// Whether each NaN or infinity in a map is replaced with the mean of its neighbours. Otherwise
    /// such a map is refused.
    pub repair_nan: bool,
    /// The precision of the texture's channels. The default is the precision of the source.
    pub precision: Option<Precision>,
    /// Whether a model with no colour at all is made white, as it is under decals. Otherwise such a
    /// model is refused.
    pub(crate) may_be_bare: bool,
}

impl SourceOptions {
    /// Returns the colour space that was given, unless it is a space for normals, which says
    /// nothing about colours.
    pub(super) fn space_of_colours(&self) -> Option<ColourSpace> {
        self.colour_space
            .filter(|space| !matches!(space, ColourSpace::Normal | ColourSpace::NormalDx))
    }

    /// Tells whether any channel comes from the model's own materials.
    pub(super) fn uses_materials(&self) -> bool {
        self.maps.is_empty() || self.all_maps
    }
}

//! The part of a material that gives its base colour.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine2, Vec4};

use crate::ColourSpace;
use crate::map::Wrap;

/// Where an image's bytes are.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ImageSource {
    File(PathBuf),
    /// Inside the model. The name is for messages, and is unique in the model.
    Embedded {
        name: PathBuf,
        bytes: Arc<[u8]>,
    },
}

impl ImageSource {
    pub fn name(&self) -> &Path {
        let (Self::File(name) | Self::Embedded { name, .. }) = self;
        name
    }
}

/// An image, and how a material lays it on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MapUse {
    pub image: ImageSource,
    /// From the model's UVs to the map's, with v up in both.
    pub transform: DAffine2,
    pub wrap: [Wrap; 2],
    /// Set if the model's format fixes it, whatever the image says.
    pub space: Option<ColourSpace>,
}

impl MapUse {
    pub fn new(image: ImageSource) -> Self {
        Self { image, transform: DAffine2::IDENTITY, wrap: Default::default(), space: None }
    }
}

/// What the alpha of a material's factor, map and vertex colours does.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Opacity {
    /// Nothing.
    #[default]
    Opaque,
    /// It blends.
    Blended,
    /// It cuts the surface out where it is below this.
    CutOut(f32),
    /// The factor's alpha blends, times this other map if there is one.
    Apart(Option<MapUse>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Material {
    pub name: String,
    /// In linear light, with straight alpha; `None` if the material gives no colour.
    pub factor: Option<Vec4>,
    pub map: Option<MapUse>,
    pub opacity: Opacity,
    /// True if the factor, the map and vertex colours multiply, as in glTF. Otherwise the map
    /// replaces vertex colours, which replace the factor's colour.
    pub multiplies: bool,
}

impl Material {
    /// Its colour map, and its opacity map if that is apart.
    pub fn maps(&self) -> impl Iterator<Item = &MapUse> {
        let apart = if let Opacity::Apart(map) = &self.opacity { map.as_ref() } else { None };
        self.map.iter().chain(apart)
    }
}

//! What a material says about a surface's look.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine2, Vec3, Vec4};
use octex_colour::ColourEncoding;
use octex_image::ptex::PtexMeshType;
use octex_image::{PixelComponent, WrapMode, ptex};
use octex_input::{UdimPattern, UvTile, locate};

/// Where an image's bytes are.
#[derive(Clone, Debug, PartialEq)]
pub enum ImageSource {
    File(PathBuf),
    /// Inside the model. The name is for messages, and is unique in the model.
    Embedded {
        name: PathBuf,
        bytes: Arc<[u8]>,
    },
    /// A UDIM set.
    Set {
        name: PathBuf,
        tiles: Arc<BTreeMap<UvTile, Self>>,
    },
    /// It cannot be had, which is an error only if it is needed.
    Missing {
        name: PathBuf,
        /// The file that asks for it.
        referrer: PathBuf,
        cause: String,
    },
}

impl ImageSource {
    /// A file, or the set that a token in its name stands for.
    pub fn at(path: PathBuf) -> Self {
        match UdimPattern::new(&path).filter(|_| !path.is_file()) {
            Some(pattern) => Self::set(path, &pattern),
            None => Self::File(path),
        }
    }

    pub fn set(name: PathBuf, pattern: &UdimPattern) -> Self {
        let tiles = pattern.files().into_iter().map(|(tile, file)| (tile, Self::File(file)));
        Self::Set { name, tiles: Arc::new(tiles.collect()) }
    }

    /// What `referrer` calls `name`.
    pub fn named(name: &str, referrer: &Path) -> Self {
        locate(name, referrer).map_or_else(
            |_| Self::missing(name, referrer, octex_input::absence(name, referrer)),
            Self::at,
        )
    }

    pub fn missing(name: &str, referrer: &Path, cause: String) -> Self {
        Self::Missing {
            name: referrer.with_file_name("").join(name),
            referrer: referrer.to_owned(),
            cause,
        }
    }

    /// Itself, unless it is missing and `other` is not.
    pub fn or_else(self, other: impl FnOnce() -> Self) -> Self {
        let is_missing = |source: &Self| matches!(source, Self::Missing { .. });
        is_missing(&self).then(other).filter(|other| !is_missing(other)).unwrap_or(self)
    }

    pub fn name(&self) -> &Path {
        let (Self::File(name)
        | Self::Embedded { name, .. }
        | Self::Set { name, .. }
        | Self::Missing { name, .. }) = self;
        name
    }

    /// Those on disk.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::File(path) => vec![path.clone()],
            Self::Set { tiles, .. } => tiles.values().flat_map(Self::files).collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_ptex(&self) -> bool {
        ptex::is_named_so(self.name())
    }

    /// What it is laid on, if it is a Ptex file.
    pub fn patches(&self) -> Option<PtexMeshType> {
        self.is_ptex().then(|| match self {
            Self::Embedded { bytes, .. } => PtexMeshType::of_header(bytes),
            _ => PtexMeshType::of_file(self.name()),
        })
    }
}

/// An image, and how a material lays it on.
#[derive(Clone, Debug, PartialEq)]
pub struct MapBinding {
    pub image: ImageSource,
    /// A part, layer or channel of an OpenEXR file.
    pub layer: Option<String>,
    /// Whether the name of one tile may stand for its set.
    pub may_be_tile: bool,
    /// Which of a triangle's sets of UVs. The base colour's is the first.
    pub uv_set: usize,
    /// From the model's UVs to the map's, with v up in both.
    pub transform: DAffine2,
    pub wrap: [WrapMode; 2],
    /// Set if the model fixes it, whatever the image says.
    pub encoding: Option<ColourEncoding>,
    /// Set if it gives one number, and not a colour.
    pub lane: Option<PixelComponent>,
    /// Makes that number 1 from here up, and 0 below.
    pub cutoff: Option<f32>,
    /// Multiplies the linear value.
    pub scale: Vec4,
    /// Is then added.
    pub bias: Vec4,
}

impl MapBinding {
    pub fn new(image: ImageSource) -> Self {
        Self {
            image,
            layer: None,
            may_be_tile: false,
            uv_set: 0,
            transform: DAffine2::IDENTITY,
            wrap: Default::default(),
            encoding: None,
            lane: None,
            cutoff: None,
            scale: Vec4::ONE,
            bias: Vec4::ZERO,
        }
    }

    /// As a normal map whose numbers run from 0 to 1, with each axis then times its `strength`.
    pub fn of_normals(self, strength: Vec3) -> Self {
        Self { scale: (2.0 * strength).extend(1.0), bias: (-strength).extend(0.0), ..self }
    }
}

/// What the alpha of a material's factor, map and vertex colours does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Opacity {
    /// Nothing.
    #[default]
    Opaque,
    /// It blends.
    Blended,
    /// It cuts the surface out where it is below this.
    CutOut(f32),
    /// It blends, but the opacity map takes the place of the colour map's alpha.
    Apart,
}

/// Something beside the base colour that a material may give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MaterialSlot {
    Roughness,
    Metallic,
    Emission,
    Normal,
}

impl MaterialSlot {
    pub const ALL: [Self; 4] = [Self::Roughness, Self::Metallic, Self::Emission, Self::Normal];

    /// What its channels are called.
    pub fn name(self) -> &'static str {
        ["roughness", "metallic", "emission", "normal"][self as usize]
    }

    /// Its value where a material gives none, as in UsdPreviewSurface.
    pub fn unset(self) -> Vec3 {
        [Vec3::splat(0.5), Vec3::ZERO, Vec3::ZERO, Vec3::Z][self as usize]
    }
}

/// A factor, times a map if there is one.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub factor: Vec3,
    pub map: Option<MapBinding>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Material {
    pub name: String,
    /// In linear light, with straight alpha; `None` if the material gives no colour.
    pub factor: Option<Vec4>,
    pub map: Option<MapBinding>,
    pub opacity: Opacity,
    pub opacity_map: Option<MapBinding>,
    /// True if the factor, the map and vertex colours multiply, as in glTF. Otherwise the map
    /// replaces vertex colours, which replace the factor's colour.
    pub multiplies: bool,
    pub inputs: BTreeMap<MaterialSlot, Input>,
    /// What could not be read right, to be warned of if the slot, or with `None` the base colour, is baked.
    pub doubts: Vec<(Option<MaterialSlot>, String)>,
}

impl Material {
    /// Its colour map and its opacity map.
    pub fn base_maps(&self) -> impl Iterator<Item = &MapBinding> {
        self.map.iter().chain(&self.opacity_map)
    }

    pub fn maps(&self) -> impl Iterator<Item = &MapBinding> {
        self.base_maps().chain(self.inputs.values().flat_map(|input| &input.map))
    }

    /// An input that changes nothing is left out, so that it adds no channels.
    pub fn set(&mut self, slot: MaterialSlot, factor: Vec3, map: Option<MapBinding>) {
        let is_dark = slot == MaterialSlot::Emission && factor == Vec3::ZERO;
        let is_flat = slot == MaterialSlot::Normal && map.is_none();
        if !is_dark && !is_flat {
            self.inputs.insert(slot, Input { factor, map });
        }
    }
}

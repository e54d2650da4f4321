//! A material, in the one form that the readers of all formats produce.

use std::collections::BTreeMap;

use glam::{Vec3, Vec4};

use super::MapBinding;

/// The base colour, the opacity and the other inputs of a surface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Material {
    /// The material's name in the file.
    pub name: String,
    /// The constant base colour in linear light, with straight alpha, if the material gives one.
    pub base_colour: Option<Vec4>,
    /// The map of the base colour.
    pub colour_map: Option<MapBinding>,
    /// What the alpha of the base colour does.
    pub opacity: Opacity,
    /// A map of the opacity alone.
    pub opacity_map: Option<MapBinding>,
    /// Whether the constant colour, the map and the vertex colours multiply, as in glTF. Otherwise
    /// the map replaces the vertex colours, and the vertex colours replace the constant colour.
    pub multiplies_colours: bool,
    /// The inputs other than the base colour and the opacity.
    pub inputs: BTreeMap<MaterialSlot, MaterialInput>,
    /// Warnings about what could not be read properly. Each is shown only if its slot is baked.
    /// The slot `None` stands for the base colour.
    pub warnings: Vec<(Option<MaterialSlot>, String)>,
}

impl Material {
    /// Returns the colour map and the opacity map, where the material has them.
    pub fn base_maps(&self) -> impl Iterator<Item = &MapBinding> {
        self.colour_map.iter().chain(&self.opacity_map)
    }

    /// Returns all of the material's maps.
    pub fn maps(&self) -> impl Iterator<Item = &MapBinding> {
        self.base_maps().chain(self.inputs.values().flat_map(|input| &input.map))
    }

    /// Sets an input. An input that changes nothing is left out, so that it adds no channels.
    pub(crate) fn set_input(&mut self, slot: MaterialSlot, factor: Vec3, map: Option<MapBinding>) {
        let is_dark = slot == MaterialSlot::Emission && factor == Vec3::ZERO;
        let is_flat = slot == MaterialSlot::Normal && map.is_none();
        if !is_dark && !is_flat {
            self.inputs.insert(slot, MaterialInput { factor, map });
        }
    }

    /// Keeps a warning until it is known whether `slot` is baked. `None` is the base colour.
    pub(crate) fn defer_warning(&mut self, slot: Option<MaterialSlot>, warning: impl ToString) {
        self.warnings.push((slot, warning.to_string()));
    }
}

/// What the alpha of a material's constant colour, colour map and vertex colours does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Opacity {
    /// The alpha is ignored.
    #[default]
    Opaque,
    /// The alpha blends the surface with what is behind it.
    Blended,
    /// The surface is cut out where the alpha is below this threshold.
    CutOut(f32),
    /// The alpha blends, but the opacity map takes the place of the colour map's alpha.
    SeparateMap,
}

/// An input that a material may have beside its base colour and its opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MaterialSlot {
    /// The roughness, from 0 to 1.
    Roughness,
    /// The metalness, from 0 to 1.
    Metallic,
    /// The emitted colour.
    Emission,
    /// The shading normal, in tangent space.
    Normal,
}

impl MaterialSlot {
    /// Every slot, in the order of their channels.
    pub const ALL: [Self; 4] = [Self::Roughness, Self::Metallic, Self::Emission, Self::Normal];

    /// Returns the name of the map that holds the slot's channels.
    pub fn name(self) -> &'static str {
        match self {
            Self::Roughness => "roughness",
            Self::Metallic => "metallic",
            Self::Emission => "emission",
            Self::Normal => "normal",
        }
    }

    /// Returns the slot's value where a material gives none. The values are UsdPreviewSurface's.
    pub fn default_value(self) -> Vec3 {
        match self {
            Self::Roughness => Vec3::splat(0.5),
            Self::Metallic | Self::Emission => Vec3::ZERO,
            Self::Normal => Vec3::Z,
        }
    }
}

/// The value of one slot of a material.
#[derive(Clone, Debug, PartialEq)]
pub struct MaterialInput {
    /// The constant value, which multiplies the map if there is a map.
    pub factor: Vec3,
    /// The map.
    pub map: Option<MapBinding>,
}

//! Says what to project, and where. `docs/artists/decals.md` explains each choice.

use glam::Vec3;
use octex_colour::ColourSpace;
use octex_image::WrapMode;
use octex_model::implicit::{self, PerAxis, VectorSpec};
use octex_volume::{Ramp, VolumeOptions};
use serde::Deserialize;

/// An object and its mapping. Plain colours are linear, in Rec. 709 primaries.
pub(crate) struct ProjectionSpec<'a> {
    pub object: ObjectSpec<'a>,
    pub mapping: MappingSpec,
    /// The colour that the object is multiplied by.
    pub tint: Option<Vec3>,
    /// The value beyond the object's border, which is otherwise transparent.
    pub border: Option<Vec3>,
}

/// What to project. File names are as the user wrote them.
pub(crate) enum ObjectSpec<'a> {
    /// Opaque white, which the tint colours.
    Plain,
    /// An image, or a sequence of images.
    Image { name: &'a str, exr_layer: Option<&'a str>, colour_space: Option<ColourSpace> },
    /// A row of values along one axis.
    Values { values: Vec<Vec3>, along: Option<UvwAxis> },
    /// A colour ramp along one axis.
    Ramp { ramp: &'a Ramp, along: Option<UvwAxis> },
    /// A volume file, or a built-in solid.
    Volume {
        name: &'a str,
        options: VolumeOptions,
        ramp: Option<&'a Ramp>,
        colour_space: Option<ColourSpace>,
    },
    /// One map of an octree texture. The default is its first map.
    Texture { name: &'a str, map: Option<&'a str> },
    /// An implicit shape, which is opaque white inside and transparent outside.
    Shape(&'a implicit::ImplicitSpec),
}

/// Where an object goes. Whatever is not set has a default that suits the object and the model.
#[derive(Clone, Copy)]
pub(crate) struct MappingSpec {
    pub kind: Option<MappingKind>,
    pub centre: Option<VectorSpec>,
    /// The size of one repeat of the object, in the model's units.
    pub size: Option<PerAxis<f64>>,
    /// The projector's rotation, in degrees.
    pub rotation: Option<VectorSpec>,
    /// The degrees around and up that one repeat of a curved mapping spans.
    pub arc: Option<PerAxis<f64>>,
    pub wrap: Option<PerAxis<WrapSpec>>,
    /// Whether only surface that faces the projector is affected.
    pub front_only: Option<bool>,
}

impl MappingSpec {
    /// Tells whether the user has said where the object goes.
    pub(super) fn is_placed(&self) -> bool {
        self.kind.is_some()
            || self.centre.is_some()
            || self.size.is_some()
            || self.rotation.is_some()
            || self.wrap.is_some()
    }
}

/// The shape of a projection.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum MappingKind {
    #[default]
    Linear,
    Cylindrical,
    Spherical,
    Triplanar,
}

/// What lies beyond the edge of an object.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum WrapSpec {
    #[serde(alias = "wrap")]
    Repeat,
    Clamp,
    Mirror,
    Border,
}

impl From<WrapSpec> for WrapMode {
    fn from(wrap: WrapSpec) -> Self {
        match wrap {
            WrapSpec::Repeat => Self::Repeat,
            WrapSpec::Clamp => Self::Clamp,
            WrapSpec::Mirror => Self::Mirror,
            WrapSpec::Border => Self::Black,
        }
    }
}

/// An axis of uvw space.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum UvwAxis {
    U,
    V,
    W,
}

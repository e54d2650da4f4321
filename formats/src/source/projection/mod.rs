//! Objects that are projected onto a model without UVs: plain values, images, ramps, volumes,
//! textures and implicit shapes.
//!
//! This folder knows nothing of decal files or of blending. A [`ProjectionSpec`] says what to
//! project and where. [`ObjectLoader`] reads the files that it names, and gives a
//! [`ProjectedObject`], which has a premultiplied RGBA value on any piece of surface.
//!
//! A point is evaluated in two steps. The [`mapping`] takes it from the model's space to *uvw*
//! space, where one repeat of the object fills the unit cube. The object is then filtered there.

mod image;
mod loader;
mod mapping;
mod projected_object;
mod spec;

pub(super) use self::image::OrientedImage;
pub(super) use self::loader::{LoadedObject, ObjectLoader, ObjectUsage, locate_image};
pub(super) use self::mapping::ObjectMapping;
pub(super) use self::projected_object::{ObjectContent, ProjectedObject};
pub(super) use self::spec::{
    MappingKind, MappingSpec, ObjectSpec, ProjectionSpec, UvwAxis, WrapSpec,
};

//! Finds the colour space of an attribute.

use glam::{DVec3, Vec3};
use octex_colour::{ColourEncoding, Gamut};
use octex_input::text::quoted;
use octex_octree::{DataError, DataResult};

use super::prim::UsdPrim;

impl UsdPrim {
    /// Returns the colour space that an attribute names, or else that the nearest prim names.
    pub fn colour_encoding(&self, attribute: &str) -> DataResult<Option<ColourEncoding>> {
        let name = self.metadata_token(attribute, "colorSpace").or_else(|| {
            self.self_and_ancestors().find_map(|prim| prim.token("colorSpace:name").ok()?)
        });
        match name.as_deref() {
            None | Some("" | "auto" | "unknown") => Ok(None),
            Some(name) => ColourEncoding::from_name(name).map(Some).ok_or_else(|| {
                DataError::invalid(format!("the colour space {} is unknown", quoted(name)))
            }),
        }
    }

    /// Returns the function that takes an attribute's colours to linear Rec. 709.
    ///
    /// An unknown colour space causes a warning, and is taken for linear.
    pub fn colour_decoder(&self, attribute: &str) -> impl Fn(DVec3) -> Vec3 + use<> {
        let encoding = self.colour_encoding(attribute).unwrap_or_else(|error| {
            tracing::warn!("{}, and is taken for linear", self.property_error(attribute, error));
            None
        });
        let ColourEncoding { curve, gamut } = encoding.unwrap_or(ColourEncoding::LINEAR);
        let to_rec709 = gamut.and_then(|gamut| gamut.matrix_to(Gamut::REC709)).unwrap_or_default();
        move |colour| to_rec709 * colour.as_vec3().map(|component| curve.to_linear(component))
    }
}

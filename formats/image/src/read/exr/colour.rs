//! Reading the colour space of an OpenEXR part.

use std::path::Path;

use exr::meta::attribute::{AttributeValue, Chromaticities};
use exr::meta::header::Header;
use octex_colour::{ColourEncoding, Gamut};
use octex_input::text::quoted;
use octex_octree::{Error, Result};

/// Returns the encoding that the `colorInteropID` attribute names. Failing that, the part is
/// linear, with the primaries of its chromaticities or else those of Rec. 709.
pub(super) fn encoding(header: &Header, path: &Path) -> Result<ColourEncoding> {
    if let Some(name) = colour_interop_id(header) {
        if let Some(encoding) = ColourEncoding::from_name(&name) {
            return Ok(encoding);
        }
        tracing::warn!(
            "{}: the colour space {} is unknown, so the image is read as linear",
            path.display(),
            quoted(&name)
        );
    }
    let gamut = header.shared_attributes.chromaticities.map_or(Gamut::REC709, to_gamut);
    if !gamut.is_usable() {
        return Err(Error::invalid(path, "the file's chromaticities describe no colour space"));
    }
    Ok(ColourEncoding::linear(gamut))
}

fn colour_interop_id(header: &Header) -> Option<String> {
    let mut attributes = header.own_attributes.other.iter().chain(&header.shared_attributes.other);
    match attributes.find(|(key, _)| **key == *"colorInteropID")? {
        (_, AttributeValue::Text(name)) => Some(name.to_string()),
        _ => None,
    }
}

fn to_gamut(Chromaticities { red, green, blue, white }: Chromaticities) -> Gamut {
    Gamut([red, green, blue, white].map(|point| [point.x().into(), point.y().into()]))
}

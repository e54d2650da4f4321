//! A source that has one colour everywhere.

use std::path::Path;

use glam::Vec3;
use octex_colour::{Colour, primaries_matrix};
use octex_geometry::{Part, Piece, Polygon, Source};
use octex_octree::{
    Bounds, Channel, Channels, Error, OptionName, Precision, Primaries, Result, Role,
};

use super::options::SourceOptions;

/// One linear RGB colour, in the texture's primaries.
pub(crate) struct PlainColour {
    channels: Channels,
    colour: [f32; 3],
}

impl PlainColour {
    /// Returns the fill colour, or white. Fails if `options` ask for maps, which need UVs.
    pub fn for_implicit_model(model: &Path, options: &SourceOptions) -> Result<Self> {
        if !options.maps.is_empty() || options.all_maps || options.colour_space.is_some() {
            let cause = format!(
                "an implicit model has no UVs for maps; project the images with {}",
                OptionName::Decals
            );
            return Err(Error::invalid(model, cause));
        }
        let primaries = options.primaries.unwrap_or_default();
        let fill = options.fill.map_or(Vec3::ONE, |Colour(rgb)| rgb.into());
        let colour = primaries_matrix(Primaries::Rec709, primaries) * fill;
        // Rounding in the matrix can take white a little above 1.
        let exceeds_white = colour.max_element() > 1.0001;
        let default_precision = if exceeds_white { Precision::Half } else { Precision::U8 };
        let precision = options.precision.unwrap_or(default_precision);
        let channel = |name: &str| Channel { name: name.into(), precision, role: Role::Colour };
        let channels = Channels::new(["R", "G", "B"].map(channel).into())?;
        Ok(Self { channels: channels.with_primaries(primaries), colour: colour.into() })
    }
}

impl Source for PlainColour {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, _: Part) -> f64 {
        f64::INFINITY
    }

    fn average(&self, _: &Piece, value: &mut [f32]) {
        value.copy_from_slice(&self.colour);
    }

    fn constant_value(&self, _: Part, _: &Polygon, _: &Bounds, value: &mut [f32]) -> bool {
        value.copy_from_slice(&self.colour);
        true
    }
}

//! One colour all over.

use std::path::Path;

use glam::Vec3;
use octex_colour::primaries_matrix;
use octex_geometry::{Part, Piece, Polygon, Source};
use octex_octree::{Bounds, Channel, Channels, Error, Precision, Primaries, Result, Role};

use super::SourceOptions;

pub(crate) struct Plain {
    channels: Channels,
    colour: [f32; 3],
}

impl Plain {
    /// The fill, or else white, for a `model` that can have no other colours.
    pub fn new(model: &Path, options: &SourceOptions) -> Result<Self> {
        if !options.maps.is_empty() || options.all_maps || options.colour_space.is_some() {
            let cause = "an implicit model has no UVs for maps; project them with --decals";
            return Err(Error::invalid(model, cause));
        }
        let primaries = options.primaries.unwrap_or_default();
        let colour = primaries_matrix(Primaries::Rec709, primaries)
            * options.fill.map_or(Vec3::ONE, |fill| fill.0.into());
        let usual = if colour.max_element() > 1.0001 { Precision::Half } else { Precision::U8 };
        let precision = options.precision.unwrap_or(usual);
        let channels = ["R", "G", "B"].map(|name| Channel {
            name: name.into(),
            precision,
            role: Role::Colour,
        });
        Ok(Self {
            channels: Channels::new(channels.into())?.with_primaries(primaries),
            colour: colour.into(),
        })
    }
}

impl Source for Plain {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, _: Part) -> f64 {
        f64::INFINITY
    }

    fn average(&self, _: &Piece, value: &mut [f32]) {
        value.copy_from_slice(&self.colour);
    }

    fn constant(&self, _: Part, _: &Polygon, _: &Bounds, value: &mut [f32]) -> bool {
        value.copy_from_slice(&self.colour);
        true
    }
}

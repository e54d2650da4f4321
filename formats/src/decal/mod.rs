//! Decals: objects that are projected onto a model, over the values that it has.

mod contour;
mod distance;
mod layer;
mod layout;
mod load;
mod mapping;
mod object;
mod picture;
mod sheet;
mod written;

use octex_geometry::{FirstError, Part, Piece, Polygon, Source};
use octex_octree::{Bounds, Channels, MAX_CHANNELS, Result};

use self::layer::Layer;
use self::layout::Start;
pub(crate) use self::sheet::{Decals, Setting};

/// A source with decals on it.
pub(crate) struct Decorated<'a> {
    base: &'a dyn Source,
    channels: Channels,
    starts: Vec<Start>,
    layers: Vec<Layer>,
    texel_sizes: Vec<f64>,
    /// For each contour, the size of its finest detail.
    pub contours: std::collections::BTreeMap<String, f64>,
    failure: FirstError,
}

impl Decorated<'_> {
    #[inline]
    fn start(&self, base: &[f32], value: &mut [f32]) {
        for (number, start) in value.iter_mut().zip(&self.starts) {
            *number = match *start {
                Start::Base(index) => base[index],
                Start::Plain(plain) => plain,
            };
        }
    }
}

impl Source for Decorated<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let base = &mut [0.0; MAX_CHANNELS][..self.base.channels().len()];
        self.base.average(piece, base);
        self.start(base, value);
        for layer in &self.layers {
            layer.blend(self.failure.unless(layer.average(piece)), value);
        }
    }

    fn constant(&self, part: Part, outline: &Polygon, bounds: &Bounds, value: &mut [f32]) -> bool {
        let base = &mut [0.0; MAX_CHANNELS][..self.base.channels().len()];
        self.base.constant(part, outline, bounds, base) && {
            self.start(base, value);
            self.layers.iter().all(|layer| {
                layer.constant(bounds).map(|paint| layer.blend(paint, value)).is_some()
            })
        }
    }

    fn memory_to_come(&self) -> u64 {
        self.base.memory_to_come()
    }

    fn check(&self) -> Result<()> {
        self.base.check().and(self.failure.check())
    }
}

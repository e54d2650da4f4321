//! Evaluates every map of the texture on a piece of the model.

use std::cell::Cell;
use std::sync::Arc;

use glam::Vec4;
use octex_geometry::{Part, Piece, Polygon};
use octex_image::PixelStore;
use octex_model::Model;

use super::output_map::OutputMap;

/// Each thread trims the pixel store after this many pieces.
const PIECES_BETWEEN_TRIMS: u32 = 1 << 13;

thread_local! {
    static PIECES_SINCE_TRIM: Cell<u32> = const { Cell::new(0) };
}

/// A model with the resolved materials of each of the texture's maps.
pub(super) struct ModelShader {
    pub model: Arc<Model>,
    /// The texture's maps, in the order of their channels.
    pub maps: Vec<OutputMap>,
    /// The index of each triangle's class.
    pub class_of: Vec<u32>,
    /// The pixels of the images. Those of large images are paged in from disk.
    pub store: Arc<PixelStore>,
}

impl ModelShader {
    /// Writes the mean of every channel over `piece`.
    #[inline]
    pub fn average(&self, piece: &Piece, value: &mut [f32]) {
        self.count_pieces(1);
        let class = self.class_of[piece.part.index()] as usize;
        self.write_channels(value, |map| Some(map.average(&self.model, class, piece)));
    }

    /// Writes the value on `outline` and returns true, if every channel is known to be constant
    /// there.
    pub fn constant(&self, part: Part, outline: &Polygon, value: &mut [f32]) -> bool {
        let class = self.class_of[part.index()] as usize;
        self.write_channels(value, |map| map.constant(&self.model, class, part, outline))
    }

    /// Counts pieces that have been shaded, and now and then lets the store release paged-in
    /// pixels.
    #[inline]
    pub fn count_pieces(&self, new_pieces: u32) {
        let count = PIECES_SINCE_TRIM.get() + new_pieces;
        PIECES_SINCE_TRIM.set(count % PIECES_BETWEEN_TRIMS);
        if count >= PIECES_BETWEEN_TRIMS {
            self.store.trim();
        }
    }

    /// Fills `value` from the RGBA that `shade` gives for each map. Returns false as soon as
    /// `shade` gives nothing.
    #[inline]
    fn write_channels(
        &self,
        value: &mut [f32],
        shade: impl Fn(&OutputMap) -> Option<Vec4>,
    ) -> bool {
        let mut numbers = value.iter_mut();
        for map in &self.maps {
            let Some(rgba) = shade(map) else { return false };
            map.write_lanes(rgba, &mut numbers);
        }
        true
    }
}

//! The values that channels are painted with, and the values that they hold.

use std::fmt::Display;

use octex_colour::Colour;
use octex_octree::MAX_CHANNELS;

/// A colour with a component above this was probably written on a scale of 0 to 255.
const MAX_PLAUSIBLE_COMPONENT: f32 = 16.0;

/// One number for each channel of a canvas. The elements after the last channel have no meaning.
pub(crate) type ChannelValues = [f32; MAX_CHANNELS];

/// The colour or number that a stroke or a fill gives to some channels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A linear colour, for three channels.
    Colour(Colour),
    /// One number, for any number of channels.
    Number(f32),
}

impl Value {
    /// Warns if this is a colour that looks like 8-bit codes instead of linear light. The warning
    /// starts with `origin`, which says where the value was given.
    pub(crate) fn warn_if_too_bright(self, origin: impl Display) {
        if let Self::Colour(Colour(rgb)) = self
            && rgb.iter().any(|&component| component > MAX_PLAUSIBLE_COMPONENT)
        {
            tracing::warn!(
                "{origin}: the colour {rgb:?} is very bright, since 1 is white; \
                 write a colour that runs from 0 to 255 as #rrggbb"
            );
        }
    }
}

//! Blend modes.

/// How paint blends with the value under it. All blending is done in linear light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The paint covers the old value.
    #[default]
    Normal,
    /// The paint multiplies the old value, which darkens it.
    Multiply,
    /// The paint is added to the old value.
    Add,
    /// The complements of the paint and the old value are multiplied, which lightens the old value.
    Screen,
    /// The paint multiplies old values below ½, and screens old values above ½.
    Overlay,
    /// The old value goes back to the texture's fill, or becomes clear if the texture has no fill.
    Erase,
}

impl Mode {
    /// Every mode.
    pub const ALL: [Self; 6] =
        [Self::Normal, Self::Multiply, Self::Add, Self::Screen, Self::Overlay, Self::Erase];

    /// Returns the mode's name in stroke files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Multiply => "multiply",
            Self::Add => "add",
            Self::Screen => "screen",
            Self::Overlay => "overlay",
            Self::Erase => "erase",
        }
    }

    /// Returns the result of painting an opaque `source` over an opaque `backdrop`. When erasing,
    /// the source is the value that the channel goes back to.
    #[inline]
    pub(super) fn blend(self, backdrop: f32, source: f32) -> f32 {
        match self {
            Self::Normal | Self::Erase => source,
            Self::Multiply => backdrop * source,
            Self::Add => backdrop + source,
            Self::Screen => backdrop + source - backdrop * source,
            Self::Overlay if backdrop <= 0.5 => 2.0 * backdrop * source,
            Self::Overlay => 1.0 - 2.0 * (1.0 - backdrop) * (1.0 - source),
        }
    }
}

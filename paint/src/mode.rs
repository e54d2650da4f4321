//! Blend modes.

use serde::Deserialize;

/// How paint blends with what is under it, in linear light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// Covers it.
    #[default]
    Normal,
    /// Darkens it.
    Multiply,
    /// Adds to it.
    Add,
    /// Lightens it.
    Screen,
    /// Multiplies what is below ½, and screens what is above.
    Overlay,
    /// Goes back to the texture's fill; or with none, makes it clear.
    Erase,
}

impl Mode {
    /// Every mode.
    pub const ALL: [Self; 6] =
        [Self::Normal, Self::Multiply, Self::Add, Self::Screen, Self::Overlay, Self::Erase];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        ["normal", "multiply", "add", "screen", "overlay", "erase"][self as usize]
    }

    #[inline]
    pub(crate) fn blend(self, under: f32, over: f32) -> f32 {
        match self {
            Self::Normal | Self::Erase => over,
            Self::Multiply => under * over,
            Self::Add => under + over,
            Self::Screen => under + over - under * over,
            Self::Overlay if under <= 0.5 => 2.0 * under * over,
            Self::Overlay => 1.0 - 2.0 * (1.0 - under) * (1.0 - over),
        }
    }
}

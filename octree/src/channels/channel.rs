//! One channel of a texture: its name, its meaning and its precision.

use super::srgb;

/// How finely a channel is stored. The variants are in rising order of precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// An 8-bit integer that stands for a number from 0 to 1.
    U8,
    /// A 16-bit integer that stands for a number from 0 to 1.
    U16,
    /// A 16-bit float.
    Half,
    /// A 32-bit float.
    Float,
}

impl Precision {
    /// Every precision, in the order of their numbers in the file.
    pub const ALL: [Self; 4] = [Self::U8, Self::U16, Self::Half, Self::Float];

    /// Returns the precision's name in options and reports.
    pub fn name(self) -> &'static str {
        ["u8", "u16", "half", "float"][self as usize]
    }
}

/// What a channel's numbers mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Linear light, premultiplied where there is alpha.
    Colour,
    /// The opacity of the colour channels before it.
    Alpha,
    /// Any other quantity, such as roughness.
    Data,
}

impl Role {
    /// Every role, in the order of their numbers in the file.
    pub const ALL: [Self; 3] = [Self::Colour, Self::Alpha, Self::Data];

    /// Returns the role's name in reports.
    pub fn name(self) -> &'static str {
        ["colour", "alpha", "data"][self as usize]
    }

    /// Returns `actual - expected` in the units of the pruning tolerance. Colour is measured along
    /// the sRGB curve, and its difference is never underestimated. Other roles are measured as they
    /// are.
    #[inline]
    pub fn difference(self, actual: f32, expected: f32) -> f32 {
        let slope = if self == Self::Colour { srgb::slope_at(actual.min(expected)) } else { 1.0 };
        (actual - expected) * slope
    }
}

/// Which red, green and blue a texture's colours are made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Primaries {
    /// The primaries of Rec. 709 and sRGB, with the white point D65.
    #[default]
    Rec709,
    /// The AP1 primaries, with the white point of ACES.
    AcesCg,
}

impl Primaries {
    /// Every set of primaries, in the order of their numbers in the file.
    pub const ALL: [Self; 2] = [Self::Rec709, Self::AcesCg];

    /// Returns the name of the primaries in options and reports.
    pub fn name(self) -> &'static str {
        ["rec709", "acescg"][self as usize]
    }
}

/// The description of one of the numbers that every cell holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channel {
    /// The channel's name, such as `R` or `roughness`.
    pub name: String,
    /// How finely the channel is stored.
    pub precision: Precision,
    /// What the channel's numbers mean.
    pub role: Role,
}

impl Channel {
    /// Returns the name of the map that the channel belongs to.
    ///
    /// This is `albedo` for `albedo.R`, and `roughness` for `roughness`. It is empty for a name of
    /// one letter, such as `R`.
    pub fn map_name(&self) -> &str {
        match self.name.rsplit_once('.') {
            Some((map_name, _)) => map_name,
            None if self.name.len() == 1 => "",
            None => &self.name,
        }
    }

    /// Returns the name of the map that the channel belongs to.
    #[deprecated(note = "use `map_name`")]
    pub fn group(&self) -> &str {
        self.map_name()
    }
}

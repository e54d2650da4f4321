//! The types of number that a volume can hold.

/// No number of a volume is larger than this in magnitude, so a sum of many cannot overflow.
pub(crate) const MAX_MAGNITUDE: f32 = 1e30;

/// The type of a volume's numbers. A file's other types are widened, or converted to floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Number {
    /// An integer from 0 to 255.
    U8,
    /// An integer from 0 to 65,535.
    U16,
    /// An integer from −32,768 to 32,767, as CT scanners write.
    I16,
    /// A 32-bit float.
    Float,
}

impl Number {
    /// Every type, in the order of their codes in a `.zb` file.
    pub(crate) const ALL: [Self; 4] = [Self::U8, Self::U16, Self::I16, Self::Float];

    /// Returns the type's name in reports, which is also its name in NRRD.
    pub fn name(self) -> &'static str {
        match self {
            Self::U8 => "uint8",
            Self::U16 => "uint16",
            Self::I16 => "int16",
            Self::Float => "float",
        }
    }

    /// Returns the size of one number in bytes.
    pub fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::Float => 4,
        }
    }

    pub(crate) fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16)
    }

    /// Returns the number that stands for a value of 1. Signed integers and floats stand for
    /// themselves.
    pub(crate) fn full_scale(self) -> f32 {
        match self {
            Self::U8 => 255.0,
            Self::U16 => 65535.0,
            Self::I16 | Self::Float => 1.0,
        }
    }
}

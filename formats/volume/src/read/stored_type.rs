//! The types of number that volume files store.

use std::fmt;
use std::str::FromStr;

use crate::voxels::Number;

/// A type of number in a file, with its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StoredNumber {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl StoredNumber {
    /// Parses any of NRRD's names for a type, which follow those of C.
    pub fn from_name(name: &str) -> Option<Self> {
        match name.strip_suffix("_t").unwrap_or(name) {
            "float" => Some(Self::Float(4)),
            "double" => Some(Self::Float(8)),
            name => match name.strip_prefix("unsigned ").or(name.strip_prefix('u')) {
                Some(name) => integer_bytes(name).map(Self::Unsigned),
                None => {
                    integer_bytes(name.strip_prefix("signed ").unwrap_or(name)).map(Self::Signed)
                }
            },
        }
    }

    pub fn bytes(self) -> usize {
        let (Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    /// Returns the type in which a volume holds numbers of this type.
    pub fn in_memory(self) -> Number {
        match self {
            Self::Unsigned(1) => Number::U8,
            Self::Unsigned(2) => Number::U16,
            Self::Signed(1 | 2) => Number::I16,
            _ => Number::Float,
        }
    }

    /// Decodes the bytes of one number.
    #[inline]
    pub fn decode(self, bytes: &[u8], is_big_endian: bool) -> f32 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        let unused_bits = 64 - 8 * bytes.len();
        match self {
            Self::Unsigned(_) => bits as f32,
            // Shifting up and back down extends the sign.
            Self::Signed(_) => ((bits << unused_bits) as i64 >> unused_bits) as f32,
            Self::Float(4) => f32::from_bits(bits as u32),
            Self::Float(_) => f64::from_bits(bits) as f32,
        }
    }
}

fn integer_bytes(name: &str) -> Option<usize> {
    match name {
        "char" | "int8" => Some(1),
        "short" | "short int" | "int16" => Some(2),
        "int" | "int32" => Some(4),
        "longlong" | "long long" | "long long int" | "int64" => Some(8),
        _ => None,
    }
}

/// The type of a raw file's voxels, written as `uint8`, `int16-be` or `rgb-float`, for example.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RawType {
    pub(super) stored: StoredNumber,
    pub(super) channels: usize,
    pub(super) is_big_endian: bool,
}

impl FromStr for RawType {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let channels = if text.starts_with("rgb-") { 3 } else { 1 };
        let name = text.strip_prefix("rgb-").unwrap_or(text);
        let is_big_endian = name.ends_with("-be");
        let name = name.strip_suffix("-be").unwrap_or(name);
        let stored = StoredNumber::from_name(name).ok_or(
            "write uint8, uint16, int16 or float, with the prefix rgb- for colour and the suffix \
             -be for big-endian",
        )?;
        Ok(Self { stored, channels, is_big_endian })
    }
}

impl fmt::Display for RawType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = match self.stored {
            StoredNumber::Signed(bytes) => format!("int{}", 8 * bytes),
            StoredNumber::Unsigned(bytes) => format!("uint{}", 8 * bytes),
            StoredNumber::Float(4) => "float".to_owned(),
            StoredNumber::Float(_) => "double".to_owned(),
        };
        let prefix = if self.channels == 3 { "rgb-" } else { "" };
        let suffix = if self.is_big_endian { "-be" } else { "" };
        write!(formatter, "{prefix}{name}{suffix}")
    }
}

//! How each channel's number becomes a code, and where the code lies in a stored value.

use half::f16;

use super::channel::{Channel, Precision, Role};

/// How a channel's number maps to the bits that are stored, which are called its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChannelEncoding {
    /// The square root of the number, in 8 bits. The square root of light is about as even to the
    /// eye as sRGB, and decodes with one multiplication.
    Root8,
    /// The square root of the number, in 16 bits.
    Root16,
    /// The number itself, from 0 to 1, in 8 bits.
    Linear8,
    /// The number itself, from 0 to 1, in 16 bits.
    Linear16,
    /// The bits of a 16-bit float.
    Half,
    /// The bits of a 32-bit float.
    Float,
}

impl ChannelEncoding {
    /// Returns the encoding that a channel's precision and role call for.
    pub fn of(channel: &Channel) -> Self {
        match (channel.precision, channel.role) {
            (Precision::U8, Role::Colour) => Self::Root8,
            (Precision::U16, Role::Colour) => Self::Root16,
            (Precision::U8, _) => Self::Linear8,
            (Precision::U16, _) => Self::Linear16,
            (Precision::Half, _) => Self::Half,
            (Precision::Float, _) => Self::Float,
        }
    }

    /// Returns the size of a code.
    #[inline(always)]
    pub const fn bytes(self) -> usize {
        match self {
            Self::Root8 | Self::Linear8 => 1,
            Self::Root16 | Self::Linear16 | Self::Half => 2,
            Self::Float => 4,
        }
    }

    /// Returns the code for `value`. A value that is out of range becomes the nearest value in
    /// range.
    #[inline]
    pub fn encode(self, value: f32) -> u32 {
        let round = |unit: f32, max_code: f32| (unit.clamp(0.0, 1.0) * max_code + 0.5) as u32;
        match self {
            Self::Root8 => round(value.max(0.0).sqrt(), 255.0),
            Self::Root16 => round(value.max(0.0).sqrt(), 65535.0),
            Self::Linear8 => round(value, 255.0),
            Self::Linear16 => round(value, 65535.0),
            Self::Half => f16::from_f32(value.clamp(-65504.0, 65504.0)).to_bits().into(),
            Self::Float => value.clamp(f32::MIN, f32::MAX).to_bits(),
        }
    }

    /// Returns the number that `code` stands for.
    #[inline]
    pub fn decode(self, code: u32) -> f32 {
        match self {
            Self::Root8 => (code as f32 / 255.0).powi(2),
            Self::Root16 => (code as f32 / 65535.0).powi(2),
            Self::Linear8 => code as f32 / 255.0,
            Self::Linear16 => code as f32 / 65535.0,
            Self::Half => f16::from_bits(code as u16).to_f32(),
            Self::Float => f32::from_bits(code),
        }
    }
}

/// Where and how one channel is stored among the bytes of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChannelField {
    pub offset: usize,
    pub encoding: ChannelEncoding,
    pub plane: ChannelPlane,
}

/// The channels that the `block` codec compresses together: up to three colour channels, or any
/// other channel alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChannelPlane {
    /// The plane's index among the planes of a value.
    pub number: usize,
    pub first_channel: usize,
    /// Where the plane's codes start among the bytes of a stored value.
    pub offset: usize,
    pub bytes: usize,
}

impl ChannelPlane {
    /// Tells whether the plane carries the tags too, as the first plane does.
    #[inline(always)]
    pub fn has_tags(self) -> bool {
        self.number == 0
    }
}

impl ChannelField {
    /// Returns this channel's code in a stored value.
    #[inline]
    pub fn code(self, value: &[u8]) -> u32 {
        let bytes = &value[self.offset..];
        match self.encoding.bytes() {
            1 => bytes[0].into(),
            2 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            _ => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
        }
    }

    /// Overwrites this channel's code in a stored value.
    #[inline]
    pub fn set(self, code: u32, value: &mut [u8]) {
        let bytes = self.encoding.bytes();
        value[self.offset..][..bytes].copy_from_slice(&code.to_le_bytes()[..bytes]);
    }

    /// Adds this channel's code to the end of a stored value.
    #[inline]
    pub fn append(self, code: u32, value: &mut Vec<u8>) {
        match self.encoding.bytes() {
            1 => value.push(code as u8),
            2 => value.extend_from_slice(&(code as u16).to_le_bytes()),
            _ => value.extend_from_slice(&code.to_le_bytes()),
        }
    }
}

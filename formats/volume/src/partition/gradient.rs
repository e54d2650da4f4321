//! A gradient in four bytes.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

/// The longest possible gradient is √3 / 2, since no central difference exceeds a half.
const MAX_LENGTH: f32 = 0.866_025_4;

/// A gradient as the atlas stores it.
///
/// The first three bytes are the unit direction, from 1 to 255 with 128 for zero. The last byte is
/// the square root of the length, as a fraction of [`MAX_LENGTH`].
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct PackedGradient([u8; 4]);

impl PackedGradient {
    pub const ZERO: Self = Self([128, 128, 128, 0]);

    /// Packs a gradient, which must not be zero.
    #[inline]
    pub fn encode(gradient: Vec3) -> Self {
        let (direction, length) = gradient.normalize_and_length();
        let Vec3 { x, y, z } = direction * 127.0 + 128.5;
        let length = (length / MAX_LENGTH).sqrt() * 255.0 + 0.5;
        Self([x, y, z, length].map(|code| code as u8))
    }

    /// Returns the gradient, with its length as the fourth component.
    #[inline]
    pub fn decode(self) -> Vec4 {
        let codes = self.0.map(i32::from);
        let length = (codes[3] * codes[3]) as f32 * (MAX_LENGTH / (255.0 * 255.0));
        // The fourth lane is set to 127, so that one multiplication also turns it into the length.
        let direction = Vec4::from(codes.map(|code| code as f32)) * Vec4::new(1.0, 1.0, 1.0, 0.0)
            + Vec4::new(-128.0, -128.0, -128.0, 127.0);
        direction * (length * (1.0 / 127.0))
    }
}

//! What a host gives a shader besides a query, and what it gets back.

use glam::Vec3A;

use crate::channels::{Channel, Channels, Precision, Role};
use crate::error::Result;

/// A look's surface at one point. The layout is that of the look's eight
/// [channels](crate::Look::channels).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Shading {
    /// The premultiplied colour, with the detail maps and contours applied.
    pub colour: [f32; 3],
    /// The opacity.
    pub alpha: f32,
    /// The fraction of light that the surface mirrors.
    pub reflectance: f32,
    /// The unit normal in texture space, with the bump applied. It is zero if neither the query nor
    /// the look has a normal.
    pub normal: [f32; 3],
}

impl Shading {
    /// Returns the numbers in the order of the look's channels.
    #[inline]
    pub fn to_array(&self) -> [f32; 8] {
        let Self { colour: [r, g, b], alpha, reflectance, normal: [x, y, z] } = *self;
        [r, g, b, alpha, reflectance, x, y, z]
    }

    /// Takes numbers in the order of the look's channels. Channels past the end of `numbers` are
    /// zero.
    pub(super) fn from_numbers(numbers: &[f32]) -> Self {
        let [r, g, b, alpha, reflectance, x, y, z] =
            std::array::from_fn(|channel| numbers.get(channel).copied().unwrap_or(0.0));
        Self { colour: [r, g, b], alpha, reflectance, normal: [x, y, z] }
    }

    /// Returns the channels that a look presents to its host.
    pub(super) fn channels() -> Result<Channels> {
        let names_and_roles = [
            ("R", Role::Colour),
            ("G", Role::Colour),
            ("B", Role::Colour),
            ("A", Role::Alpha),
            ("reflectance", Role::Data),
            ("normal.X", Role::Data),
            ("normal.Y", Role::Data),
            ("normal.Z", Role::Data),
        ];
        let channel = |(name, role): (&str, Role)| Channel {
            name: name.into(),
            precision: Precision::Float,
            role,
        };
        Channels::new(names_and_roles.map(channel).into())
    }
}

/// How a shading point is seen, which its reflection depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gaze {
    /// The vector from the point to the eye, in world space.
    pub to_eye: [f32; 3],
    /// How fast the normal turns along the surface, in radians for each unit of world space.
    pub curvature: f32,
    /// The columns of the matrix that takes a query's directions to world space.
    pub to_world: [f32; 9],
}

/// Converts a host's vector. A normal or a footprint that is not finite counts as zero.
#[inline(always)]
pub(super) fn finite_or_zero(vector: [f32; 3]) -> Vec3A {
    let vector = Vec3A::from(vector);
    if vector.length_squared().is_finite() { vector } else { Vec3A::ZERO }
}

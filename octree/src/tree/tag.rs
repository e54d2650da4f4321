//! What a stored value says about its surface: the way that it faces, and how much of it there is.

use glam::Vec3;

use super::bits::set_bits;

/// One of the six directions along the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction(u8);

impl Direction {
    /// Returns the direction nearest to `normal`. Opposite normals get opposite directions, even in
    /// a tie.
    #[inline]
    pub fn nearest(normal: Vec3) -> Self {
        let axis = normal.abs().max_position();
        Self(axis as u8 + if normal[axis] < 0.0 { 3 } else { 0 })
    }

    /// Returns 0 to 5, for +x, +y, +z, −x, −y and −z.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Returns the direction as a unit vector.
    pub(crate) fn unit(self) -> Vec3 {
        Vec3::AXES[self.index() % 3] * if self.0 < 3 { 1.0 } else { -1.0 }
    }
}

/// The set of [`Direction`]s that a surface faces, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NormalFlags(pub(super) u8);

impl NormalFlags {
    /// The empty set.
    pub const NONE: Self = Self(0);

    /// Every direction.
    pub const ALL: Self = Self(63);

    /// Tells whether both directions of some axis are in the set, as they are for a thin sheet.
    #[inline]
    pub fn is_opposed(self) -> bool {
        self.0 & (self.0 >> 3) != 0
    }

    /// Returns the directions in the order of their indices.
    #[inline]
    pub fn directions(self) -> impl Iterator<Item = Direction> {
        set_bits(self.0.into()).map(|bit| Direction(bit as u8))
    }

    #[inline]
    pub(crate) fn bits(self) -> u8 {
        self.0
    }

    /// Tells whether the two sets have a direction in common.
    #[inline]
    pub(crate) fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Tells whether `direction` is in the set.
    #[inline]
    pub fn contains(self, direction: Direction) -> bool {
        self.0 >> direction.0 & 1 != 0
    }
}

impl From<Direction> for NormalFlags {
    #[inline]
    fn from(direction: Direction) -> Self {
        Self(1 << direction.0)
    }
}

impl std::ops::BitOr for NormalFlags {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl std::ops::BitOrAssign for NormalFlags {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The byte that is stored with each value. Its low six bits are normal flags, and its high two
/// bits are a coverage code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub(crate) u8);

impl Tag {
    /// The tag of a cell that has surface but no value, and stands for the reconstruction of the
    /// coarser level. A ring of placeholder cells surrounds every patch of finer cells, and makes
    /// the change of resolution continuous.
    pub const PLACEHOLDER: Self = Self(0);

    /// The weight that each coverage code gives a value, so that a sliver counts for little.
    pub(crate) const COVERAGE: [f32; 4] = [1.0, 1.0 / 4.0, 1.0 / 16.0, 1.0 / 64.0];

    /// Returns the tag of a value that stands for `area` of surface, in units of its cell's face.
    #[inline]
    pub fn new(flags: NormalFlags, area: f32) -> Self {
        let code = Self::COVERAGE[1..].iter().filter(|&&weight| area < 2.0 * weight).count();
        Self(flags.0 | (code as u8) << 6)
    }

    /// Returns the directions that the value's surface faces.
    #[inline]
    pub fn flags(self) -> NormalFlags {
        NormalFlags(self.0 & 63)
    }

    /// Returns the tag that a file stores as `byte`, or `None` if the format does not define that
    /// tag.
    #[inline]
    pub fn from_byte(byte: u8) -> Option<Self> {
        Some(Self(byte)).filter(|tag| tag.is_defined())
    }

    /// Returns the tag as a file stores it.
    #[inline]
    pub fn byte(self) -> u8 {
        self.0
    }

    /// Returns the weight that the value has for the amount of surface that it stands for.
    #[inline]
    pub fn coverage(self) -> f32 {
        Self::COVERAGE[usize::from(self.coverage_code())]
    }

    /// Returns 0 for full coverage, and up to 3 for the smallest sliver.
    #[inline(always)]
    pub(crate) fn coverage_code(self) -> u8 {
        self.0 >> 6
    }

    /// Tells whether the format defines this tag. A coverage code with no normal flags is reserved
    /// for later versions.
    #[inline]
    pub(crate) fn is_defined(self) -> bool {
        self == Self::PLACEHOLDER || self.flags() != NormalFlags::NONE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coverage_is_within_a_factor_of_two_of_the_area() {
        for area in [1.7, 0.6, 0.4, 0.13, 0.11, 0.04, 0.01] {
            let ratio = Tag::new(Direction(0).into(), area).coverage() / area;
            assert!((0.5..=2.0).contains(&ratio), "{area}");
        }
    }
}

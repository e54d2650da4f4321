//! What a stored value says about its surface: the way it faces, and how much of it there is.

use glam::Vec3;

/// The axis direction that a surface normal is nearest to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction(u8);

impl Direction {
    /// The direction nearest to `normal`. Opposite normals get opposite directions, even in a tie.
    pub fn nearest(normal: Vec3) -> Self {
        let axis = normal.abs().max_position();
        Self(axis as u8 + if normal[axis] < 0.0 { 3 } else { 0 })
    }

    /// 0 to 5, for +x, +y, +z, −x, −y, −z.
    pub fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn unit(self) -> Vec3 {
        Vec3::AXES[self.index() % 3] * if self.0 < 3 { 1.0 } else { -1.0 }
    }
}

/// A set of [`Direction`]s: the normal flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NormalFlags(u8);

impl NormalFlags {
    /// The empty set.
    pub const NONE: Self = Self(0);

    /// Every direction.
    pub const ALL: Self = Self(63);

    /// Whether both directions of some axis are in the set.
    pub fn opposed(self) -> bool {
        self.0 & (self.0 >> 3) != 0
    }

    /// The directions, in the order of their indices.
    pub fn directions(self) -> impl Iterator<Item = Direction> {
        crate::set_bits(self.0.into()).map(|bit| Direction(bit as u8))
    }

    pub(crate) fn bits(self) -> u8 {
        self.0
    }

    /// Whether the two share a direction.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether `direction` is in the set.
    pub fn contains(self, direction: Direction) -> bool {
        self.0 >> direction.0 & 1 != 0
    }
}

impl From<Direction> for NormalFlags {
    fn from(direction: Direction) -> Self {
        Self(1 << direction.0)
    }
}

impl std::ops::BitOr for NormalFlags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl std::ops::BitOrAssign for NormalFlags {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The byte stored with each value: six normal flags, then two bits of coverage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub(crate) u8);

impl Tag {
    /// A cell with surface but no value, which stands for the coarser reconstruction. A ring of
    /// these surrounds every patch of finer cells and makes the change of resolution continuous.
    pub const PLACEHOLDER: Self = Self(0);

    /// The weight that each coverage code gives a value, so that a sliver counts for little.
    pub(crate) const COVERAGE: [f32; 4] = [1.0, 1.0 / 4.0, 1.0 / 16.0, 1.0 / 64.0];

    /// The tag of a value that stands for `area` of surface, in units of its cell's face.
    pub fn new(flags: NormalFlags, area: f32) -> Self {
        let code = Self::COVERAGE[1..].iter().filter(|&&weight| area < 2.0 * weight).count();
        Self(flags.0 | (code as u8) << 6)
    }

    /// The directions that its surface faces.
    pub fn flags(self) -> NormalFlags {
        NormalFlags(self.0 & 63)
    }

    /// The tag that a file has as `byte`, if it is defined.
    pub fn from_byte(byte: u8) -> Option<Self> {
        Some(Self(byte)).filter(|tag| tag.is_defined())
    }

    /// As files have it.
    pub fn byte(self) -> u8 {
        self.0
    }

    /// The weight of its value for the surface that it holds.
    #[inline]
    pub fn coverage(self) -> f32 {
        Self::COVERAGE[usize::from(self.0 >> 6)]
    }

    /// Coverage with no flags is kept for later versions of the format.
    pub(crate) fn is_defined(self) -> bool {
        self == Self::PLACEHOLDER || self.flags() != NormalFlags::NONE
    }
}

/// How much a surface in each [`Direction`] counts for one query normal.
#[derive(Clone, Copy, Debug)]
pub struct Facing([f32; 6]);

impl Facing {
    /// What is left for a surface that faces away: enough to answer a sheet seen from behind.
    pub(crate) const FLOOR: f32 = 1e-6;

    /// The weight is `START + SLOPE * n·axis`, held between the floor and 1.
    pub(crate) const START: f32 = 1.25;
    pub(crate) const SLOPE: f32 = 2.5;

    /// 1 while n·axis ≥ −0.1, falling in a straight line to the floor at −0.5. A zero normal
    /// gives every direction its full weight.
    #[inline(always)]
    pub fn toward(unit_normal: Vec3) -> Self {
        let Vec3 { x, y, z } = unit_normal;
        Self(
            [x, y, z, -x, -y, -z]
                .map(|dot| (Self::START + Self::SLOPE * dot).clamp(Self::FLOOR, 1.0)),
        )
    }

    /// The directions that have less than their full weight.
    #[inline(always)]
    pub(crate) fn averted(unit_normal: Vec3) -> NormalFlags {
        let limit = (Self::START - 1.0) / Self::SLOPE;
        let flags = |axis: usize| {
            u8::from(unit_normal[axis] < -limit) << axis
                | u8::from(unit_normal[axis] > limit) << (3 + axis)
        };
        NormalFlags(flags(0) | flags(1) | flags(2))
    }

    /// The weight of the best-facing of `flags`; 0 if there are none.
    #[inline]
    pub fn of(&self, flags: NormalFlags) -> f32 {
        flags.directions().map(|direction| self.0[direction.index()]).fold(0.0, f32::max)
    }

    /// The weight of a value, before the filter's own.
    #[inline]
    pub(crate) fn weight(&self, tag: Tag) -> f32 {
        self.of(tag.flags()) * tag.coverage()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_faces_of_any_sheet_have_opposed_flags_and_do_not_see_each_other() {
        let mut rng = fastrand::Rng::with_seed(1);
        let random = std::iter::repeat_with(|| Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5);
        for normal in random.take(1000).chain([Vec3::ONE, Vec3::new(1.0, -1.0, 0.0)]) {
            let [mut front, back] =
                [normal, -normal].map(|n| NormalFlags::from(Direction::nearest(n)));
            let facing = Facing::toward(normal.normalize());
            assert_eq!((facing.of(front), facing.of(back)), (1.0, Facing::FLOOR));
            assert!(!front.opposed());
            front |= back;
            assert!(front.opposed());
        }
    }

    #[test]
    fn coverage_is_within_a_factor_of_two_of_the_area() {
        for area in [1.7, 0.6, 0.4, 0.13, 0.11, 0.04, 0.01] {
            let ratio = Tag::new(Direction(0).into(), area).coverage() / area;
            assert!((0.5..=2.0).contains(&ratio), "{area}");
        }
    }
}

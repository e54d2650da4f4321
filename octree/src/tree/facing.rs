//! Weighing a side by how well its surface faces the normal of a query.
//!
//! This is what keeps the two faces of a thin sheet apart when they lie in the same cell.

use glam::Vec3;

use super::tag::{NormalFlags, Tag};

/// How much a surface in each of the six directions counts for one query normal.
#[derive(Clone, Copy, Debug)]
pub struct Facing([f32; 6]);

impl Facing {
    /// The weight of a surface that faces away. It is above zero so that a sheet which is seen from
    /// behind still has a value.
    pub(crate) const FLOOR: f32 = 1e-6;

    /// A direction's weight is `START + SLOPE * dot(normal, direction)`, clamped between the floor
    /// and 1.
    pub(crate) const START: f32 = 1.25;
    pub(crate) const SLOPE: f32 = 2.5;

    /// Returns the weights for a query's normal. A direction has weight 1 while its dot product
    /// with the normal is at least −0.1, and falls linearly to the floor at −0.5. A zero normal
    /// gives every direction its full weight.
    #[inline(always)]
    pub fn toward(unit_normal: Vec3) -> Self {
        let Vec3 { x, y, z } = unit_normal;
        Self(
            [x, y, z, -x, -y, -z]
                .map(|dot| (Self::START + Self::SLOPE * dot).clamp(Self::FLOOR, 1.0)),
        )
    }

    /// Returns the directions that have less than their full weight.
    #[inline(always)]
    pub(crate) fn attenuated_directions(unit_normal: Vec3) -> NormalFlags {
        let limit = (Self::START - 1.0) / Self::SLOPE;
        let flags = |axis: usize| {
            u8::from(unit_normal[axis] < -limit) << axis
                | u8::from(unit_normal[axis] > limit) << (3 + axis)
        };
        NormalFlags(flags(0) | flags(1) | flags(2))
    }

    /// Returns the highest weight of any direction in `flags`, or 0 if the set is empty.
    #[inline]
    pub fn of(&self, flags: NormalFlags) -> f32 {
        flags.directions().map(|direction| self.0[direction.index()]).fold(0.0, f32::max)
    }

    /// Returns the weight of a value with this tag, before the filter's own weight is applied.
    #[inline]
    pub(crate) fn weight(&self, tag: Tag) -> f32 {
        self.of(tag.flags()) * tag.coverage()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::tag::Direction;

    #[test]
    fn the_two_faces_of_any_sheet_have_opposed_flags_and_do_not_see_each_other() {
        let mut rng = fastrand::Rng::with_seed(1);
        let random = std::iter::repeat_with(|| Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5);
        for normal in random.take(1000).chain([Vec3::ONE, Vec3::new(1.0, -1.0, 0.0)]) {
            let [mut front, back] =
                [normal, -normal].map(|n| NormalFlags::from(Direction::nearest(n)));
            let facing = Facing::toward(normal.normalize());
            assert_eq!((facing.of(front), facing.of(back)), (1.0, Facing::FLOOR));
            assert!(!front.is_opposed());
            front |= back;
            assert!(front.is_opposed());
        }
    }
}

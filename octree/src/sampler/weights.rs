//! How much each side counts in a lookup.
//!
//! A side's weight is the product of three factors: the filter's weight for its cell, its coverage,
//! and how well it faces the query's normal.

use glam::Vec3;

use super::kernel::{Kernel, each_lane};
use crate::tree::Facing;

/// Returns `lower` in the lanes whose corner is at the lower end of `axis`, and `upper` in the
/// other lanes.
#[inline(always)]
pub(super) fn select_by_corner<K: Kernel>(k: K, axis: usize, lower: f32, upper: f32) -> K::Floats {
    k.floats(each_lane!(|corner| if corner >> axis & 1 == 0 { lower } else { upper }))
}

/// Returns the trilinear weights of eight cells, for a point that is the given fractions of the way
/// between their centres.
#[inline(always)]
pub(super) fn trilinear<K: Kernel>(k: K, [x, y, z]: [f32; 3]) -> K::Floats {
    // Along each axis the weight is the distance from the other end.
    let x = k.sub(select_by_corner(k, 0, 1.0, 0.0), k.float(x));
    let y = k.sub(select_by_corner(k, 1, 1.0, 0.0), k.float(y));
    let z = k.sub(select_by_corner(k, 2, 1.0, 0.0), k.float(z));
    // Clearing the sign bit takes the absolute value.
    k.mask_floats(k.mul(k.mul(x, y), z), k.word(u32::MAX >> 1))
}

/// Returns the trilinear weights for a different point in each lane, as a vector for each corner.
#[inline(always)]
pub(super) fn trilinear_across<K: Kernel>(k: K, fractions: [K::Floats; 3]) -> [K::Floats; 8] {
    let mut weights = [k.float(1.0); 8];
    for (axis, fraction) in fractions.into_iter().enumerate() {
        for lower in 0..1 << axis {
            weights[lower + (1 << axis)] = k.mul(weights[lower], fraction);
            weights[lower] = k.mul(weights[lower], k.sub(k.float(1.0), fraction));
        }
    }
    weights
}

/// A query's normal, ready for weighing sides.
#[derive(Clone, Copy, Default)]
pub(super) struct QueryNormal {
    pub normal: Vec3,
    /// The normal flags that have less than their full weight.
    pub attenuated: u32,
}

impl QueryNormal {
    #[inline(always)]
    pub fn new(normal: Vec3) -> Self {
        Self { normal, attenuated: Facing::attenuated_directions(normal).bits().into() }
    }
}

/// Returns the bits of the float [`Tag::coverage`](crate::Tag::coverage) in every lane.
#[inline(always)]
fn coverage<K: Kernel>(k: K, tags: K::Words) -> K::Words {
    // Each coverage code weighs a quarter of the code before, which takes two off the float's
    // exponent.
    k.sub_words(k.word(1f32.to_bits()), k.shift_left(k.and(tags, k.word(0xc0)), k.word(18)))
}

/// A [`QueryNormal`] in each lane.
pub(super) struct LaneNormals<K: Kernel> {
    normals: [K::Floats; 3],
    attenuated: K::Words,
}

impl<K: Kernel> LaneNormals<K> {
    #[inline(always)]
    pub fn new(k: K, normals: [&QueryNormal; 8]) -> Self {
        Self {
            normals: [
                k.floats(each_lane!(|lane| normals[lane].normal.x)),
                k.floats(each_lane!(|lane| normals[lane].normal.y)),
                k.floats(each_lane!(|lane| normals[lane].normal.z)),
            ],
            attenuated: k.words(each_lane!(|lane| normals[lane].attenuated)),
        }
    }

    /// Turns a filter's weights into the weights of the sides with values, and the weights of the
    /// placeholder cells.
    #[inline(always)]
    pub fn weigh(
        &self,
        k: K,
        weights: K::Floats,
        tags: K::Words,
        absent: K::Words,
    ) -> [K::Floats; 2] {
        let unflagged = k.equal(k.and(tags, k.word(63)), k.word(0));
        let coverage = k.convert_bits(k.and_not(coverage(k, tags), unflagged));
        [
            self.apply_facing(k, tags, k.mul(weights, coverage)),
            k.mask_floats(weights, k.and_not(unflagged, absent)),
        ]
    }

    /// Returns `weights` times [`Facing::of`], in every lane that has a normal flag.
    #[inline(always)]
    fn apply_facing(&self, k: K, tags: K::Words, weights: K::Floats) -> K::Floats {
        // Away from thin sheets every side has its full facing.
        if !k.intersects(tags, self.attenuated) {
            return weights;
        }
        let mut best = k.float(Facing::FLOOR);
        for (axis, &dots) in self.normals.iter().enumerate() {
            for (flag, slope) in [(1 << axis, Facing::SLOPE), (8 << axis, -Facing::SLOPE)] {
                let facing = k.mul_add(dots, k.float(slope), k.float(Facing::START));
                best = k.max(best, k.mask_floats(facing, k.has_bit(tags, flag)));
            }
        }
        k.mul(weights, k.min(best, k.float(1.0)))
    }
}

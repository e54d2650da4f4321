//! How much each side counts: for its distance, its coverage, and the way it faces.

use glam::Vec3;

use super::kernel::{Kernel, each_lane};
use crate::tag::Facing;

/// `lower` in the lanes whose corner is at the lower end of `axis`, and `upper` in the others.
#[inline(always)]
pub(super) fn along<K: Kernel>(k: K, axis: usize, lower: f32, upper: f32) -> K::Floats {
    k.floats(each_lane!(|corner| if corner >> axis & 1 == 0 { lower } else { upper }))
}

/// The trilinear weights of eight cells, for a point `fractions` of the way across their centres.
#[inline(always)]
pub(super) fn trilinear<K: Kernel>(k: K, [x, y, z]: [f32; 3]) -> K::Floats {
    // Along each axis the weight is the distance from the other end.
    let x = k.sub(along(k, 0, 1.0, 0.0), k.float(x));
    let y = k.sub(along(k, 1, 1.0, 0.0), k.float(y));
    let z = k.sub(along(k, 2, 1.0, 0.0), k.float(z));
    k.keep(k.mul(k.mul(x, y), z), k.word(u32::MAX >> 1))
}

/// The same for a point in each lane, with a vector for each corner.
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
pub(super) struct Toward {
    pub normal: Vec3,
    /// The flags that have less than their full weight.
    pub averted: u32,
}

impl Toward {
    #[inline(always)]
    pub fn new(normal: Vec3) -> Self {
        Self { normal, averted: Facing::averted(normal).bits().into() }
    }
}

/// [`Tag::coverage`](crate::Tag), in every lane.
#[inline(always)]
fn coverage<K: Kernel>(k: K, tags: K::Words) -> K::Words {
    // Each step is a quarter of the last: two less in a float's exponent.
    k.minus(k.word(1f32.to_bits()), k.shift_left(k.and(tags, k.word(0xc0)), k.word(18)))
}

/// A [`Toward`] in each lane.
pub(super) struct Towards<K: Kernel> {
    normals: [K::Floats; 3],
    averted: K::Words,
}

impl<K: Kernel> Towards<K> {
    #[inline(always)]
    pub fn new(k: K, each: [&Toward; 8]) -> Self {
        Self {
            normals: [
                k.floats(each_lane!(|lane| each[lane].normal.x)),
                k.floats(each_lane!(|lane| each[lane].normal.y)),
                k.floats(each_lane!(|lane| each[lane].normal.z)),
            ],
            averted: k.words(each_lane!(|lane| each[lane].averted)),
        }
    }

    /// Turns a filter's weights into those of the sides with values, and those of the covered cells.
    #[inline(always)]
    pub fn weigh(
        &self,
        k: K,
        weights: K::Floats,
        tags: K::Words,
        absent: K::Words,
    ) -> [K::Floats; 2] {
        let unflagged = k.equal(k.and(tags, k.word(63)), k.word(0));
        let coverage = k.convert_bits(k.without(coverage(k, tags), unflagged));
        [
            self.face(k, tags, k.mul(weights, coverage)),
            k.keep(weights, k.without(unflagged, absent)),
        ]
    }

    /// `weights` times [`Facing::of`], in every lane that has a flag.
    #[inline(always)]
    fn face(&self, k: K, tags: K::Words, weights: K::Floats) -> K::Floats {
        // Away from thin sheets every side has its full facing.
        if !k.meet(tags, self.averted) {
            return weights;
        }
        let mut best = k.float(Facing::FLOOR);
        for (axis, &dots) in self.normals.iter().enumerate() {
            for (flag, slope) in [(1 << axis, Facing::SLOPE), (8 << axis, -Facing::SLOPE)] {
                let facing = k.mul_add(dots, k.float(slope), k.float(Facing::START));
                best = k.max(best, k.keep(facing, k.has(tags, flag)));
            }
        }
        k.mul(weights, k.min(best, k.float(1.0)))
    }
}

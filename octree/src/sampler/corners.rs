//! The inner step of every interpolating filter: the weighted sum of a 2×2×2 group of cells.

use glam::{IVec3, Vec3};

use super::kernel::Kernel;
use super::layout::{Layout, Records};
use super::tiles::Tiles;
use crate::codec::layer::Layer;
use crate::grid::corner;
use crate::tag::Facing;
use crate::tile::MAX_SIDES;
use crate::{Channels, Flags, Level, TILE_SIDE, Tag, TileId};

/// For each axis, 1 in the lanes whose number has that axis's bit.
const UPPER: [[f32; 8]; 3] = [
    [0., 1., 0., 1., 0., 1., 0., 1.],
    [0., 0., 1., 1., 0., 0., 1., 1.],
    [0., 0., 0., 0., 1., 1., 1., 1.],
];

/// `values[0]` in the lanes at the lower end of `axis`, and `values[1]` in the others.
#[inline(always)]
fn along<K: Kernel>(k: K, axis: usize, values: [f32; 2]) -> K::Floats {
    let upper = k.floats(UPPER[axis]);
    let lower = k.mul_add(upper, k.float(-1.0), k.float(1.0));
    k.mul_add(upper, k.float(values[1]), k.mul(lower, k.float(values[0])))
}

/// Eight neighbouring cells of one level, and the filter's weight for each.
pub(super) struct Corners<K: Kernel> {
    level: Level,
    lowest: IVec3,
    weights: K::Floats,
}

impl<K: Kernel> Corners<K> {
    /// The weights are the products of a pair for each axis.
    #[inline(always)]
    pub fn new(k: K, level: Level, lowest: IVec3, [x, y, z]: [[f32; 2]; 3]) -> Self {
        Self {
            level,
            lowest,
            weights: k.mul(k.mul(along(k, 0, x), along(k, 1, y)), along(k, 2, z)),
        }
    }
}

/// [`Facing`] as two tables, indexed by a tag's three positive and its three negative flags.
#[derive(Clone, Copy)]
pub(super) struct FacingTables<K: Kernel>([K::Floats; 2]);

impl<K: Kernel> FacingTables<K> {
    #[inline(always)]
    pub fn new(k: K, normal: Vec3) -> Self {
        Self([Self::table(k, normal, 1.0), Self::table(k, normal, -1.0)])
    }

    #[inline(always)]
    fn table(k: K, normal: Vec3, sign: f32) -> K::Floats {
        let mut best = k.keep(k.float(Facing::FLOOR), k.words([0, !0, !0, !0, !0, !0, !0, !0]));
        for axis in 0..3 {
            let ramp = k.mul_add(k.float(normal[axis]), k.float(2.5 * sign), k.float(1.25));
            best = k.max(best, k.mul(ramp, k.floats(UPPER[axis])));
        }
        k.min(best, k.float(1.0))
    }

    /// [`Facing::weight`], in every lane.
    #[inline(always)]
    fn weights(&self, k: K, tags: K::Words) -> K::Floats {
        let [a, b, c, d] = Tag::COVERAGE;
        let facing = k.max(k.pick(self.0[0], tags), k.pick(self.0[1], k.shift(tags, k.word(3))));
        k.mul(facing, k.pick(k.floats([a, b, c, d, 0., 0., 0., 0.]), k.shift(tags, k.word(6))))
    }
}

/// What a filter has gathered at one level.
pub(super) struct Tally<L: Layout> {
    /// Of the sides that have values.
    pub sums: L::Sums,
    /// The weight of the covered cells.
    pub covered: f32,
    /// Only with `SURVEY`: the flags of every side with weight.
    pub flags: Flags,
    /// Only with `SURVEY`: the filter's own weight on the cells that exist.
    pub occupied: f32,
}

impl<L: Layout> Tally<L> {
    pub const EMPTY: Self = Self { sums: L::ZERO, covered: 0.0, flags: Flags::NONE, occupied: 0.0 };

    /// Adds `corners`, a tile at a time. Five times in six they are all in one.
    #[inline(always)]
    pub fn add<K: Kernel, const SURVEY: bool>(
        &mut self,
        k: K,
        tiles: &mut Tiles,
        channels: &Channels,
        corners: &Corners<K>,
        facing: &FacingTables<K>,
    ) {
        let local = corners.lowest & (TILE_SIDE - 1);
        // A byte for each axis. Two bits of each, times this, fall side by side at bit 16.
        const GATHER_BITS: u32 = 1 << 16 | 1 << 10 | 1 << 4;
        let steps = k.words([0, 1, 0x100, 0x101, 0x1_0000, 0x1_0001, 0x1_0100, 0x1_0101]);
        let cells = k.plus(k.word((local.x | local.y << 8 | local.z << 16) as u32), steps);
        let bits = k.bits(k.times(k.and(cells, k.word(0x03_0303)), GATHER_BITS), 16, 6);
        let blocks = k.bits(k.times(k.and(cells, k.word(0x0c_0c0c)), GATHER_BITS), 18, 6);

        // The axes on which the upper corners are in the next tile; `part` counts its subsets.
        let straddled = local.cmpeq(IVec3::splat(TILE_SIDE - 1)).bitmask();
        let mut part = straddled;
        loop {
            let numbers = k.words([0, 1, 2, 3, 4, 5, 6, 7]);
            let in_tile = k.equal(k.and(numbers, k.word(straddled)), k.word(part));
            let mut bytes =
                tiles.get(TileId::holding(corners.level, corners.lowest + corner(part)));
            for number in 0..MAX_SIDES {
                let Some(layer) = Layer::parse(bytes) else { break };
                let mut at = k.locate(&layer, blocks, bits);
                at.present = k.and(at.present, in_tile);
                if !k.any(at.present) {
                    break;
                }
                let records = Records::new(k, &layer, &at, L::value_bytes(channels));
                let covered = k.and(at.present, k.equal(records.tags, k.word(0)));
                if k.any(covered) {
                    self.covered += k.sum(k.keep(corners.weights, covered));
                }
                if SURVEY {
                    self.survey(k, k.keep(corners.weights, at.present), records.tags, number == 0);
                }
                self.add_values(
                    k,
                    channels,
                    &records,
                    k.mul(corners.weights, facing.weights(k, records.tags)),
                );
                if layer.is_last() {
                    break;
                }
                bytes = layer.rest();
            }
            if part == 0 {
                return;
            }
            part = (part - 1) & straddled;
        }
    }

    #[inline(always)]
    fn add_values<K: Kernel>(
        &mut self,
        k: K,
        channels: &Channels,
        records: &Records<K>,
        weights: K::Floats,
    ) {
        let fields = L::fields(channels);
        let (groups, _) = self.sums.as_mut().as_chunks_mut::<4>();
        for (group, sums) in groups.iter_mut().enumerate().take(fields.len() / 4 + 1) {
            let mut terms = [weights; 4];
            for (lane, term) in terms.iter_mut().enumerate() {
                if let Some(&field) = fields.get((4 * group + lane).wrapping_sub(1)) {
                    *term = k.mul(weights, records.channel(k, field));
                }
            }
            let terms = k.sums(terms);
            *sums = std::array::from_fn(|lane| sums[lane] + terms[lane]);
        }
    }

    #[inline(always)]
    fn survey<K: Kernel>(&mut self, k: K, weights: K::Floats, tags: K::Words, first_layer: bool) {
        let tags = k.lanes(k.and(tags, k.positive(weights)));
        self.flags |= Tag(tags.into_iter().fold(0, |all, tag| all | tag) as u8).flags();
        if first_layer {
            self.occupied += k.sum(weights);
        }
    }
}

//! The inner step of every interpolating filter: the weighted sum of a 2×2×2 group of cells.

use glam::{IVec3, Vec3, Vec4};

use super::kernel::Kernel;
use super::layout::{Layout, Records};
use super::site::Point;
use super::tiles::Tiles;
use crate::codec::layer::Layer;
use crate::grid::corner;
use crate::tag::Facing;
use crate::tile::MAX_SIDES;
use crate::{Channels, Level, TILE_SIDE, Tag, TileId};

/// For each axis, 1 in the lanes whose number has that axis's bit.
const UPPER: [[f32; 8]; 3] = [
    [0., 1., 0., 1., 0., 1., 0., 1.],
    [0., 0., 1., 1., 0., 0., 1., 1.],
    [0., 0., 0., 0., 1., 1., 1., 1.],
];

/// `lower` in the lanes at the lower end of `axis`, and `upper` in the others.
#[inline(always)]
fn along<K: Kernel>(k: K, axis: usize, lower: f32, upper: f32) -> K::Floats {
    let lane = |number: usize| if UPPER[axis][number] == 0.0 { lower } else { upper };
    k.floats([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)])
}

/// Eight neighbouring cells of one level, and the filter's weight for each.
pub(super) struct Corners<K: Kernel> {
    level: Level,
    lowest: IVec3,
    pub weights: K::Floats,
}

impl<K: Kernel> Corners<K> {
    /// The cells whose centres surround `point`.
    #[inline(always)]
    pub fn trilinear(k: K, point: Point, level: Level) -> Self {
        let (lowest, fractions) = point.between_centres(level);
        let mut weights = k.float(1.0);
        for axis in 0..3 {
            let fraction = k.convert_integers(k.word(fractions[axis]));
            let slope = along(k, axis, -Point::FRACTION, Point::FRACTION);
            weights = k.mul(weights, k.mul_add(fraction, slope, along(k, axis, 1.0, 0.0)));
        }
        Self { level, lowest, weights }
    }

    /// Finds the records of the cells, and gives them to `found` a tile and a layer at a time. Five
    /// times in six, all are in one tile.
    #[inline(always)]
    pub fn locate<'t, L: Layout>(
        &self,
        k: K,
        tiles: &'t Tiles,
        channels: &Channels,
        mut found: impl FnMut(Records<'t, K>),
    ) {
        let local = self.lowest & (TILE_SIDE - 1);
        let packed = (local.x | local.y << 8 | local.z << 16) as u32;
        // A byte for each axis. Two bits of each, times this, fall side by side at bit 16.
        const GATHER_BITS: u32 = 1 << 16 | 1 << 10 | 1 << 4;
        let steps = k.words([0, 1, 0x100, 0x101, 0x1_0000, 0x1_0001, 0x1_0100, 0x1_0101]);
        let cells = k.plus(k.word(packed), steps);
        let bits = k.bits(k.times(k.and(cells, k.word(0x03_0303)), GATHER_BITS), 16, 6);
        let blocks = k.bits(k.times(k.and(cells, k.word(0x0c_0c0c)), GATHER_BITS), 18, 6);

        // A corner that is in the next tile along an axis has carried into bit 4 of that byte.
        const CARRIES: u32 = 0x10_1010;
        let straddled = (packed + 0x01_0101) & CARRIES;
        let (mut part, mut tile) = (0, TileId::holding(self.level, self.lowest));
        loop {
            let in_tile = k.equal(k.and(cells, k.word(CARRIES)), k.word(part));
            let mut bytes = tiles.get(tile);
            for _ in 0..MAX_SIDES {
                let Some(layer) = Layer::parse(bytes) else { break };
                let mut at = k.locate(&layer, blocks, bits);
                at.present = k.and(at.present, in_tile);
                if !k.any(at.present) {
                    break;
                }
                found(Records::new(k, &layer, &at, L::value_bytes(channels)));
                if layer.is_last() {
                    break;
                }
                bytes = layer.rest();
            }
            if part == straddled {
                return;
            }
            // The next subset of the straddled axes.
            part = part.wrapping_sub(straddled) & straddled;
            tile.position = (self.lowest >> 4) + corner(part >> 4 | part >> 11 | part >> 18);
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
            let (slope, start) =
                (along(k, axis, 0.0, Facing::SLOPE * sign), along(k, axis, 0.0, Facing::START));
            best = k.max(best, k.mul_add(k.float(normal[axis]), slope, start));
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
    sums: L::Sums,
    /// The weight of the covered cells.
    covered: f32,
}

impl<L: Layout> Tally<L> {
    pub const EMPTY: Self = Self { sums: L::ZERO, covered: 0.0 };

    #[inline(always)]
    pub fn add<K: Kernel>(
        &mut self,
        k: K,
        channels: &Channels,
        records: &Records<K>,
        weights: K::Floats,
        facing: &FacingTables<K>,
    ) {
        let sides = records.read(k);
        let covered = k.and(records.present, k.equal(sides.tags, k.word(0)));
        if k.any(covered) {
            self.covered += k.sum(k.keep(weights, covered));
        }
        let (weights, fields) =
            (k.mul(weights, facing.weights(k, sides.tags)), L::fields(channels));
        let (groups, _) = self.sums.as_mut().as_chunks_mut::<4>();
        for (group, sums) in groups.iter_mut().enumerate().take(fields.len() / 4 + 1) {
            let mut terms = [weights; 4];
            for (lane, term) in terms.iter_mut().enumerate() {
                if let Some(&field) = fields.get((4 * group + lane).wrapping_sub(1)) {
                    *term = k.mul(weights, sides.channel(k, field));
                }
            }
            *sums = (Vec4::from(*sums) + Vec4::from(k.sums(terms))).into();
        }
    }

    /// Answers for the share `open` of a value, and returns what is left for a coarser level: the
    /// part that fell on covered cells, or all of it if nothing was in reach.
    #[inline(always)]
    pub fn settle(&self, open: f32, value: &mut L::Sums) -> f32 {
        let total = self.sums.as_ref()[0] + self.covered;
        if total <= 0.0 {
            return open;
        }
        let scale = open / total;
        for (value, sums) in
            value.as_mut().as_chunks_mut().0.iter_mut().zip(self.sums.as_ref().as_chunks().0)
        {
            *value = (Vec4::from(*value) + Vec4::from(*sums) * scale).into();
        }
        if self.covered > 0.0 { self.covered * scale } else { 0.0 }
    }
}

//! The inner step of every interpolating filter: the weighted sum of a 2×2×2 group of cells.

use glam::{IVec3, Vec3, Vec4};

use super::kernel::Kernel;
use super::layout::Layout;
use super::records::Sides;
use super::share::Share;
use super::site::Point;
use super::tiles::{TileCache, Tiles};
use crate::channel::Field;
use crate::codec::layer::Layer;
use crate::grid::Key;
use crate::tag::Facing;
use crate::tile::MAX_SIDES;
use crate::{Level, TILE_SIDE, Tag, TileId};

/// For each axis, 1 in the lanes whose number has that axis's bit.
const UPPER: [[f32; 8]; 3] = [
    [0., 1., 0., 1., 0., 1., 0., 1.],
    [0., 0., 1., 1., 0., 0., 1., 1.],
    [0., 0., 0., 0., 1., 1., 1., 1.],
];

/// `lower` in the lanes at the lower end of `axis`, and `upper` in the others.
#[inline(always)]
pub(super) fn along<K: Kernel>(k: K, axis: usize, lower: f32, upper: f32) -> K::Floats {
    let lane = |number: usize| if UPPER[axis][number] == 0.0 { lower } else { upper };
    k.floats([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)])
}

/// Eight neighbouring cells of one level, given by the lowest, and a point among their centres.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub level: Level,
    /// The lowest cell's tile.
    pub key: Key,
    /// That tile's place in the sampler's cache.
    pub entry: u32,
    /// The lowest cell's position in its tile, a byte for each axis.
    pub in_tile: u32,
    /// How far the point is from the lowest centre toward the highest.
    pub fractions: [f32; 3],
}

impl Aim {
    /// The cells whose centres surround `point`.
    #[inline(always)]
    pub fn at(point: Point, level: Level) -> Self {
        let (lowest, fractions) = point.between_centres(level);
        Self::from_lowest(level, lowest, fractions)
    }

    #[inline(always)]
    pub fn from_lowest(level: Level, lowest: IVec3, fractions: [f32; 3]) -> Self {
        let (key, in_tile) =
            (TileId::holding(level, lowest).key(), (lowest & (TILE_SIDE - 1)).as_uvec3());
        Self {
            level,
            key,
            entry: TileCache::entry_for(level, key),
            in_tile: in_tile.x | in_tile.y << 8 | in_tile.z << 16,
            fractions,
        }
    }

    /// A bit for each axis along which some of the cells are in the next tile.
    #[inline(always)]
    pub fn straddled(&self) -> u32 {
        let next = self.in_tile + 0x01_0101;
        (next >> 4 & 1) | (next >> 11 & 2) | (next >> 18 & 4)
    }

    #[inline(always)]
    pub fn is_straddled(&self) -> bool {
        (self.in_tile + 0x01_0101) & 0x10_1010 != 0
    }

    /// Each layer of each tile that the cells are in. Five times in six there is just one.
    #[inline(always)]
    pub fn shares<'a, 't>(&self, tiles: &'a Tiles<'t>) -> Shares<'a, 't> {
        self.shares_from(tiles, self.tile(tiles))
    }

    /// The same, where `rest` are the layers of the lowest cell's tile that are still to be read.
    #[inline(always)]
    pub fn shares_from<'a, 't>(&self, tiles: &'a Tiles<'t>, rest: &'t [u8]) -> Shares<'a, 't> {
        Shares { aim: *self, tiles, rest, layers_read: 0, axes: 0 }
    }

    /// The lowest cell's tile.
    #[inline(always)]
    pub fn tile<'t>(&self, tiles: &Tiles<'t>) -> &'t [u8] {
        tiles.get_at(self.entry, self.level, self.key)
    }
}

pub(super) struct Shares<'a, 't> {
    aim: Aim,
    tiles: &'a Tiles<'t>,
    rest: &'t [u8],
    layers_read: usize,
    axes: u32,
}

impl<'t> Iterator for Shares<'_, 't> {
    type Item = Share<'t>;

    #[inline(always)]
    fn next(&mut self) -> Option<Share<'t>> {
        loop {
            if let Some(layer) = Layer::parse(self.rest).filter(|_| self.layers_read < MAX_SIDES) {
                (self.rest, self.layers_read) = (layer.rest(), self.layers_read + 1);
                return Some(Share { layer, in_tile: self.aim.in_tile, axes: self.axes });
            }
            if !self.aim.is_straddled() || self.axes == self.aim.straddled() {
                return None;
            }
            // Every subset of the straddled axes leads to a tile.
            self.axes = self.axes.wrapping_sub(self.aim.straddled()) & self.aim.straddled();
            (self.rest, self.layers_read) =
                (self.tiles.get(self.aim.level, self.aim.key.stepped(self.axes)), 0);
        }
    }
}

/// The trilinear weights of eight cells, for a point `fractions` of the way across their centres.
#[inline(always)]
pub(super) fn trilinear<K: Kernel>(k: K, fractions: [f32; 3]) -> K::Floats {
    let mut weights = k.float(1.0);
    for (axis, fraction) in fractions.into_iter().enumerate() {
        let (slope, start) = (along(k, axis, -1.0, 1.0), along(k, axis, 1.0, 0.0));
        weights = k.mul(weights, k.mul_add(k.float(fraction), slope, start));
    }
    weights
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
        fields: &[Field],
        present: K::Words,
        mut sides: impl Sides<K>,
        weights: K::Floats,
        facing: &FacingTables<K>,
    ) {
        let covered = k.and(present, k.equal(sides.tags(), k.word(0)));
        if k.any(covered) {
            self.covered += k.sum(k.keep(weights, covered));
        }
        let weights = k.mul(weights, facing.weights(k, sides.tags()));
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

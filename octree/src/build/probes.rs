//! Testing how far a coarser level's reconstruction is from the values it would replace.

use arrayvec::ArrayVec;
use glam::{IVec3, Vec3, Vec4};

use super::{Draft, TileMap};
use crate::bytes::{Cursor, Damage};
use crate::grid::corner;
use crate::tag::Facing;
use crate::tile::MAX_SIDES;
use crate::{Cell, Channels, Flags, Tag, TileId};

/// A place on the surface, within a tile.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    /// In cells from the tile's lowest corner.
    pub position: Vec3,
    /// Of unit length.
    pub normal: Vec3,
}

/// Spots with the values that lookups there must stay near, in the order of their cells.
#[derive(Default)]
pub(super) struct Probes {
    spots: Vec<(Cell, Spot)>,
    values: Vec<f32>,
}

impl Probes {
    pub fn push(&mut self, cell: Cell, spot: Spot, value: &[f32]) {
        self.spots.push((cell, spot));
        self.values.extend_from_slice(value);
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        let width = self.values.len() / self.spots.len().max(1);
        out.reserve_exact(26 * self.spots.len() + 4 * self.values.len());
        for ((cell, spot), value) in self.spots.iter().zip(self.values.chunks(width.max(1))) {
            out.extend((cell.index() as u16).to_le_bytes());
            let numbers = spot.position.as_ref().iter().chain(spot.normal.as_ref()).chain(value);
            out.extend(numbers.flat_map(|number| number.to_le_bytes()));
        }
    }

    pub fn parse(mut at: Cursor, channels: usize) -> Result<Self, Damage> {
        let count = at.0.len() / (26 + 4 * channels);
        let mut probes =
            Self { spots: Vec::with_capacity(count), values: Vec::with_capacity(count * channels) };
        while !at.0.is_empty() {
            let cell = Cell::from_index(u16::from_le_bytes(at.array()?).into());
            let mut vector = || Ok(Vec3::new(at.f32()?, at.f32()?, at.f32()?));
            probes.spots.push((cell, Spot { position: vector()?, normal: vector()? }));
            for _ in 0..channels {
                probes.values.push(at.f32()?);
            }
        }
        Ok(probes)
    }

    /// Every probe, by cell.
    pub fn sorted(&self) -> impl Iterator<Item = (Cell, Spot, &[f32])> {
        let width = self.values.len() / self.spots.len().max(1);
        let mut order: Vec<u32> = (0..self.spots.len() as u32).collect();
        order.sort_by_key(|&index| self.spots[index as usize].0);
        order.into_iter().map(move |index| {
            let (cell, spot) = self.spots[index as usize];
            (cell, spot, &self.values[index as usize * width..][..width])
        })
    }
}

/// The sides of one tile and of the cells around it, laid out for many lookups. It does the
/// sampler's arithmetic in one fixed order, so that every machine prunes alike.
pub(super) struct Reconstruction<'a> {
    channels: &'a Channels,
    /// For each of 18³ cells, its first side in `sides`, and how many more it has.
    cells: Vec<(u32, u8)>,
    /// The first stands for every cell that is absent.
    sides: Vec<Weighed>,
    /// `fours` for each side.
    values: Vec<Vec4>,
    fours: usize,
}

#[derive(Clone, Copy)]
struct Weighed {
    flags: Flags,
    coverage: f32,
    /// Infinite for an absent cell, which keeps its value out of the range around with no branch.
    remoteness: f32,
}

const SPAN: i32 = 18;

/// A lookup between probes mixes cells that were each tested somewhere else. On average they are at
/// most a quarter of a cell away, which is an eighth of a cell of the level above; so the error there
/// can be larger by this share of the range of the values around.
pub const DRIFT: f32 = 1.0 / 8.0;

#[inline]
fn slot(position: IVec3) -> usize {
    (position + 1).dot(IVec3::new(1, SPAN, SPAN * SPAN)) as usize
}

impl<'a> Reconstruction<'a> {
    pub fn new(centre: TileId, drafts: &TileMap<Draft>, channels: &'a Channels) -> Self {
        let cells = vec![(0, 0); SPAN.pow(3) as usize];
        let fours = channels.len().div_ceil(4);
        let sides = vec![Weighed { flags: Flags::NONE, coverage: 0.0, remoteness: f32::INFINITY }];
        let mut this = Self { channels, cells, sides, values: vec![Vec4::ZERO; fours], fours };
        for (step, neighbour) in centre.neighbourhood() {
            let Some(Draft { tile, .. }) = drafts.get(&neighbour) else { continue };
            // The bits of a cell's index that say where it is along each axis, and what they must be.
            let bits = |step: IVec3| Cell::at(step * 15).index();
            let mask = bits(step.abs());
            let wanted = bits((-step).max(IVec3::ZERO));
            for (index, &(cell, tag)) in tile.heads().iter().enumerate() {
                if cell.index() & mask == wanted && tag != Tag::COVERED {
                    match &mut this.cells[slot(cell.position() + 16 * step)] {
                        (first @ 0, _) => *first = this.sides.len() as u32,
                        (_, more) => *more += 1,
                    }
                    this.sides.push(Weighed {
                        flags: tag.flags(),
                        coverage: tag.coverage(),
                        remoteness: 0.0,
                    });
                    this.values.extend(
                        (0..fours).map(|four| channels.decode_four(tile.side(index).value, four)),
                    );
                }
            }
        }
        this
    }

    /// Compares a lookup at `spot` with `value`, both with its normal and with none. Writes each
    /// channel's signed error, and returns a bound on the error anywhere near. Both are in the units
    /// of the tolerance.
    #[inline]
    pub fn compare(&self, spot: Spot, value: &[f32], errors: &mut [f32]) -> f32 {
        // Positions are never below zero, so truncation after adding a half rounds down.
        let lowest = (spot.position + 0.5).as_ivec3().min(IVec3::splat(16)) - 1;
        let upper = spot.position - 0.5 - lowest.as_vec3();
        let first = slot(lowest);
        let ends = [1.0 - upper, upper];
        let corners: [_; 8] = std::array::from_fn(|number| {
            let step = corner(number as u32);
            let weight = ends[number & 1].x * ends[number >> 1 & 1].y * ends[number >> 2].z;
            (weight, self.cells[first + slot(step) - slot(IVec3::ZERO)])
        });
        let mut flags = Flags::NONE;
        let mut more = 0;
        let terms = corners.map(|(weight, (side, others))| {
            let own = self.sides[side as usize];
            flags = flags | own.flags;
            more = more | others;
            (weight * own.coverage, side as usize)
        });
        // Away from thin sheets, a cell has one side and the normal changes nothing.
        if more == 0 && !flags.meets(Facing::averted(spot.normal)) {
            return self.weigh(&terms, value, errors);
        }
        let mut terms = ArrayVec::<_, { 8 * MAX_SIDES }>::new();
        for (weight, (first, more)) in corners {
            let sides = first as usize..=first as usize + usize::from(more);
            terms.extend(sides.map(|side| (weight * self.sides[side].coverage, side)));
        }
        let blind = self.weigh(&terms, value, errors);
        let facing = Facing::toward(spot.normal);
        terms.iter_mut().for_each(|(weight, side)| *weight *= facing.of(self.sides[*side].flags));
        blind.max(self.weigh(&terms, value, errors))
    }

    /// [`Reconstruction::compare`] for some sides, each with its weight.
    #[inline(always)]
    fn weigh(&self, terms: &[(f32, usize)], value: &[f32], errors: &mut [f32]) -> f32 {
        let total = terms.iter().map(|term| term.0).sum::<f32>();
        let mut bound = 0.0f32;
        for (four, channels) in self.channels.chunks(4).enumerate().filter(|_| total > 0.0) {
            let mut sum = Vec4::ZERO;
            let mut low = Vec4::INFINITY;
            let mut high = Vec4::NEG_INFINITY;
            for &(weight, side) in terms {
                let stored = self.values[side * self.fours + four];
                let remoteness = self.sides[side].remoteness;
                sum = sum + weight * stored;
                low = low.min(stored + remoteness);
                high = high.max(stored - remoteness);
            }
            let [mean, low, high] = [sum / total, low, high].map(<[f32; 4]>::from);
            for (lane, channel) in channels.iter().enumerate() {
                let error = channel.role.difference(mean[lane], value[4 * four + lane]);
                errors[4 * four + lane] = error;
                bound =
                    bound.max(error.abs() + DRIFT * channel.role.difference(high[lane], low[lane]));
            }
        }
        bound
    }
}

//! Testing how far a coarser level's reconstruction is from the values it would replace.

use arrayvec::ArrayVec;
use glam::{IVec3, Vec3};

use super::{Draft, TileMap};
use crate::bytes::{Cursor, Damage};
use crate::grid::corner;
use crate::tag::Facing;
use crate::tile::MAX_SIDES;
use crate::{Cell, Channels, MAX_CHANNELS, Tag, TileId};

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
    /// For each of 18³ cells, its first side in `tags` and `values`, and how many it has.
    cells: Vec<(u32, u8)>,
    tags: Vec<Tag>,
    values: Vec<f32>,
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
        let mut this = Self { channels, cells, tags: Vec::new(), values: Vec::new() };
        for (step, neighbour) in centre.neighbourhood() {
            let Some(draft) = drafts.get(&neighbour) else { continue };
            for side in draft.tile.sides() {
                let position = side.cell.position() + 16 * step;
                if position.min_element() >= -1
                    && position.max_element() <= 16
                    && side.tag != Tag::COVERED
                {
                    let (first, count) = &mut this.cells[slot(position)];
                    if *count == 0 {
                        *first = this.tags.len() as u32;
                    }
                    *count += 1;
                    this.tags.push(side.tag);
                    this.values.extend(channels.decode(side.value));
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
        let (bound, faced_away) = self.compare_toward(spot, value, errors);
        if !faced_away {
            return bound;
        }
        let blind = Spot { normal: Vec3::ZERO, ..spot };
        bound.max(self.compare_toward(blind, value, &mut [0.0; MAX_CHANNELS]).0)
    }

    /// Also says whether any side in reach had less than its full weight.
    #[inline]
    fn compare_toward(&self, spot: Spot, value: &[f32], errors: &mut [f32]) -> (f32, bool) {
        // Positions are never below zero, so truncation after adding a half rounds down.
        let lowest = (spot.position + 0.5).as_ivec3().min(IVec3::splat(16)) - 1;
        let (upper, facing) = (spot.position - 0.5 - lowest.as_vec3(), Facing::toward(spot.normal));
        let (mut terms, mut total, mut faced_away) =
            (ArrayVec::<_, { 8 * MAX_SIDES }>::new(), 0.0, false);
        for step in (0..8).map(corner) {
            let (first, count) = self.cells[slot(lowest + step)];
            let weight = Vec3::select(step.cmpeq(IVec3::ONE), upper, 1.0 - upper).element_product();
            for side in first as usize..first as usize + usize::from(count) {
                let faces = facing.of(self.tags[side].flags());
                let weight = weight * faces * self.tags[side].coverage();
                terms.push((weight, side * value.len()));
                total += weight;
                faced_away |= faces < 1.0;
            }
        }
        let mut bound = 0.0f32;
        for (number, channel) in self.channels.iter().enumerate().filter(|_| total > 0.0) {
            let (mut sum, mut low, mut high) = (0.0, f32::INFINITY, f32::NEG_INFINITY);
            for &(weight, start) in &terms {
                let stored = self.values[start + number];
                (sum, low, high) = (sum + weight * stored, low.min(stored), high.max(stored));
            }
            errors[number] = channel.role.difference(sum / total, value[number]);
            bound = bound.max(errors[number].abs() + DRIFT * channel.role.difference(high, low));
        }
        (bound, faced_away)
    }
}

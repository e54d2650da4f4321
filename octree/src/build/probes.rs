//! Testing how far a coarser level's reconstruction is from the values it would replace.

use glam::{Vec3, Vec4};

use super::{TileMap, UnprunedTile};
use crate::bytes::{ByteReader, Damage};
use crate::sampler::reconstruction::{GridPoint, Neighbourhood, WeightedSides};
use crate::tag::Facing;
use crate::{Cell, Channels, Tile, TileId};

/// A place on the surface, within a tile.
#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    /// In cells from the tile's lowest corner.
    pub position: Vec3,
    /// Of unit length.
    pub normal: Vec3,
}

/// Spots with the values that lookups there must stay near, in the order of their cells.
#[derive(Default)]
pub(super) struct Probes {
    spots: Vec<(Cell, SurfacePoint)>,
    values: Vec<f32>,
}

impl Probes {
    pub fn push(&mut self, cell: Cell, spot: SurfacePoint, value: &[f32]) {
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

    pub fn parse(mut at: ByteReader, channels: usize) -> Result<Self, Damage> {
        let count = at.0.len() / (26 + 4 * channels);
        let mut probes =
            Self { spots: Vec::with_capacity(count), values: Vec::with_capacity(count * channels) };
        while !at.0.is_empty() {
            let cell = Cell::from_index(u16::from_le_bytes(at.array()?).into());
            let mut vector = || Ok(Vec3::new(at.f32()?, at.f32()?, at.f32()?));
            probes.spots.push((cell, SurfacePoint { position: vector()?, normal: vector()? }));
            for _ in 0..channels {
                probes.values.push(at.f32()?);
            }
        }
        Ok(probes)
    }

    /// Every probe, by cell.
    pub fn sorted(&self) -> impl Iterator<Item = (Cell, SurfacePoint, &[f32])> {
        let width = self.values.len() / self.spots.len().max(1);
        let mut order: Vec<u32> = (0..self.spots.len() as u32).collect();
        order.sort_by_key(|&index| self.spots[index as usize].0);
        order.into_iter().map(move |index| {
            let (cell, spot) = self.spots[index as usize];
            (cell, spot, &self.values[index as usize * width..][..width])
        })
    }
}

/// A lookup between probes mixes cells that were each tested somewhere else. On average they are at
/// most a quarter of a cell away, which is an eighth of a cell of the level above. So the error there
/// can be larger by this fraction of the range of the surrounding values.
pub const DRIFT: f32 = 1.0 / 8.0;

/// Measures how far linear lookups in one tile are from the values of probes.
pub(super) struct ErrorEstimator<'a> {
    channels: &'a Channels,
    neighbourhood: Option<Neighbourhood>,
}

impl<'a> ErrorEstimator<'a> {
    pub fn new(tile: TileId, drafts: &TileMap<UnprunedTile>, channels: &'a Channels) -> Self {
        let vectors = channels.len().div_ceil(4);
        let find_tile = |id| drafts.get(&id).map(|draft| &draft.tile);
        let decode_side = |tile: &Tile, side: usize, values: &mut Vec<Vec4>| {
            let stored = tile.side(side).value;
            values.extend((0..vectors).map(|vector| channels.decode_four(stored, vector)));
        };
        let neighbourhood = Neighbourhood::new(tile, tile.level, vectors, find_tile, decode_side);
        Self { channels, neighbourhood }
    }

    /// Compares a lookup at `spot` with `value`, both with the spot's normal and with none. Writes
    /// each channel's signed error, and returns a bound on the error anywhere near the spot. Both are
    /// in the units of the tolerance.
    #[inline]
    pub fn compare(&self, spot: SurfacePoint, value: &[f32], errors: &mut [f32]) -> f32 {
        let Some(neighbourhood) = &self.neighbourhood else { return 0.0 };
        // This is the fraction that `locate` gives, but rounded as the bytes of a bake depend on.
        let lowest_cell = neighbourhood.locate(spot.position).lowest_cell;
        let fraction = spot.position - 0.5 - (lowest_cell - 1).as_vec3();
        let mut found = WeightedSides::default();
        neighbourhood.weigh_sides(GridPoint { lowest_cell, fraction }, &mut found);
        let without_normal = self.error_bound(neighbourhood, &found, value, errors);
        // Away from thin sheets, a cell has one side and the normal changes nothing.
        if !found.has_split_cell && !found.flags.meets(Facing::averted(spot.normal)) {
            return without_normal;
        }
        neighbourhood.apply_facing(&Facing::toward(spot.normal), &mut found);
        without_normal.max(self.error_bound(neighbourhood, &found, value, errors))
    }

    /// Does the work of [`Self::compare`] for one weighting of the sides.
    #[inline(always)]
    fn error_bound(
        &self,
        neighbourhood: &Neighbourhood,
        found: &WeightedSides,
        value: &[f32],
        errors: &mut [f32],
    ) -> f32 {
        let total_weight = found.total_weight();
        let mut bound = 0.0f32;
        for (vector, channels) in self.channels.chunks(4).enumerate().filter(|_| total_weight > 0.0)
        {
            let mut sum = Vec4::ZERO;
            let mut low = Vec4::INFINITY;
            let mut high = Vec4::NEG_INFINITY;
            for &side in &found.sides {
                let stored = neighbourhood.value(side, vector);
                sum += side.weight * stored;
                low = low.min(stored);
                high = high.max(stored);
            }
            let [mean, low, high] = [sum / total_weight, low, high].map(<[f32; 4]>::from);
            for (lane, channel) in channels.iter().enumerate() {
                let error = channel.role.difference(mean[lane], value[4 * vector + lane]);
                let range = channel.role.difference(high[lane], low[lane]);
                errors[4 * vector + lane] = error;
                bound = bound.max(error.abs() + DRIFT * range);
            }
        }
        bound
    }
}

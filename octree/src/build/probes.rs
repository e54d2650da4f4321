//! Measuring how far a coarser level's reconstruction is from the values that it would replace.
//!
//! A *probe* is a point on the surface with the value that lookups there must stay near. The pruner
//! may drop a cell only if a linear lookup in the level above is within the tolerance at each of
//! the cell's probes, with a margin for the points between probes.

use glam::{Vec3, Vec4};

use super::source::{SurfacePoint, UnprunedTile};
use super::tile_map::TileMap;
use crate::bytes::{ByteReader, Damage};
use crate::channels::Channels;
use crate::sampler::{GridPoint, Neighbourhood, WeightedSides};
use crate::tree::{Cell, Facing, Tile, TileId};

/// The stored size of a probe's cell, position and normal.
const PROBE_HEADER_BYTES: usize = 26;

/// A list of probes, each in a cell of one tile.
#[derive(Default)]
pub(super) struct ProbeList {
    points: Vec<(Cell, SurfacePoint)>,
    /// The value of each probe, with one number for each channel.
    values: Vec<f32>,
}

impl ProbeList {
    pub fn push(&mut self, cell: Cell, point: SurfacePoint, value: &[f32]) {
        self.points.push((cell, point));
        self.values.extend_from_slice(value);
    }

    /// Returns the number of channels in each probe's value, or 0 if the list is empty.
    fn channel_count(&self) -> usize {
        self.values.len() / self.points.len().max(1)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.reserve_exact(PROBE_HEADER_BYTES * self.points.len() + 4 * self.values.len());
        let values = self.values.chunks(self.channel_count().max(1));
        for ((cell, point), value) in self.points.iter().zip(values) {
            out.extend((cell.index() as u16).to_le_bytes());
            let numbers = point.position.as_ref().iter().chain(point.normal.as_ref()).chain(value);
            out.extend(numbers.flat_map(|number| number.to_le_bytes()));
        }
    }

    pub fn parse(mut reader: ByteReader, channel_count: usize) -> Result<Self, Damage> {
        let count = reader.0.len() / (PROBE_HEADER_BYTES + 4 * channel_count);
        let mut probes = Self {
            points: Vec::with_capacity(count),
            values: Vec::with_capacity(count * channel_count),
        };
        while !reader.0.is_empty() {
            let cell = Cell::from_index(u16::from_le_bytes(reader.array()?).into());
            let mut vector = || Ok(Vec3::new(reader.f32()?, reader.f32()?, reader.f32()?));
            probes.points.push((cell, SurfacePoint { position: vector()?, normal: vector()? }));
            for _ in 0..channel_count {
                probes.values.push(reader.f32()?);
            }
        }
        Ok(probes)
    }

    /// Returns every probe in the order of the cells.
    pub fn by_cell(&self) -> impl Iterator<Item = (Cell, SurfacePoint, &[f32])> {
        let channel_count = self.channel_count();
        let mut order: Vec<u32> = (0..self.points.len() as u32).collect();
        order.sort_by_key(|&index| {
            let (cell, _) = self.points[index as usize];
            cell
        });
        order.into_iter().map(move |index| {
            let (cell, point) = self.points[index as usize];
            (cell, point, &self.values[index as usize * channel_count..][..channel_count])
        })
    }
}

/// The margin for the error between probes, as a fraction of the range of the surrounding values.
///
/// A lookup between probes mixes cells that were each tested somewhere else. On average those tests
/// are at most a quarter of a cell away, which is an eighth of a cell of the level above.
pub const PROBE_MARGIN: f32 = 1.0 / 8.0;

/// Measures how far linear lookups in one tile are from the values of probes.
pub(super) struct ErrorEstimator<'a> {
    channels: &'a Channels,
    neighbourhood: Option<Neighbourhood>,
}

impl<'a> ErrorEstimator<'a> {
    pub fn new(tile: TileId, unpruned: &TileMap<UnprunedTile>, channels: &'a Channels) -> Self {
        let vectors = channels.len().div_ceil(4);
        let find_tile = |id| unpruned.get(&id).map(|source| &source.tile);
        let decode_side = |tile: &Tile, side: usize, values: &mut Vec<Vec4>| {
            let stored = tile.side(side).value;
            values.extend((0..vectors).map(|vector| channels.decode_vector(stored, vector)));
        };
        let neighbourhood = Neighbourhood::new(tile, tile.level, vectors, find_tile, decode_side);
        Self { channels, neighbourhood }
    }

    /// Compares a lookup at `point` with `value`, both with the point's normal and with none.
    /// Writes each channel's signed error, and returns a bound on the error anywhere near the
    /// point. The errors and the bound are in the units of the tolerance.
    #[inline]
    pub fn compare(&self, point: SurfacePoint, value: &[f32], errors: &mut [f32]) -> f32 {
        let Some(neighbourhood) = &self.neighbourhood else { return 0.0 };
        // The fraction that `locate` returns differs from this one only in its rounding. That could
        // still change which cells are pruned, and so the bytes of the file.
        let lowest_cell = neighbourhood.locate(point.position).lowest_cell;
        let fraction = point.position - 0.5 - (lowest_cell - 1).as_vec3();
        let mut weighted = WeightedSides::default();
        neighbourhood.weigh_sides(GridPoint { lowest_cell, fraction }, &mut weighted);
        let without_normal = self.error_bound(neighbourhood, &weighted, value, errors);
        // Away from thin sheets, a cell has one side and the normal changes nothing.
        if !weighted.has_split_cell
            && !weighted.flags.intersects(Facing::attenuated_directions(point.normal))
        {
            return without_normal;
        }
        neighbourhood.apply_facing(&Facing::toward(point.normal), &mut weighted);
        without_normal.max(self.error_bound(neighbourhood, &weighted, value, errors))
    }

    /// Does the work of [`Self::compare`] for one weighting of the sides.
    #[inline(always)]
    fn error_bound(
        &self,
        neighbourhood: &Neighbourhood,
        weighted: &WeightedSides,
        value: &[f32],
        errors: &mut [f32],
    ) -> f32 {
        let total_weight = weighted.total_weight();
        if total_weight <= 0.0 || total_weight.is_nan() {
            return 0.0;
        }
        let mut bound = 0.0f32;
        for (vector, channels) in self.channels.chunks(4).enumerate() {
            let mut sum = Vec4::ZERO;
            let mut low = Vec4::INFINITY;
            let mut high = Vec4::NEG_INFINITY;
            for &side in &weighted.sides {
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
                bound = bound.max(error.abs() + PROBE_MARGIN * range);
            }
        }
        bound
    }
}

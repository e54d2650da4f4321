//! The unrounded sums of the surface in each cell, from which the values of every level are made.

use std::slice::ChunksExact;

use glam::Vec4;
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{Cell, Channels, Direction, NormalFlags};

/// The index in an entry of the vector that holds the position and the area.
pub(super) const POSITION_AND_AREA: usize = 0;

/// The index in an entry of the vector that holds the normal and the minimum coverage.
pub(super) const NORMAL_AND_MIN_COVERAGE: usize = 1;

/// The index in an entry of the first vector of channels.
pub(super) const CHANNELS_OFFSET: usize = 2;

/// Returns the number of vectors in an entry.
pub(super) fn entry_len(channels: &Channels) -> usize {
    CHANNELS_OFFSET + channels.len().div_ceil(4)
}

/// The sums over the surface in one tile.
///
/// There is one *entry* for each cell and each of the six directions that the cell's surface faces.
/// An entry is a run of vectors, and every number in it is a sum over pieces, weighted by area.
///
/// ```text
/// vector 0    position.x   position.y   position.z   1 (so the sum is the area)
/// vector 1    normal.x     normal.y     normal.z     minimum coverage
/// vector 2    channel 0    channel 1    channel 2    channel 3
/// ...         further channels, four to a vector
/// ```
///
/// Lengths are in cells, and positions are measured from the tile's lowest corner.
///
/// The *minimum coverage* is the area of 2×2 texels. A side usually counts for less when it covers
/// little of its cell. But a value that averages only a few texels is no noisier for being a
/// sliver, so a side counts as covering at least this area.
pub(super) struct TileSums {
    /// The cell and the direction of each entry, sorted by cell and then by direction.
    pub keys: Vec<(Cell, Direction)>,
    /// The vectors of all the entries, in the order of `keys`.
    pub vectors: Vec<Vec4>,
    /// The number of vectors in each entry.
    pub entry_len: usize,
}

impl TileSums {
    /// Tells whether the tile has no surface in it.
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// Returns the entries, in the order of `keys`.
    #[inline]
    pub fn entries(&self) -> ChunksExact<'_, Vec4> {
        self.vectors.chunks_exact(self.entry_len)
    }

    /// Serialises the sums for a record. Each entry is written as its cell (`u16`), its direction
    /// (`u8`) and its vectors (`f32`), all little-endian.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(3 * self.keys.len() + size_of_val(&self.vectors[..]));
        for ((cell, direction), entry) in self.keys.iter().zip(self.entries()) {
            bytes.extend((cell.index() as u16).to_le_bytes());
            bytes.push(direction.index() as u8);
            bytes.extend(entry.iter().flat_map(Vec4::to_array).flat_map(f32::to_le_bytes));
        }
        bytes
    }

    /// Reads the sums that [`TileSums::to_bytes`] wrote.
    pub fn parse(mut reader: ByteReader, channels: &Channels) -> Result<Self, Damage> {
        let mut sums =
            Self { keys: Vec::new(), vectors: Vec::new(), entry_len: entry_len(channels) };
        while !reader.0.is_empty() {
            let cell = Cell::from_index(u16::from_le_bytes(reader.array()?).into());
            let direction = NormalFlags::ALL.directions().nth(reader.u8()?.into());
            let direction =
                direction.ok_or(Damage("the sums of a cell have an unknown direction"))?;
            sums.keys.push((cell, direction));
            for _ in 0..sums.entry_len {
                let vector = Vec4::new(reader.f32()?, reader.f32()?, reader.f32()?, reader.f32()?);
                sums.vectors.push(vector);
            }
        }
        Ok(sums)
    }
}

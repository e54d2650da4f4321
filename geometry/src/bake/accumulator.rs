//! Adding pieces, or the sums of child tiles, into the sums of one tile.
//!
//! Pieces arrive in any order. The accumulator has a dense table with a slot for every cell and
//! direction, which points into a packed list of entries. When the tile is complete, the entries
//! are copied out in the order of their cells. The table is large, so each thread reuses one
//! accumulator.

use std::cell::RefCell;

use glam::Vec4;
use octex_octree::{Cell, Channels, Direction, NormalFlags, TileId, set_bits};

use super::sums::{
    CHANNELS_OFFSET, NORMAL_AND_MIN_COVERAGE, POSITION_AND_AREA, TileSums, entry_len,
};

/// A piece that is waiting for its value. Its two vectors are the start of an entry of
/// [`TileSums`], and are already weighted by the piece's area.
pub(super) struct PendingPiece {
    pub cell: Cell,
    pub direction: Direction,
    pub position_and_area: Vec4,
    pub normal_and_min_coverage: Vec4,
}

/// The sums of a tile that is still being filled.
pub(super) struct SumAccumulator {
    /// A bit for each cell that has an entry.
    occupied: [u64; Cell::COUNT / 64],
    /// The directions for which each cell has an entry.
    flags: [NormalFlags; Cell::COUNT],
    /// The index of the entry for each cell and direction. A slot is valid only if its flag is set.
    slots: [[u16; 6]; Cell::COUNT],
    /// The vectors of the entries, in order of arrival. The vectors past the last entry are zero.
    vectors: Vec<Vec4>,
    entry_count: u16,
    /// The number of vectors in each entry.
    entry_len: usize,
}

thread_local! {
    static ACCUMULATOR: RefCell<Box<SumAccumulator>> = RefCell::new(Box::new(SumAccumulator {
        occupied: [0; _],
        flags: [NormalFlags::NONE; _],
        slots: [[0; 6]; _],
        vectors: Vec::new(),
        entry_count: 0,
        entry_len: 0,
    }));
}

impl SumAccumulator {
    /// Returns the sums of everything that `fill` adds to an empty accumulator.
    ///
    /// `fill` must not call rayon, which could start another tile on this thread's accumulator.
    pub fn collect(channels: &Channels, fill: impl FnOnce(&mut Self)) -> TileSums {
        ACCUMULATOR.with_borrow_mut(|accumulator| {
            accumulator.occupied.fill(0);
            accumulator.flags.fill(NormalFlags::NONE);
            accumulator.vectors.clear();
            accumulator.entry_count = 0;
            accumulator.entry_len = entry_len(channels);
            fill(accumulator);
            accumulator.to_sums()
        })
    }

    /// Adds `pieces`, and empties that list. `values` has the value of each piece in turn.
    pub fn add_pieces(&mut self, pieces: &mut Vec<PendingPiece>, values: &[Vec4]) {
        self.reserve(pieces.len());
        let values = values.chunks_exact(self.entry_len - CHANNELS_OFFSET);
        for (piece, value) in pieces.drain(..).zip(values) {
            // Most textures have at most four channels, so the first vector is added outside the
            // loop.
            let [position, normal, first_channels, other_channels @ ..] =
                self.entry(piece.cell, piece.direction)
            else {
                continue;
            };
            let area = piece.position_and_area.w;
            *position += piece.position_and_area;
            *normal += piece.normal_and_min_coverage;
            *first_channels += value[0] * area;
            for (sum, channels) in other_channels.iter_mut().zip(&value[1..]) {
                *sum += channels * area;
            }
        }
    }

    /// Adds the sums of the child tile `id`.
    ///
    /// Measured in the parent's cells, lengths are halved and areas are quartered. Every sum is
    /// weighted by area, so each number is multiplied by 1/4, and by a further 1/2 if it is a
    /// length or a further 1/4 if it is an area.
    pub fn add_child(&mut self, id: TileId, child: &TileSums) {
        const POSITION_SCALE: Vec4 = Vec4::new(0.125, 0.125, 0.125, 0.25);
        const NORMAL_SCALE: Vec4 = Vec4::new(0.25, 0.25, 0.25, 0.0625);
        const CHANNEL_SCALE: f32 = 0.25;

        self.reserve(child.keys.len());
        let child_origin = id.offset_in_parent().as_vec3().extend(0.0);
        let first_parent_cell = Cell::from_index(0).parent(id);
        for (&(cell, direction), entry) in child.keys.iter().zip(child.entries()) {
            let [position, normal, first_channels, other_channels @ ..] =
                self.entry(cell.parent_from(first_parent_cell), direction)
            else {
                continue;
            };
            let area = entry[POSITION_AND_AREA].w;
            *position += (entry[POSITION_AND_AREA] + child_origin * area) * POSITION_SCALE;
            *normal += entry[NORMAL_AND_MIN_COVERAGE] * NORMAL_SCALE;
            *first_channels += entry[CHANNELS_OFFSET] * CHANNEL_SCALE;
            for (sum, channels) in other_channels.iter_mut().zip(&entry[CHANNELS_OFFSET + 1..]) {
                *sum += channels * CHANNEL_SCALE;
            }
        }
    }

    /// Makes room for `additional` new entries.
    fn reserve(&mut self, additional: usize) {
        let needed = (usize::from(self.entry_count) + additional) * self.entry_len;
        self.vectors.resize(self.vectors.len().max(needed), Vec4::ZERO);
    }

    /// Returns the entry for a cell and a direction, and starts a new entry if there is none.
    ///
    /// Whether a piece is the first of its cell cannot be predicted, so nothing here branches on
    /// it.
    #[inline(always)]
    fn entry(&mut self, cell: Cell, direction: Direction) -> &mut [Vec4] {
        let index = cell.index();
        let exists = self.flags[index].contains(direction);
        let slot = &mut self.slots[index][direction.index()];
        *slot = std::hint::select_unpredictable(exists, *slot, self.entry_count);
        self.entry_count += u16::from(!exists);
        self.flags[index] |= direction.into();
        self.occupied[index / 64] |= 1 << (index % 64);
        &mut self.vectors[usize::from(*slot) * self.entry_len..][..self.entry_len]
    }

    /// Copies the entries out, in the order of their cells.
    fn to_sums(&self) -> TileSums {
        let entry_count = usize::from(self.entry_count);
        let entry_len = self.entry_len;
        let mut keys = Vec::with_capacity(entry_count);
        let mut vectors = Vec::with_capacity(entry_count * entry_len);
        for (word_index, &word) in self.occupied.iter().enumerate() {
            for index in set_bits(word).map(|bit| 64 * word_index + bit as usize) {
                for direction in self.flags[index].directions() {
                    keys.push((Cell::from_index(index), direction));
                    let start = usize::from(self.slots[index][direction.index()]) * entry_len;
                    match self.vectors[start..][..entry_len] {
                        // A copy of a known length needs no call to `memcpy`.
                        [position, normal, channels] => {
                            vectors.extend_from_slice(&[position, normal, channels]);
                        }
                        ref entry => vectors.extend_from_slice(entry),
                    }
                }
            }
        }
        TileSums { keys, vectors, entry_len }
    }
}

//! Exact totals of the surface in each cell, from which every level's values are made.

use std::cell::RefCell;

use glam::{Vec3A, Vec4};
use octex_octree::build::{SurfacePoint, UnprunedTile};
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{
    Cell, Channels, Direction, MAX_CHANNELS, MAX_VALUE_BYTES, NormalFlags, Side, Tag, Tile, TileId,
    set_bits,
};

/// Totals for each cell of a tile and each direction that its surface faces, in the cells' order.
///
/// Every total is weighted by area, and lengths are in cells from the tile's lowest corner. An
/// entry is `[position, area]`, `[normal, grain]`, then the channels, four to a vector.
#[derive(Clone)]
pub(super) struct Sums {
    keys: Vec<(Cell, Direction)>,
    totals: Vec<Vec4>,
    stride: usize,
}

/// The vectors of an entry that come before the channels.
const HEAD: usize = 2;

/// Room for one entry.
type Entry = [Vec4; HEAD + MAX_CHANNELS / 4];

/// One piece of surface, without its value. A value that averages only a few texels is no noisier for
/// being a sliver, so it will count as covering at least the area *grain*.
pub(super) struct Head {
    pub cell: Cell,
    pub direction: Direction,
    pub totals: [Vec4; HEAD],
}

/// Collects entries in any order.
pub(super) struct Accumulator {
    occupied: [u64; Cell::COUNT / 64],
    flags: [NormalFlags; Cell::COUNT],
    /// Where a cell's entries are in `totals`. Only those that `flags` names mean anything.
    slots: [[u16; 6]; Cell::COUNT],
    /// Zero past the entries.
    totals: Vec<Vec4>,
    entries: u16,
    stride: usize,
}

thread_local! {
    static ACCUMULATOR: RefCell<Box<Accumulator>> = RefCell::new(Box::new(Accumulator {
        occupied: [0; _],
        flags: [NormalFlags::NONE; _],
        slots: [[0; 6]; _],
        totals: Vec::new(),
        entries: 0,
        stride: 0,
    }));
}

impl Accumulator {
    /// Makes room for so many more entries.
    fn reserve(&mut self, more: usize) {
        let most = (usize::from(self.entries) + more) * self.stride;
        self.totals.resize(self.totals.len().max(most), Vec4::ZERO);
    }

    /// Whether a piece is the first of its cell is as good as random, so nothing branches on it.
    #[inline(always)]
    fn entry(&mut self, cell: Cell, direction: Direction) -> &mut [Vec4] {
        let index = cell.index();
        let is_old = self.flags[cell.index()].contains(direction);
        let slot = &mut self.slots[index][direction.index()];
        *slot = std::hint::select_unpredictable(is_old, *slot, self.entries);
        self.entries += u16::from(!is_old);
        self.flags[index] |= direction.into();
        self.occupied[index / 64] |= 1 << (index % 64);
        &mut self.totals[usize::from(*slot) * self.stride..][..self.stride]
    }

    /// Takes away `pieces`, which have these values.
    pub fn add_all(&mut self, pieces: &mut Vec<Head>, values: &[Vec4]) {
        self.reserve(pieces.len());
        for (Head { cell, direction, totals }, value) in
            pieces.drain(..).zip(values.chunks_exact(self.stride - HEAD))
        {
            let [position, normal, first, rest @ ..] = self.entry(cell, direction) else {
                continue;
            };
            *position = *position + totals[0];
            *normal = *normal + totals[1];
            *first = *first + value[0] * totals[0].w;
            rest.iter_mut().zip(&value[1..]).for_each(|(sum, four)| *sum += four * totals[0].w);
        }
    }

    /// Adds the sums of a child tile. Lengths halve and areas quarter, and every total is times an area.
    pub fn add_child(&mut self, id: TileId, child: &Sums) {
        self.reserve(child.keys.len());
        let offset = id.offset_in_parent().as_vec3().extend(0.0);
        let octant = Cell::from_index(0).parent(id);
        for (&(cell, direction), totals) in
            child.keys.iter().zip(child.totals.chunks_exact(child.stride))
        {
            let [position, normal, first, rest @ ..] =
                self.entry(cell.parent_from(octant), direction)
            else {
                continue;
            };
            *position += (totals[0] + offset * totals[0].w) * Vec4::new(0.125, 0.125, 0.125, 0.25);
            *normal += totals[1] * Vec4::new(0.25, 0.25, 0.25, 0.0625);
            *first += totals[HEAD] * 0.25;
            rest.iter_mut().zip(&totals[HEAD + 1..]).for_each(|(sum, four)| *sum += four * 0.25);
        }
    }

    fn finish(&mut self) -> Sums {
        let count = usize::from(self.entries);
        let stride = self.stride;
        let mut sums = Sums {
            keys: Vec::with_capacity(count),
            totals: Vec::with_capacity(count * stride),
            stride,
        };
        for (word, bits) in self.occupied.iter().enumerate() {
            for index in set_bits(*bits).map(|bit| 64 * word + bit as usize) {
                for direction in self.flags[index].directions() {
                    let start = usize::from(self.slots[index][direction.index()]) * stride;
                    sums.keys.push((Cell::from_index(index), direction));
                    match self.totals[start..][..stride] {
                        [a, b, c] => sums.totals.extend_from_slice(&[a, b, c]),
                        ref all => sums.totals.extend_from_slice(all),
                    }
                }
            }
        }
        sums
    }
}

impl Sums {
    /// The sums of whatever `fill` adds. `fill` must not call rayon, which could start another
    /// tile on this thread.
    pub fn collect(channels: &Channels, fill: impl FnOnce(&mut Accumulator)) -> Self {
        ACCUMULATOR.with_borrow_mut(|accumulator| {
            accumulator.occupied.fill(0);
            accumulator.flags.fill(NormalFlags::NONE);
            accumulator.totals.clear();
            accumulator.entries = 0;
            accumulator.stride = HEAD + channels.len().div_ceil(4);
            fill(accumulator);
            accumulator.finish()
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(3 * self.keys.len() + 16 * self.totals.len());
        for ((cell, direction), totals) in
            self.keys.iter().zip(self.totals.chunks_exact(self.stride))
        {
            bytes.extend(
                (cell.index() as u16).to_le_bytes().into_iter().chain([direction.index() as u8]),
            );
            bytes.extend(totals.iter().flat_map(Vec4::to_array).flat_map(f32::to_le_bytes));
        }
        bytes
    }

    pub fn parse(mut at: ByteReader, channels: &Channels) -> Result<Self, Damage> {
        let mut sums = Self {
            keys: Vec::new(),
            totals: Vec::new(),
            stride: HEAD + channels.len().div_ceil(4),
        };
        while !at.0.is_empty() {
            let cell = Cell::from_index(u16::from_le_bytes(at.array()?).into());
            let direction = NormalFlags::ALL.directions().nth(at.u8()?.into());
            sums.keys.push((cell, direction.ok_or(Damage("a direction is unknown"))?));
            for _ in 0..sums.stride {
                sums.totals.push(Vec4::new(at.f32()?, at.f32()?, at.f32()?, at.f32()?));
            }
        }
        Ok(sums)
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// Divides and rounds. A cell gets a side per flag if its flags are opposed and their values
    /// differ, and otherwise one side.
    pub fn draft(&self, channels: &Channels, with_spots: bool) -> UnprunedTile {
        let tile = Tile::with_capacity(channels, self.keys.len());
        let mut draft = UnprunedTile {
            tile,
            spots: Vec::with_capacity(if with_spots { self.keys.len() } else { 0 }),
        };
        let mut rest = self.totals.as_slice();
        let mut stored = [0; MAX_VALUE_BYTES];
        let mut push = |cell, flags, totals: &[Vec4], spot: &[Vec4]| {
            let area = totals[0].w;
            channels.encode_fours(&totals[HEAD..], 1.0 / area, &mut stored);
            draft.tile.push(Side {
                cell,
                tag: Tag::new(flags, area.max(totals[1].w / area)),
                value: &stored[..channels.value_bytes()],
            });
            if with_spots {
                let [position, normal] =
                    [spot[0], spot[1]].map(|total| Vec3A::from_vec4(total / spot[0].w));
                draft.spots.push(SurfacePoint {
                    position: position.into(),
                    normal: normal.normalize_or(Vec3A::Z).into(),
                });
            }
        };
        for keys in self.keys.chunk_by(|a, b| a.0 == b.0) {
            let (cell, totals);
            cell = keys[0].0;
            (totals, rest) = rest.split_at(keys.len() * self.stride);
            if let [(_, direction)] = *keys {
                push(cell, direction.into(), totals, totals);
                continue;
            }
            let entries = totals.chunks_exact(self.stride);
            let mut flags = NormalFlags::NONE;
            keys.iter().for_each(|&(_, direction)| flags |= direction.into());
            if flags.opposed() && differ(entries.clone(), channels) {
                keys.iter()
                    .zip(entries)
                    .for_each(|(key, entry)| push(cell, key.1.into(), entry, entry));
            } else {
                let mut merged = Entry::default();
                entries.clone().for_each(|entry| {
                    merged.iter_mut().zip(entry).for_each(|(sum, term)| *sum += *term)
                });
                // Opposed normals would cancel, so the largest side speaks for the cell.
                let largest =
                    entries.max_by(|a, b| a[0].w.total_cmp(&b[0].w)).filter(|_| flags.opposed());
                push(cell, flags, &merged, largest.unwrap_or(&merged));
            }
        }
        draft
    }
}

fn differ<'a>(entries: impl Iterator<Item = &'a [Vec4]>, channels: &Channels) -> bool {
    let mut values = entries.map(|entry| {
        let mut stored = [0; MAX_VALUE_BYTES];
        channels.encode_fours(&entry[HEAD..], 1.0 / entry[0].w, &mut stored);
        stored
    });
    let first = values.next();
    values.any(|value| Some(value) != first)
}

//! Exact totals of the surface in each cell, from which every level's values are made.

use std::cell::RefCell;

use glam::{Vec3, Vec4};
use octex_octree::build::{Draft, Spot};
use octex_octree::bytes::{Cursor, Damage};
use octex_octree::{
    Cell, Channels, Direction, Flags, MAX_CHANNELS, Side, Tag, Tile, TileId, set_bits,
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
pub(super) type Entry = [Vec4; HEAD + MAX_CHANNELS / 4];

/// One piece of surface as an entry. A value that averages only a few texels is no noisier for
/// being a sliver, so it will count as covering at least the area `grain`.
#[inline]
pub(super) fn describe(
    entry: &mut Entry,
    spot: Spot,
    area: f32,
    grain: f32,
    value: &[f32; MAX_CHANNELS],
    channels: usize,
) {
    entry[0] = spot.position.extend(1.0) * area;
    entry[1] = spot.normal.extend(grain) * area;
    for (total, numbers) in
        entry[HEAD..].iter_mut().zip(value.as_chunks().0).take(channels.div_ceil(4))
    {
        *total = Vec4::from_array(*numbers) * area;
    }
}

/// Collects entries in any order.
pub(super) struct Accumulator {
    occupied: [u64; Cell::COUNT / 64],
    flags: [Flags; Cell::COUNT],
    /// Where a cell's entries are in `totals`. Only those that `flags` names mean anything.
    slots: [[u16; 6]; Cell::COUNT],
    totals: Vec<Vec4>,
    entries: u16,
    stride: usize,
}

thread_local! {
    static ACCUMULATOR: RefCell<Box<Accumulator>> = RefCell::new(Box::new(Accumulator {
        occupied: [0; _],
        flags: [Flags::NONE; _],
        slots: [[0; 6]; _],
        totals: Vec::new(),
        entries: 0,
        stride: 0,
    }));
}

impl Accumulator {
    #[inline]
    pub fn add(&mut self, cell: Cell, direction: Direction, entry: &Entry) {
        let (index, entry) = (cell.index(), &entry[..self.stride]);
        let slot = &mut self.slots[index][direction.index()];
        if self.flags[index].contains(direction) {
            let totals = &mut self.totals[usize::from(*slot) * self.stride..];
            totals.iter_mut().zip(entry).for_each(|(total, term)| *total += *term);
        } else {
            self.flags[index] |= direction.into();
            self.occupied[index / 64] |= 1 << (index % 64);
            *slot = self.entries;
            self.entries += 1;
            self.totals.extend(entry.iter().copied());
        }
    }

    /// Adds the sums of a child tile.
    pub fn add_child(&mut self, id: TileId, child: &Sums) {
        let offset = id.offset_in_parent().as_vec3().extend(0.0);
        let mut entry = Entry::default();
        for (&(cell, direction), totals) in
            child.keys.iter().zip(child.totals.chunks_exact(child.stride))
        {
            // Lengths halve and areas quarter, and every total is times an area.
            entry.iter_mut().zip(totals).for_each(|(entry, total)| *entry = *total * 0.25);
            entry[0] = (entry[0] + offset * entry[0].w) * Vec4::new(0.5, 0.5, 0.5, 1.0);
            entry[1].w *= 0.25;
            self.add(cell.parent(id), direction, &entry);
        }
    }

    fn finish(&mut self) -> Sums {
        let keys = Vec::with_capacity(self.entries.into());
        let mut sums =
            Sums { keys, totals: Vec::with_capacity(self.totals.len()), stride: self.stride };
        for (word, bits) in self.occupied.iter().enumerate() {
            for index in set_bits(*bits).map(|bit| 64 * word + bit as usize) {
                for direction in self.flags[index].directions() {
                    let start = usize::from(self.slots[index][direction.index()]) * self.stride;
                    sums.keys.push((Cell::from_index(index), direction));
                    sums.totals.extend(self.totals[start..][..self.stride].iter().copied());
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
            accumulator.flags.fill(Flags::NONE);
            accumulator.totals.clear();
            (accumulator.entries, accumulator.stride) = (0, HEAD + channels.len().div_ceil(4));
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

    pub fn parse(mut at: Cursor, channels: &Channels) -> Result<Self, Damage> {
        let mut sums = Self {
            keys: Vec::new(),
            totals: Vec::new(),
            stride: HEAD + channels.len().div_ceil(4),
        };
        while !at.0.is_empty() {
            let cell = Cell::from_index(u16::from_le_bytes(at.array()?).into());
            let direction = Flags::ALL.directions().nth(at.u8()?.into());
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
    pub fn draft(&self, channels: &Channels, with_spots: bool) -> Draft {
        let tile = Tile::with_capacity(channels, self.keys.len());
        let mut draft =
            Draft { tile, spots: Vec::with_capacity(if with_spots { self.keys.len() } else { 0 }) };
        let (mut rest, mut stored) = (self.totals.as_slice(), Vec::new());
        let mut push = |cell, flags, totals: &[Vec4], spot: &[Vec4]| {
            let area = totals[0].w;
            stored.clear();
            channels.encode(means(totals), &mut stored);
            draft.tile.push(Side {
                cell,
                tag: Tag::new(flags, area.max(totals[1].w / area)),
                value: &stored,
            });
            if with_spots {
                let normal = (spot[1].truncate() / spot[0].w).normalize_or(Vec3::Z);
                draft.spots.push(Spot { position: spot[0].truncate() / spot[0].w, normal });
            }
        };
        for keys in self.keys.chunk_by(|a, b| a.0 == b.0) {
            let (cell, totals);
            (cell, (totals, rest)) = (keys[0].0, rest.split_at(keys.len() * self.stride));
            let entries = totals.chunks_exact(self.stride);
            let mut flags = Flags::NONE;
            keys.iter().for_each(|&(_, direction)| flags |= direction.into());
            if keys.len() == 1 || (flags.opposed() && differ(entries.clone(), channels)) {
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

#[inline]
fn means(entry: &[Vec4]) -> impl Iterator<Item = f32> {
    let per_area = 1.0 / entry[0].w;
    (0..4 * (entry.len() - HEAD))
        .map(move |lane| entry[HEAD + lane / 4].as_ref()[lane % 4] * per_area)
}

fn differ<'a>(entries: impl Iterator<Item = &'a [Vec4]>, channels: &Channels) -> bool {
    let mut stored = Vec::new();
    entries.for_each(|entry| channels.encode(means(entry), &mut stored));
    let mut values = stored.chunks_exact(channels.value_bytes());
    let first = values.next();
    values.any(|value| Some(value) != first)
}

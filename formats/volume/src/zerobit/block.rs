//! The bytes of a unit block: 4³ cells of 4³ voxels.
//!
//! ```text
//! forms      u8     two bits for each mask: 0 no cell, 1 every cell, 2 listed
//! masks      u64    those listed: selected, averaged, detailed
//! base              a voxel, which every cell is relative to
//! heads      u8     for each detailed cell: its coarse significance map, and 0x80 if it has fine details
//! zerobits   u8     for each of those: the octants with fine details
//! maps       u8     for each of those: its significance map
//! indices           of the averages, then the coarse details, then the fine
//! ```

use glam::Vec3A;
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::set_bits;

use super::codebook::Quantiser;
use super::haar::{self, Coefficients};
use super::{CellValues, Coding};
use crate::Number;

const HAS_FINE: u8 = 0x80;
const MAP: u8 = 0x7f;

/// The bits of `mask` that are set in each of `bytes`.
#[inline]
fn ones(bytes: &[u8], mask: u8) -> usize {
    let (words, rest) = bytes.as_chunks();
    let in_word = |&word| (u64::from_ne_bytes(word) & u64::from_ne_bytes([mask; 8])).count_ones();
    let counts =
        words.iter().map(in_word).chain(rest.iter().map(|byte| (byte & mask).count_ones()));
    counts.sum::<u32>() as usize
}

/// If `cell` is in `mask`, how many come before it.
#[inline]
fn rank(mask: u64, cell: u32) -> Option<usize> {
    (mask >> cell & 1 != 0).then(|| (mask & ((1 << cell) - 1)).count_ones() as usize)
}

/// Reading one proves that every count in it is within its bytes.
#[derive(Default)]
pub(super) struct Block<'a> {
    pub selected: u64,
    averaged: u64,
    detailed: u64,
    base: Vec3A,
    heads: &'a [u8],
    zerobits: &'a [u8],
    maps: &'a [u8],
    indices: [&'a [u8]; 3],
    /// The bytes of it all.
    pub length: usize,
}

impl<'a> Block<'a> {
    /// The one at the start of `bytes`.
    pub fn read(bytes: &'a [u8], coding: &Coding) -> Result<Self, Damage> {
        let mut at = ByteReader(bytes);
        let forms = at.u8()?;
        if forms == 0 {
            return Ok(Self { length: 1, ..Self::default() });
        }
        let mut mask = |form: u8| match form {
            0 => Ok(0),
            1 => Ok(u64::MAX),
            2 => at.u64(),
            _ => Err(Damage("a block has an unknown form")),
        };
        let selected = mask(forms & 3)?;
        let averaged = mask(forms >> 2 & 3)?;
        let detailed = mask(forms >> 4)?;
        let mut base = Vec3A::ZERO;
        for channel in 0..coding.lattice.channels {
            base[channel] = match coding.lattice.number {
                Number::U8 => at.u8()?.into(),
                Number::U16 => u16::from_le_bytes(at.array()?).into(),
                Number::I16 => i16::from_le_bytes(at.array()?).into(),
                Number::Float => at.f32()?,
            };
        }
        Damage::unless(base.is_finite(), "a block's base is not finite")?;
        let heads = at.bytes(detailed.count_ones() as usize)?;
        let zerobits = at.bytes(ones(heads, HAS_FINE))?;
        let maps = at.bytes(ones(zerobits, u8::MAX))?;
        let counts = [averaged.count_ones() as usize, ones(heads, MAP), ones(maps, MAP)];
        let mut band = |band: usize| at.bytes(counts[band] * coding.quantisers[band].stages());
        let indices = [band(0)?, band(1)?, band(2)?];
        let length = bytes.len() - at.0.len();
        Ok(Self { selected, averaged, detailed, base, heads, zerobits, maps, indices, length })
    }

    /// Writes a cell's voxels at `level`; false if the cell was left out. Its indices are found by
    /// counting bits, and a set of details that its zerobit says is null costs nothing.
    pub fn decode(&self, cell: u32, level: u32, coding: &Coding, values: &mut CellValues) -> bool {
        if rank(self.selected, cell).is_none() {
            return false;
        }
        let coefficient =
            |band: usize, rank| coding.quantisers[band].decode(self.indices[band], rank);
        let split = |sum: Vec3A, map: u8, band: usize, first: usize| {
            if map == 0 {
                return [sum * haar::SCALE; 8];
            }
            let mut set = [Vec3A::ZERO; 8];
            set[0] = sum;
            for (rank, detail) in (first..).zip(set_bits(map.into())) {
                set[1 + detail as usize] = coefficient(band, rank);
            }
            haar::step(set)
        };
        let voxel = |relative: Vec3A| coding.rounded(self.base + relative);

        let sum = rank(self.averaged, cell).map_or(Vec3A::ZERO, |rank| coefficient(0, rank));
        let Some(own) = rank(self.detailed, cell).filter(|_| level < 2) else {
            values[..64 >> (3 * level)].fill(voxel(sum / 8.0));
            return true;
        };
        let head = self.heads[own];
        let before = &self.heads[..own];
        let octants = split(sum, head & MAP, 1, ones(before, MAP));
        if level == 1 {
            values[..8].copy_from_slice(&octants.map(|sum| voxel(sum * haar::SCALE)));
            return true;
        }
        let (earlier, later) = self.zerobits.split_at(ones(before, HAS_FINE));
        let zerobits = if head & HAS_FINE == 0 { 0 } else { later[0] };
        let mut next_map = ones(earlier, u8::MAX);
        let mut next_index = ones(&self.maps[..next_map], MAP);
        for (octant, sum) in octants.into_iter().enumerate() {
            let mut corners = [voxel(sum * haar::SCALE); 8];
            if zerobits >> octant & 1 != 0 {
                let map = self.maps[next_map] & MAP;
                corners = split(sum, map, 2, next_index).map(voxel);
                next_map = next_map + 1;
                next_index = next_index + map.count_ones() as usize;
            }
            for (corner, value) in corners.into_iter().enumerate() {
                values[haar::voxel(octant, corner)] = value;
            }
        }
        true
    }
}

/// Gathers the cells of a block, in order.
#[derive(Default)]
pub(super) struct Draft {
    masks: [u64; 3],
    heads: Vec<u8>,
    zerobits: Vec<u8>,
    maps: Vec<u8>,
    indices: [Vec<u8>; 3],
}

impl Draft {
    /// `kept` has a bit for each coefficient that survives.
    pub fn push(
        &mut self,
        cell: u32,
        coefficients: &Coefficients,
        kept: u64,
        quantisers: &[Quantiser; 3],
    ) {
        for (mask, is_in) in self.masks.iter_mut().zip([true, kept & 1 != 0, kept > 1]) {
            *mask |= u64::from(is_in) << cell;
        }
        let map = |first: usize| (kept >> first) as u8 & MAP;
        let maps = [0, 1, 2, 3, 4, 5, 6, 7].map(|octant| map(haar::fine(octant).start));
        let zerobits = maps.iter().rfold(0, |bits, &map| bits << 1 | u8::from(map != 0));
        self.heads.extend((kept > 1).then_some(map(1) | if zerobits == 0 { 0 } else { HAS_FINE }));
        self.zerobits.extend((zerobits != 0).then_some(zerobits));
        self.maps.extend(maps.into_iter().filter(|&map| map != 0));
        for index in set_bits(kept).map(|index| index as usize) {
            let band = haar::band_of(index);
            quantisers[band].encode(coefficients[index], &mut self.indices[band]);
        }
    }

    pub fn finish(self, base: Vec3A, coding: &Coding) -> Vec<u8> {
        let form = |mask: u64| {
            if mask == 0 {
                0
            } else if mask == u64::MAX {
                1
            } else {
                2
            }
        };
        let mut bytes = vec![self.masks.iter().rfold(0, |forms, &mask| forms << 2 | form(mask))];
        if bytes == [0] {
            return bytes;
        }
        let listed = self.masks.into_iter().filter(|&mask| form(mask) == 2);
        bytes.extend(listed.flat_map(u64::to_le_bytes));
        let number = coding.lattice.number;
        for &value in &base.to_array()[..coding.lattice.channels] {
            let bits = if number == Number::Float { value.to_bits() } else { value as i32 as u32 };
            bytes.extend(&bits.to_le_bytes()[..number.bytes()]);
        }
        bytes.extend(
            [self.heads, self.zerobits, self.maps].into_iter().chain(self.indices).flatten(),
        );
        bytes
    }
}

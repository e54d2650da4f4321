//! The bytes of a unit block, and the decoding of one cell from them.
//!
//! ```text
//! forms      u8     two bits for each mask: 0 no cell, 1 every cell, 2 listed below
//! masks      u64    each listed mask: the selected, the averaged and the detailed cells
//! base       voxel  the value that every cell is relative to
//! heads      u8     for each detailed cell: its coarse significance map, and HAS_FINE_DETAILS
//! zerobits   u8     for each head with that flag: a bit for each octant that has fine details
//! fine maps  u8     for each such octant: its significance map
//! indices    u8     the quantised averages, then the coarse details, then the fine details
//! ```
//!
//! A significance map has a bit for each of seven details that survived truncation. No offsets are
//! stored. A cell's place in each list is found by counting the set bits that come before it, and a
//! set of details whose zerobit is clear needs neither decoding nor an inverse transform.

use glam::Vec3A;
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::set_bits;

use super::coding::ZerobitCoding;
use super::haar::{self, AVERAGE, COARSE, FINE, SUBBANDS};
use super::layout::{CELL_AVERAGE_LEVEL, CellVoxels, voxels_at_level};
use crate::voxels::{Lattice, Number};

// These are the forms that a mask can take.
pub(super) const NO_CELL: u8 = 0;
pub(super) const EVERY_CELL: u8 = 1;
pub(super) const LISTED: u8 = 2;

// These are the two fields of a head.
pub(super) const SIGNIFICANCE_MAP: u8 = 0x7f;
pub(super) const HAS_FINE_DETAILS: u8 = 0x80;

/// A view of a unit block's bytes. Parsing proves that every count in it stays within those bytes.
#[derive(Default)]
pub(super) struct UnitBlock<'a> {
    /// The cells that were encoded at all.
    pub selected: u64,
    /// The cells whose average survived truncation.
    averaged: u64,
    /// The cells of which any detail survived truncation.
    detailed: u64,
    base: Vec3A,
    heads: &'a [u8],
    zerobits: &'a [u8],
    fine_maps: &'a [u8],
    indices: [&'a [u8]; SUBBANDS],
    /// The length of the whole block in bytes.
    pub length: usize,
}

impl<'a> UnitBlock<'a> {
    /// Parses the block at the start of `bytes`.
    pub fn parse(bytes: &'a [u8], coding: &ZerobitCoding) -> Result<Self, Damage> {
        let mut reader = ByteReader(bytes);
        let forms = reader.u8()?;
        // A block that has no cells ends after its first byte.
        if forms == 0 {
            return Ok(Self { length: 1, ..Self::default() });
        }
        let selected = read_mask(&mut reader, forms & 3)?;
        let averaged = read_mask(&mut reader, forms >> 2 & 3)?;
        let detailed = read_mask(&mut reader, forms >> 4)?;
        let base = read_base(&mut reader, &coding.lattice)?;
        let heads = reader.bytes(detailed.count_ones() as usize)?;
        let zerobits = reader.bytes(count_bits(heads, HAS_FINE_DETAILS))?;
        let fine_maps = reader.bytes(count_bits(zerobits, u8::MAX))?;
        let mut read_indices = |subband: usize, count: usize| {
            reader.bytes(count * coding.quantisers[subband].bytes_per_coefficient())
        };
        let indices = [
            read_indices(AVERAGE, averaged.count_ones() as usize)?,
            read_indices(COARSE, count_bits(heads, SIGNIFICANCE_MAP))?,
            read_indices(FINE, count_bits(fine_maps, SIGNIFICANCE_MAP))?,
        ];
        let length = bytes.len() - reader.0.len();
        Ok(Self { selected, averaged, detailed, base, heads, zerobits, fine_maps, indices, length })
    }

    /// Decodes a cell at one of the stored levels. Returns false if the cell was not selected.
    pub fn decode_cell(
        &self,
        cell: u32,
        level: u32,
        coding: &ZerobitCoding,
        voxels: &mut CellVoxels,
    ) -> bool {
        if rank_in(self.selected, cell).is_none() {
            return false;
        }
        let to_voxel = |relative: Vec3A| coding.nearest_voxel(self.base + relative);

        // Level 2 needs only the average, and so does every level of a cell that has no details.
        // Each of the two steps has scaled the average by √8.
        let average = rank_in(self.averaged, cell)
            .map_or(Vec3A::ZERO, |rank| self.coefficient(AVERAGE, rank, coding));
        let Some(rank) = rank_in(self.detailed, cell).filter(|_| level < CELL_AVERAGE_LEVEL) else {
            voxels[..voxels_at_level(level)].fill(to_voxel(average / 8.0));
            return true;
        };

        // Level 1 adds the coarse details, which split the average among the octants.
        let head = self.heads[rank];
        let earlier_heads = &self.heads[..rank];
        let first_coarse = count_bits(earlier_heads, SIGNIFICANCE_MAP);
        let octant_sums =
            self.inverse_step(average, head & SIGNIFICANCE_MAP, COARSE, first_coarse, coding);
        if level == 1 {
            voxels[..8].copy_from_slice(&octant_sums.map(|sum| to_voxel(sum * haar::STEP_SCALE)));
            return true;
        }

        // Level 0 adds the fine details of each octant whose zerobit is set.
        let zerobits_rank = count_bits(earlier_heads, HAS_FINE_DETAILS);
        let zerobits = if head & HAS_FINE_DETAILS == 0 { 0 } else { self.zerobits[zerobits_rank] };
        let mut next_map = count_bits(&self.zerobits[..zerobits_rank], u8::MAX);
        let mut next_fine = count_bits(&self.fine_maps[..next_map], SIGNIFICANCE_MAP);
        for (octant, sum) in octant_sums.into_iter().enumerate() {
            let mut corners = [to_voxel(sum * haar::STEP_SCALE); 8];
            if zerobits >> octant & 1 != 0 {
                let map = self.fine_maps[next_map] & SIGNIFICANCE_MAP;
                corners = self.inverse_step(sum, map, FINE, next_fine, coding).map(to_voxel);
                next_map += 1;
                next_fine += map.count_ones() as usize;
            }
            for (corner, voxel) in corners.into_iter().enumerate() {
                voxels[haar::voxel_index(octant, corner)] = voxel;
            }
        }
        true
    }

    /// Undoes one Haar step. The details in `significance_map` are the coefficients of `subband`
    /// from `first_rank` on, and the other details are zero.
    #[inline]
    fn inverse_step(
        &self,
        sum: Vec3A,
        significance_map: u8,
        subband: usize,
        first_rank: usize,
        coding: &ZerobitCoding,
    ) -> [Vec3A; 8] {
        if significance_map == 0 {
            return [sum * haar::STEP_SCALE; 8];
        }
        let mut coefficients = [Vec3A::ZERO; 8];
        coefficients[0] = sum;
        for (rank, detail) in (first_rank..).zip(set_bits(significance_map.into())) {
            coefficients[1 + detail as usize] = self.coefficient(subband, rank, coding);
        }
        haar::step(coefficients)
    }

    #[inline]
    fn coefficient(&self, subband: usize, rank: usize, coding: &ZerobitCoding) -> Vec3A {
        coding.quantisers[subband].decode(self.indices[subband], rank)
    }
}

#[inline]
fn read_mask(reader: &mut ByteReader, form: u8) -> Result<u64, Damage> {
    match form {
        NO_CELL => Ok(0),
        EVERY_CELL => Ok(u64::MAX),
        LISTED => reader.u64(),
        _ => Err(Damage("a block has an unknown form")),
    }
}

#[inline]
fn read_base(reader: &mut ByteReader, lattice: &Lattice) -> Result<Vec3A, Damage> {
    let mut base = Vec3A::ZERO;
    for channel in 0..lattice.channels {
        base[channel] = match lattice.number {
            Number::U8 => reader.u8()?.into(),
            Number::U16 => u16::from_le_bytes(reader.array()?).into(),
            Number::I16 => i16::from_le_bytes(reader.array()?).into(),
            Number::Float => reader.f32()?,
        };
    }
    Damage::unless(base.is_finite(), "a block's base is not finite")?;
    Ok(base)
}

/// Counts the set bits in `bytes`, among the bits of each byte that `field` selects.
#[inline]
fn count_bits(bytes: &[u8], field: u8) -> usize {
    let (words, rest) = bytes.as_chunks();
    let word_field = u64::from_ne_bytes([field; 8]);
    let in_words = words.iter().map(|&word| (u64::from_ne_bytes(word) & word_field).count_ones());
    let in_rest = rest.iter().map(|byte| (byte & field).count_ones());
    in_words.chain(in_rest).sum::<u32>() as usize
}

/// If `cell` is in `mask`, returns the number of the mask's cells that come before it.
#[inline]
fn rank_in(mask: u64, cell: u32) -> Option<usize> {
    (mask >> cell & 1 != 0).then(|| (mask & ((1 << cell) - 1)).count_ones() as usize)
}

//! Zerobit encoding: packing the surviving coefficients of a unit block. The layout of the bytes is
//! drawn in `block`.

use glam::Vec3A;
use octex_octree::set_bits;

use super::block::{EVERY_CELL, HAS_FINE_DETAILS, LISTED, NO_CELL, SIGNIFICANCE_MAP};
use super::haar::{self, HaarCoefficients, SUBBANDS};
use super::quantiser::Quantiser;
use crate::voxels::{Lattice, Number};

/// Collects the cells of a unit block, which must arrive in order.
#[derive(Default)]
pub(super) struct UnitBlockWriter {
    selected: u64,
    averaged: u64,
    detailed: u64,
    heads: Vec<u8>,
    zerobits: Vec<u8>,
    fine_maps: Vec<u8>,
    indices: [Vec<u8>; SUBBANDS],
}

impl UnitBlockWriter {
    /// Adds a cell. `survivors` has a bit for each of its coefficients that is to be kept.
    pub fn push(
        &mut self,
        cell: u32,
        coefficients: &HaarCoefficients,
        survivors: u64,
        quantisers: &[Quantiser; SUBBANDS],
    ) {
        let has_average = survivors & 1 != 0;
        let has_details = survivors >> 1 != 0;
        self.selected |= 1 << cell;
        self.averaged |= u64::from(has_average) << cell;
        self.detailed |= u64::from(has_details) << cell;
        if has_details {
            self.push_significance_maps(survivors);
        }
        for index in set_bits(survivors).map(|index| index as usize) {
            let subband = haar::subband_of(index);
            quantisers[subband].encode(coefficients[index], &mut self.indices[subband]);
        }
    }

    fn push_significance_maps(&mut self, survivors: u64) {
        let map_from = |first_detail: usize| (survivors >> first_detail) as u8 & SIGNIFICANCE_MAP;
        let mut zerobits = 0;
        for octant in 0..8 {
            let map = map_from(haar::fine_details(octant).start);
            if map != 0 {
                zerobits |= 1 << octant;
                self.fine_maps.push(map);
            }
        }
        let mut head = map_from(haar::COARSE_DETAILS.start);
        if zerobits != 0 {
            head |= HAS_FINE_DETAILS;
            self.zerobits.push(zerobits);
        }
        self.heads.push(head);
    }

    /// Returns the block's bytes. `base` is the value that its cells are relative to.
    pub fn finish(self, base: Vec3A, lattice: &Lattice) -> Vec<u8> {
        let masks = [self.selected, self.averaged, self.detailed];
        let forms =
            form_of(self.selected) | form_of(self.averaged) << 2 | form_of(self.detailed) << 4;
        let mut bytes = vec![forms];
        if forms == 0 {
            return bytes;
        }
        for mask in masks.into_iter().filter(|&mask| form_of(mask) == LISTED) {
            bytes.extend(mask.to_le_bytes());
        }
        for &value in &base.to_array()[..lattice.channels] {
            let bits =
                if lattice.number == Number::Float { value.to_bits() } else { value as i32 as u32 };
            bytes.extend(&bits.to_le_bytes()[..lattice.number.bytes()]);
        }
        let lists = [self.heads, self.zerobits, self.fine_maps].into_iter().chain(self.indices);
        bytes.extend(lists.flatten());
        bytes
    }
}

fn form_of(mask: u64) -> u8 {
    match mask {
        0 => NO_CELL,
        u64::MAX => EVERY_CELL,
        _ => LISTED,
    }
}

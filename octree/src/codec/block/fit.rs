//! Choosing a block's two values, on the principal axis of its sides, and the bits between them.

use arrayvec::ArrayVec;
use glam::{Mat3, Vec3};

use super::between;
use crate::encoding::{Encoding, Field};
use crate::{Role, Side, Tag};

/// The errors that a block may have, in the units of the tolerance: over all its numbers, as a root
/// mean square, and in any one.
const MEAN_ERROR: f32 = 2.5 / 255.0;
const WORST_ERROR: f32 = 8.0 / 255.0;

/// Channels of 16 bits were chosen for their precision, so they may have this share of those errors.
const FOR_16_BITS: f32 = 1.0 / 8.0;

pub(super) struct Fit {
    pub ends: [[u32; 3]; 2],
    pub index_bits: u32,
    /// For each side.
    pub indices: [u8; 64],
}

/// A side that has a value: its number in the block, and its codes.
type Sample = (usize, [u32; 3]);

fn as_point(codes: [u32; 3]) -> Vec3 {
    codes.map(|code| code as f32).into()
}

impl Fit {
    /// The fit with the fewest bits whose error would not show, if there is one.
    pub fn of(sides: &[Side], fields: &[Field], role: Role) -> Option<Self> {
        let codes = |side: &Side| {
            std::array::from_fn(|index| fields.get(index).map_or(0, |field| field.code(side.value)))
        };
        let valued = sides.iter().enumerate().filter(|(_, side)| side.tag != Tag::PLACEHOLDER);
        let samples: ArrayVec<Sample, 64> =
            valued.map(|(number, side)| (number, codes(side))).collect();
        let first = samples.first().map_or([0; 3], |sample| sample.1);
        if samples.iter().all(|sample| sample.1 == first) {
            return Some(Self { ends: [first; 2], index_bits: 0, indices: [0; 64] });
        }
        let encoding = fields[0].encoding;
        if encoding == Encoding::Float {
            return None;
        }
        // A half float's bits rise with its value, as far as this, so they interpolate as a logarithm.
        let top = match encoding {
            Encoding::Half => 0x7bff as f32,
            _ => ((1 << (8 * encoding.bytes())) - 1) as f32,
        };
        let (mean, axis) = principal_axis(&samples);
        let places = samples.iter().map(|sample| (as_point(sample.1) - mean).dot(axis));
        let (low, high) =
            places.fold((0.0f32, 0.0f32), |(low, high), place| (low.min(place), high.max(place)));
        let end = |place: f32| {
            ((mean + axis * place).clamp(Vec3::ZERO, Vec3::splat(top)) + 0.5).as_uvec3().to_array()
        };
        let fits = (0..8).map(|index_bits| {
            // With few bits, ends a little inside the extremes serve the sides between them better.
            let inset = (high - low) * [0.0, 0.15, 0.04, 0.0][index_bits.min(3) as usize];
            let ends =
                if index_bits == 0 { [end(0.0); 2] } else { [end(low + inset), end(high - inset)] };
            Self::nearest(ends, index_bits, &samples)
        });
        { fits }.find(|fit| fit.is_close(&samples, fields, role))
    }

    /// Gives each sample the index nearest to it.
    fn nearest(ends: [[u32; 3]; 2], index_bits: u32, samples: &[Sample]) -> Self {
        let low = as_point(ends[0]);
        let span = as_point(ends[1]) - as_point(ends[0]);
        let top = ((1 << index_bits) - 1) as f32;
        let per_step = span * (top / span.length_squared().max(1.0));
        let mut indices = [0; 64];
        for &(number, codes) in samples {
            indices[number] = ((as_point(codes) - low).dot(per_step).clamp(0.0, top) + 0.5) as u8;
        }
        Self { ends, index_bits, indices }
    }

    fn is_close(&self, samples: &[Sample], fields: &[Field], role: Role) -> bool {
        let encoding = fields[0].encoding;
        let allowance = if encoding.bytes() == 1 { 1.0 } else { FOR_16_BITS };
        let mut budget = (MEAN_ERROR * allowance).powi(2) * (samples.len() * fields.len()) as f32;
        samples.iter().all(|&(number, codes)| {
            (0..fields.len()).all(|channel| {
                let code = between(
                    self.ends[0][channel],
                    self.ends[1][channel],
                    self.indices[number].into(),
                    self.index_bits,
                );
                let error = role.difference(encoding.decode(code), encoding.decode(codes[channel]));
                budget -= error * error;
                // Clear stays clear and opaque stays opaque.
                let keeps_ends = role != Role::Alpha
                    || error == 0.0
                    || ![0.0, 1.0].contains(&encoding.decode(codes[channel]));
                budget >= 0.0 && error.abs() <= WORST_ERROR * allowance && keeps_ends
            })
        })
    }
}

/// The mean, and the unit direction in which the samples vary most, by power iteration.
fn principal_axis(samples: &[Sample]) -> (Vec3, Vec3) {
    let mean = samples.iter().map(|sample| as_point(sample.1)).sum::<Vec3>() / samples.len() as f32;
    let offsets = samples.iter().map(|sample| as_point(sample.1) - mean);
    let covariance: Mat3 =
        offsets.clone().map(|d| Mat3::from_cols(d * d.x, d * d.y, d * d.z)).sum();
    let farthest =
        offsets.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or(Vec3::X);
    (
        mean,
        (0..4)
            .fold(farthest.normalize_or(Vec3::X), |axis, _| (covariance * axis).normalize_or(axis)),
    )
}

//! Choosing a block's two endpoints, and the number of bits in each index between them.
//!
//! The codes of a block's sides are points in up to three dimensions. The endpoints go on the
//! principal axis of those points, near their extremes. The fit then tries more and more index
//! bits, and takes the first count whose error is too small to see.

use arrayvec::ArrayVec;
use glam::{Mat3, Vec3};

use super::layout::interpolate_code;
use crate::channels::{ChannelEncoding, ChannelField, Role};
use crate::tree::{Side, Tag};

/// The root mean square error that a block may have, in the units of the tolerance.
const MAX_RMS_ERROR: f32 = 2.5 / 255.0;
/// The error that any one number may have, in the units of the tolerance.
const MAX_ERROR: f32 = 8.0 / 255.0;
/// Channels of 16 bits were chosen for their precision, so they may have only this fraction of
/// those errors.
const ERROR_FRACTION_FOR_16_BITS: f32 = 1.0 / 8.0;

/// An approximation of one plane of one block.
pub(super) struct BlockFit {
    /// The codes of the low endpoint and of the high endpoint.
    endpoints: [[u32; 3]; 2],
    pub index_bits: u32,
    /// The index of each side of the block.
    pub indices: [u8; 64],
}

/// A side that has a value.
struct FitSample {
    side_in_block: usize,
    codes: [u32; 3],
}

fn as_point(codes: [u32; 3]) -> Vec3 {
    codes.map(|code| code as f32).into()
}

impl BlockFit {
    /// Returns the fit with the fewest index bits whose error would not show, if there is one.
    pub fn find(sides: &[Side], fields: &[ChannelField], role: Role) -> Option<Self> {
        let mut samples = ArrayVec::<FitSample, 64>::new();
        for (side_in_block, side) in sides.iter().enumerate() {
            if side.tag != Tag::PLACEHOLDER {
                let code =
                    |channel: usize| fields.get(channel).map_or(0, |field| field.code(side.value));
                samples.push(FitSample { side_in_block, codes: std::array::from_fn(code) });
            }
        }
        let first = samples.first().map_or([0; 3], |sample| sample.codes);
        if samples.iter().all(|sample| sample.codes == first) {
            return Some(Self { endpoints: [first; 2], index_bits: 0, indices: [0; 64] });
        }
        let encoding = fields[0].encoding;
        let max_code = match encoding {
            ChannelEncoding::Float => return None,
            // Up to this code a half float's bits rise with its value, so they interpolate like a
            // logarithm.
            ChannelEncoding::Half => 0x7bff as f32,
            ChannelEncoding::Root8 | ChannelEncoding::Linear8 => 255.0,
            ChannelEncoding::Root16 | ChannelEncoding::Linear16 => 65535.0,
        };

        // Project the samples onto their principal axis, and find how far they extend along it.
        let (mean, axis) = principal_axis(&samples);
        let mut low = 0.0f32;
        let mut high = 0.0f32;
        for sample in &samples {
            let distance = (as_point(sample.codes) - mean).dot(axis);
            low = low.min(distance);
            high = high.max(distance);
        }
        let endpoint_at = |distance: f32| {
            let point = (mean + axis * distance).clamp(Vec3::ZERO, Vec3::splat(max_code));
            (point + 0.5).as_uvec3().to_array()
        };

        let fit_with = |index_bits: u32| {
            // With few bits, endpoints a little inside the extremes serve the sides between them
            // better.
            let inset = (high - low) * [0.0, 0.15, 0.04, 0.0][index_bits.min(3) as usize];
            let endpoints = if index_bits == 0 {
                [endpoint_at(0.0); 2]
            } else {
                [endpoint_at(low + inset), endpoint_at(high - inset)]
            };
            Self::with_nearest_indices(endpoints, index_bits, &samples)
        };
        (0..8).map(fit_with).find(|fit| fit.is_close(&samples, fields, role))
    }

    /// Returns the endpoints that the file stores. With no index bits, one is enough.
    pub fn stored_endpoints(&self) -> &[[u32; 3]] {
        &self.endpoints[..if self.index_bits > 0 { 2 } else { 1 }]
    }

    /// Gives each sample the index that is nearest to it.
    fn with_nearest_indices(
        endpoints: [[u32; 3]; 2],
        index_bits: u32,
        samples: &[FitSample],
    ) -> Self {
        let [low, high] = endpoints.map(as_point);
        let span = high - low;
        let max_index = ((1 << index_bits) - 1) as f32;
        let to_index = span * (max_index / span.length_squared().max(1.0));
        let mut indices = [0; 64];
        for sample in samples {
            let index = (as_point(sample.codes) - low).dot(to_index);
            indices[sample.side_in_block] = (index.clamp(0.0, max_index) + 0.5) as u8;
        }
        Self { endpoints, index_bits, indices }
    }

    /// Tells whether the fit's errors are within both limits.
    fn is_close(&self, samples: &[FitSample], fields: &[ChannelField], role: Role) -> bool {
        let encoding = fields[0].encoding;
        let allowance = if encoding.bytes() == 1 { 1.0 } else { ERROR_FRACTION_FOR_16_BITS };
        let mut budget =
            (MAX_RMS_ERROR * allowance).powi(2) * (samples.len() * fields.len()) as f32;
        let [low, high] = &self.endpoints;
        samples.iter().all(|sample| {
            let index = self.indices[sample.side_in_block].into();
            (0..fields.len()).all(|channel| {
                let code = interpolate_code(low[channel], high[channel], index, self.index_bits);
                let expected = encoding.decode(sample.codes[channel]);
                let error = role.difference(encoding.decode(code), expected);
                budget -= error * error;
                // An alpha that is fully clear or fully opaque must stay exactly so.
                let keeps_alpha =
                    role != Role::Alpha || error == 0.0 || ![0.0, 1.0].contains(&expected);
                budget >= 0.0 && error.abs() <= MAX_ERROR * allowance && keeps_alpha
            })
        })
    }
}

/// Returns the mean of the samples, and the unit direction in which they vary most.
fn principal_axis(samples: &[FitSample]) -> (Vec3, Vec3) {
    let points = samples.iter().map(|sample| as_point(sample.codes));
    let mean = points.clone().sum::<Vec3>() / samples.len() as f32;
    let offsets = points.map(|point| point - mean);
    let outer_product =
        |offset: Vec3| Mat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
    let covariance: Mat3 = offsets.clone().map(outer_product).sum();

    // Power iteration, from the farthest sample, converges on the covariance's largest eigenvector.
    let farthest =
        offsets.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or(Vec3::X);
    let mut axis = farthest.normalize_or(Vec3::X);
    for _ in 0..4 {
        axis = (covariance * axis).normalize_or(axis);
    }
    (mean, axis)
}

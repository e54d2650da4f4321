//! The features from which one channel of one side is predicted.
//!
//! The prediction starts from a *base*, which is the trilinear interpolation of the parents. A
//! linear predictor then adds a weighted sum of eleven features. Each feature is one guess at the
//! *detail*, which is how far the value lies from its base.
//!
//! All arithmetic is in integers, in sixteenths of a code, so that every machine agrees.

use super::dense::DenseTile;
use super::neighbours::{NeighbourSides, OWN_PARENT_WEIGHT};
use crate::tree::Tag;

pub(super) const FEATURE_COUNT: usize = 11;

/// The guesses at a value's detail. A predictor has a weight for each.
pub(super) type PredictorFeatures = [i64; FEATURE_COUNT];

/// Each channel has a predictor for each count of earlier face neighbours (0 to 3) and of later
/// siblings (0 to 2), and as many again for sides with partial coverage.
pub(super) const PREDICTORS_PER_CHANNEL: usize = 24;

/// The fixed-point weight that stands for 1.
pub(super) const UNIT_WEIGHT: i64 = 256;

/// Returns which of a channel's predictors serves a side.
#[inline(always)]
pub(super) fn choose_predictor(tag: Tag, neighbours: &NeighbourSides) -> usize {
    12 * usize::from(tag.coverage_code() != 0)
        + 3 * neighbours.face_count
        + neighbours.later_sibling_count.min(2)
}

/// What later sides need to know of one channel of a side that has been coded.
#[derive(Clone, Copy, Default)]
pub(super) struct CodedNumber {
    pub value: i64,
    /// The value minus its base.
    pub detail: i64,
    /// The value minus its prediction.
    pub residual: i64,
}

/// What is known of one channel of a side before it is coded.
pub(super) struct PredictorInputs {
    /// The interpolation of the parents.
    pub base: i64,
    pub features: PredictorFeatures,
    /// An estimate of the residual's size, from the residuals of the neighbours.
    pub roughness: i64,
    /// A second estimate of the residual's size, from the previous channel if there is one.
    pub hint: i64,
}

/// One channel of the parent tile, and of the sides of a tile that have been coded so far.
#[derive(Clone, Copy)]
pub(super) struct ChannelHistory<'a> {
    pub parent: &'a DenseTile,
    /// An entry for each side and channel of the tile.
    pub coded: &'a [CodedNumber],
    pub channel_count: usize,
    pub channel: usize,
}

impl ChannelHistory<'_> {
    #[inline(always)]
    fn parent_value(self, side: usize) -> i64 {
        16 * self.parent.numbers[side * self.channel_count + self.channel]
    }

    #[inline(always)]
    fn earlier(self, side: usize) -> CodedNumber {
        self.coded[side * self.channel_count + self.channel]
    }

    /// Returns the inputs for predicting `side`. The value of `last_side`, which was coded most
    /// recently, serves as the base if no parent matches.
    #[inline(always)]
    pub fn predictor_inputs(
        self,
        side: usize,
        tag: Tag,
        neighbours: &NeighbourSides,
        last_side: Option<usize>,
    ) -> PredictorInputs {
        // Interpolate the parents, and measure their spread in whole codes.
        let mut weighted_sum = 0;
        let mut total_weight = 0;
        let mut min_parent = i64::MAX;
        let mut max_parent = 0;
        for &(side, weight) in &neighbours.parents {
            let value = self.parent_value(side);
            weighted_sum += value * weight;
            total_weight += weight;
            min_parent = min_parent.min(value);
            max_parent = max_parent.max(value);
        }
        let spread = (max_parent - min_parent).max(0) / 16;
        let base = if total_weight > 0 {
            weighted_sum / total_weight
        } else {
            last_side.map_or(0, |side| self.earlier(side).value)
        };
        let own_parent = match neighbours.parents.first() {
            Some(&(side, OWN_PARENT_WEIGHT)) => self.parent_value(side),
            _ => base,
        };

        // A parent is the mean of its children, so the remaining children must make up for the
        // earlier children's difference from it.
        let shortfalls = neighbours
            .earlier_siblings
            .iter()
            .map(|&(side, weight)| (own_parent - self.earlier(side).value) * weight);
        let sibling_balance = shortfalls.sum::<i64>() / neighbours.remaining_weight.max(8);
        let along_normal =
            neighbours.along_normal.map_or(0, |side| self.earlier(side).value - base);

        let (faces, edges) = neighbours.earlier.split_at(neighbours.face_count);
        let [previous_residual, previous_detail, scaled_residual, previous_face_detail] =
            if self.channel == 0 {
                [0; 4]
            } else {
                self.previous_channel_features(side, neighbours, faces)
            };
        let hint = if self.channel == 0 {
            (sibling_balance.abs() + along_normal.abs() + spread) / 2
                + 8 * i64::from(tag.coverage_code())
        } else {
            previous_residual.abs()
        };

        // This is the Lorenzo predictor, which completes a plane through three corners of a square.
        let complete_square = |[a, b, diagonal]: [usize; 3]| {
            self.earlier(a).value + self.earlier(b).value - self.earlier(diagonal).value - base
        };
        let features = [
            own_parent - base,
            mean_of(&neighbours.far_parents, |side| own_parent - self.parent_value(side)),
            mean_of(faces, |side| self.earlier(side).detail),
            mean_of(edges, |side| self.earlier(side).detail),
            mean_of(&neighbours.squares, complete_square),
            along_normal,
            sibling_balance,
            previous_residual,
            previous_detail,
            scaled_residual,
            previous_face_detail,
        ];
        let roughness = if neighbours.earlier.is_empty() {
            2 * spread
        } else {
            mean_of(&neighbours.earlier, |side| self.earlier(side).residual.abs()) + spread / 2
        };
        PredictorInputs { base, features, roughness, hint }
    }

    /// Returns the four features that come from the previous channel, which `side` has already
    /// coded.
    #[inline(always)]
    fn previous_channel_features(
        self,
        side: usize,
        neighbours: &NeighbourSides,
        faces: &[usize],
    ) -> [i64; 4] {
        let previous = Self { channel: self.channel - 1, ..self };
        // Nearby colours mostly lie along a line. Least squares gives its slope in 64ths, and the
        // starting sums pull the slope toward 1.
        let mut covariance = 256;
        let mut variance = 256;
        for &neighbour in &neighbours.earlier {
            let x = previous.earlier(neighbour).detail.clamp(-1 << 24, 1 << 24);
            let y = self.earlier(neighbour).detail.clamp(-1 << 24, 1 << 24);
            covariance += x * y;
            variance += x * x;
        }
        let slope = (64 * covariance / variance).clamp(-256, 256);
        let CodedNumber { residual, detail, .. } = previous.earlier(side);
        [
            residual,
            detail,
            (residual * slope) >> 6,
            mean_of(faces, |side| previous.earlier(side).detail),
        ]
    }
}

/// Returns the mean of `term` over up to nine items, rounded down. The mean of no items is 0.
#[inline(always)]
fn mean_of<T: Copy>(items: &[T], term: impl Fn(T) -> i64) -> i64 {
    const RECIPROCALS: [i64; 10] = [0, 4096, 2048, 1365, 1024, 819, 683, 585, 512, 455];
    (items.iter().map(|&item| term(item)).sum::<i64>() * RECIPROCALS[items.len()]) >> 12
}

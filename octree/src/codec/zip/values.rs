//! Predicting each value from the level above and the cells before it, and coding the error.
//!
//! All arithmetic is in whole numbers, in sixteenths of a code, so every machine agrees.

use super::around::Around;
use super::dense::{Dense, Spot, top};
use super::{Coder, Model, shape};
use crate::{Channels, Tag, TileId};

pub(super) const FEATURES: usize = 11;
/// What may be added to the interpolated parents to predict a value. A predictor has a weight for each.
pub(super) type Features = [i64; FEATURES];
/// For each channel, one for each count of known face neighbours (0 to 3) and of siblings still to come
/// (0 to 2); and as many again for slivers.
pub(super) const PREDICTORS: usize = 24;
/// A weight of 1.
pub(super) const UNIT_WEIGHT: i64 = 256;

/// Contexts for the bits of one error: 10 for its length, then 6 for its second highest bit.
const BINS: usize = 16;
const ROUGHNESSES: usize = 14;
const HINTS: usize = 5;
/// How far the prediction is from a whole code.
const FRACTIONS: usize = 4;
pub(super) const CONTEXTS_PER_CHANNEL: usize = ROUGHNESSES * HINTS * FRACTIONS * BINS;

/// What is kept of each side's channel for the sides after it.
#[derive(Clone, Copy, Default)]
struct Coded {
    own: i64,
    /// The value less the interpolated parents.
    detail: i64,
    /// The value less the prediction.
    error: i64,
}

/// A sum over up to nine sides, divided by their number. Rounded down, and 0 for none.
#[inline(always)]
fn mean<T: Copy>(items: &[T], part: impl Fn(T) -> i64) -> i64 {
    const RECIPROCALS: [i64; 10] = [0, 4096, 2048, 1365, 1024, 819, 683, 585, 512, 455];
    (items.iter().map(|&item| part(item)).sum::<i64>() * RECIPROCALS[items.len()]) >> 12
}

/// What is known of one channel of a side before it is coded.
struct Forecast {
    /// The interpolated parents.
    base: i64,
    features: Features,
    /// Two guesses at the size of the error.
    roughness: i64,
    hint: i64,
}

/// One channel of a tile and of its parent.
struct Lane<'a> {
    parent: &'a Dense,
    coded: &'a [Coded],
    width: usize,
    channel: usize,
}

impl Lane<'_> {
    /// `latest` is the side that was coded last.
    #[inline(always)]
    fn forecast(&self, side: usize, tag: Tag, around: &Around, latest: Option<usize>) -> Forecast {
        let Self { parent, coded, width, channel } = *self;
        let past = |side: usize| coded[side * width + channel];
        let above = |side: usize| 16 * parent.numbers[side * width + channel];
        let (faces, edges) = around.near.split_at(around.faces);
        let mut sum = 0;
        let mut total = 0;
        let mut least = i64::MAX;
        let mut most = 0;
        for &(side, weight) in &around.parents {
            sum = sum + above(side) * weight;
            total = total + weight;
            least = least.min(above(side));
            most = most.max(above(side));
        }
        let base = if total > 0 { sum / total } else { latest.map_or(0, |side| past(side).own) };
        let own_parent = around
            .parents
            .first()
            .filter(|parent| parent.1 == 27)
            .map_or(base, |parent| above(parent.0));
        // A parent is the mean of its children, so those to come make up for those before.
        let owed = around
            .siblings_before
            .iter()
            .map(|&(side, share)| (own_parent - past(side).own) * share);
        let owed = owed.sum::<i64>() / around.share_to_come.max(8);
        let behind = around.behind.map_or(0, |side| past(side).own - base);
        let spread = (most - least).max(0) / 16;

        let ([error, detail, along, beside], hint) = match channel {
            0 => ([0; 4], (owed.abs() + behind.abs() + spread) / 2 + 8 * i64::from(tag.0 >> 6)),
            _ => {
                let before = |side: usize| coded[side * width + channel - 1];
                // Nearby, colours mostly lie along a line, whose slope these give.
                let mut cross = 256;
                let mut square = 256;
                for &side in &around.near {
                    let [a, b] =
                        [before(side), past(side)].map(|one| one.detail.clamp(-1 << 24, 1 << 24));
                    cross = cross + a * b;
                    square = square + a * a;
                }
                let slope = (64 * cross / square).clamp(-256, 256);
                let Coded { error, detail, .. } = before(side);
                (
                    [error, detail, (error * slope) >> 6, mean(faces, |side| before(side).detail)],
                    error.abs(),
                )
            }
        };
        let features = [
            own_parent - base,
            mean(&around.far, |side| own_parent - above(side)),
            mean(faces, |side| past(side).detail),
            mean(edges, |side| past(side).detail),
            mean(&around.squares, |[a, b, between]| {
                past(a).own + past(b).own - past(between).own - base
            }),
            behind,
            owed,
            error,
            detail,
            along,
            beside,
        ];
        let roughness = match around.near.len() {
            0 => 2 * spread,
            _ => mean(&around.near, |side| past(side).error.abs()) + spread / 2,
        };
        Forecast { base, features, roughness, hint }
    }
}

/// Fills in the numbers of `tile`.
pub(super) fn code(
    coder: &mut impl Coder,
    id: TileId,
    parent: &Dense,
    truth: &Dense,
    tile: &mut Dense,
    model: &Model,
    channels: &Channels,
) {
    let width = channels.len();
    let mut latest = None;
    let mut coded = vec![Coded::default(); tile.tags.len() * width];
    for &position in &tile.positions {
        let spot = Spot::at(position);
        for (side, true_side) in tile.sides(spot).zip(truth.sides(spot).start..) {
            let tag = tile.tags[side];
            if tag == Tag::PLACEHOLDER {
                continue;
            }
            let around = Around::new(id, position, tag, parent, tile);
            let kind =
                12 * usize::from(tag.0 >> 6 != 0) + 3 * around.faces + around.siblings_after.min(2);
            for (channel, &field) in channels.fields().iter().enumerate() {
                let forecast = Lane { parent, coded: &coded, width, channel }
                    .forecast(side, tag, &around, latest);
                let Forecast { base, features, roughness, .. } = &forecast;
                let predictor = channel * PREDICTORS + kind;
                let terms = features
                    .iter()
                    .zip(model.weights[predictor])
                    .map(|(feature, weight)| feature * i64::from(weight));
                let predicted =
                    (base + (terms.sum::<i64>() >> UNIT_WEIGHT.ilog2())).clamp(0, 16 * top(field));
                let actual = truth.numbers.get(true_side * width + channel).copied().unwrap_or(0);
                coder.observe(predictor, features, 16 * actual - base, *roughness);
                // The error is signed so that the side that rounding left out is the positive one.
                let rounded = (predicted + 8) >> 4;
                let sign = if predicted & 8 == 0 { 1 } else { -1 };
                let fraction = (predicted - 16 * rounded).abs();
                let error =
                    code_error(coder, channel, &forecast, fraction, (actual - rounded) * sign);
                let own = 16 * ((rounded + error * sign) & top(field));
                coded[side * width + channel] =
                    Coded { own, detail: own - base, error: own - predicted };
            }
            latest = Some(side);
        }
    }
    tile.numbers = coded.iter().map(|one| one.own / 16).collect();
}

/// About twice the base-2 logarithm of one more than `number`.
#[inline(always)]
fn half_octaves(number: i64) -> usize {
    let (number, octave) = (number + 1, (number + 1).ilog2());
    (2 * octave + ((2 * number) >> octave) as u32 % 2) as usize
}

/// Errors go in the order 0, 1, −1, 2, −2. That rank plus one is coded as its length in unary, its
/// second highest bit, and the rest plain. Where the place is very rough, low bits are set aside first.
#[inline(always)]
fn code_error(
    coder: &mut impl Coder,
    channel: usize,
    &Forecast { roughness, hint, .. }: &Forecast,
    fraction: i64,
    error: i64,
) -> i64 {
    let set_aside = (roughness >> 7).checked_ilog2().unwrap_or(0);
    let class = half_octaves(roughness >> set_aside >> 1).min(ROUGHNESSES - 1);
    let hint = [6, 16, 36, 90].iter().filter(|&&least| hint >> set_aside >= least).count();
    // Where errors are large, the fraction says nothing.
    let fraction = if class < 8 { (4 * fraction / 9) as usize } else { 0 };
    let contexts = shape::CONTEXTS
        + channel * CONTEXTS_PER_CHANNEL
        + ((class * HINTS + hint) * FRACTIONS + fraction) * BINS;

    let rank = (2 * error.abs() - i64::from(error > 0)) as u64;
    let number = (rank >> set_aside) + 1;
    let mut length = 0;
    while length < 34 && coder.bit(contexts + length.min(9) as usize, number >> length > 1) {
        length += 1;
    }
    let mut high = 1;
    if length > 0 {
        let second =
            coder.bit(contexts + 9 + length.min(6) as usize, number >> (length - 1) & 1 != 0);
        high = (2 | u64::from(second)) << (length - 1) | coder.plain(length - 1, number);
    }
    let rank = ((high - 1) << set_aside | coder.plain(set_aside, rank)) & ((1 << 36) - 1);
    if rank % 2 == 1 { (rank as i64 + 1) / 2 } else { -(rank as i64 / 2) }
}

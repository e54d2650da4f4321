//! Predicting each value from the level above and the cells before it, and coding the error.
//!
//! All arithmetic is in whole numbers, in sixteenths of a code, so every machine agrees.

use arrayvec::ArrayVec;
use glam::IVec3;

use super::dense::{Dense, Spot, top};
use super::shape::{self, parent_of};
use super::{Coder, Model};
use crate::grid::corner;
use crate::{Channels, Flags, Tag, TileId};

pub(super) const FEATURES: usize = 7;

/// What may be added to the interpolated parents to predict a value. A predictor has a weight for each.
pub(super) type Features = [i64; FEATURES];

/// For each channel, one for each count of known face neighbours (0 to 3) and of siblings still to come
/// (0 to 2).
pub(super) const PREDICTORS: usize = 12;

/// A weight of 1.
pub(super) const UNIT_WEIGHT: i64 = 256;

/// Contexts for the bits of one error: 10 for its length, then 6 for its second highest bit.
const BINS: usize = 16;
const ROUGHNESSES: usize = 14;
const HINTS: usize = 5;
pub(super) const CONTEXTS_PER_CHANNEL: usize = ROUGHNESSES * HINTS * BINS;

/// The neighbours across an edge that come before a cell.
const EDGES: [IVec3; 6] = [
    IVec3::new(-1, -1, 0),
    IVec3::new(1, -1, 0),
    IVec3::new(-1, 0, -1),
    IVec3::new(1, 0, -1),
    IVec3::new(0, -1, -1),
    IVec3::new(0, 1, -1),
];

/// The sides that one side is predicted from, all on the same surface as it.
struct Around {
    /// In the parent tile, with their trilinear weights. The side's own parent has 27.
    parents: ArrayVec<(usize, i64), 8>,
    faces: ArrayVec<usize, 3>,
    edges: ArrayVec<usize, 6>,
    /// The face neighbour that lies along the normal: nearly the same piece of surface.
    behind: Option<usize>,
    siblings_before: ArrayVec<usize, 7>,
    siblings_after: usize,
}

impl Around {
    #[inline(always)]
    fn new(id: TileId, position: IVec3, flags: Flags, parent: &Dense, tile: &Dense) -> Self {
        let (spot, (above, toward)) = (Spot::at(position), parent_of(id, position));
        let mut around = Self {
            parents: ArrayVec::new(),
            faces: ArrayVec::new(),
            edges: ArrayVec::new(),
            behind: None,
            siblings_before: ArrayVec::new(),
            siblings_after: 0,
        };
        for number in 0..8 {
            let weight = [27, 9, 3, 1][u32::count_ones(number) as usize];
            around.parents.extend(
                parent
                    .matching(above.step(toward * corner(number)), flags)
                    .map(|side| (side, weight)),
            );
            let sibling = Spot::at((position & !1) + corner(number));
            match tile.matching(sibling, flags) {
                Some(side) if sibling < spot => around.siblings_before.push(side),
                Some(_) if sibling > spot => around.siblings_after += 1,
                _ => {}
            }
        }
        for (axis, step) in IVec3::AXES.into_iter().enumerate() {
            let side = tile.matching(spot.step(-step), flags);
            around.faces.extend(side);
            if flags.bits() & (0b1001 << axis) != 0 {
                around.behind = around.behind.or(side);
            }
        }
        around
            .edges
            .extend(EDGES.into_iter().filter_map(|step| tile.matching(spot.step(step), flags)));
        around
    }
}

/// What is kept of each side's channel for the sides after it.
#[derive(Clone, Copy, Default)]
struct Coded {
    /// The value less the interpolated parents.
    detail: i64,
    /// How far the prediction was out.
    miss: i64,
}

/// A sum over up to eight sides, divided by their number. Rounded down, and 0 for none.
#[inline(always)]
fn mean(sum: i64, count: usize) -> i64 {
    const RECIPROCALS: [i64; 9] = [0, 4096, 2048, 1365, 1024, 819, 683, 585, 512];
    (sum * RECIPROCALS[count]) >> 12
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
    let (mut numbers, mut coded) =
        (vec![0; tile.tags.len() * width], vec![Coded::default(); tile.tags.len() * width]);
    let mut latest = None;
    for &position in &tile.positions {
        let spot = Spot::at(position);
        for (side, true_side) in tile
            .sides(spot)
            .zip(truth.sides(spot).start..)
            .filter(|&(side, _)| tile.tags[side] != Tag::COVERED)
        {
            let around = Around::new(id, position, tile.tags[side].flags(), parent, tile);
            let total_weight: i64 = around.parents.iter().map(|parent| parent.1).sum();
            let mut previous_error = 0;
            for (channel, &field) in channels.fields().iter().enumerate() {
                let own = |side: usize| 16 * numbers[side * width + channel];
                let of = |sides: &[usize], part: &dyn Fn(usize) -> i64| {
                    mean(sides.iter().map(|&side| part(side)).sum(), sides.len())
                };
                let past = |side: usize| coded[side * width + channel];
                let (mut sum, mut least, mut most) = (0, i64::MAX, 0);
                for &(side, weight) in &around.parents {
                    let number = parent.numbers[side * width + channel];
                    (sum, least, most) =
                        (sum + number * weight, least.min(number), most.max(number));
                }
                let base =
                    if total_weight > 0 { 16 * sum / total_weight } else { latest.map_or(0, own) };
                let own_parent = around.parents.first().filter(|parent| parent.1 == 27);
                let own_parent = own_parent
                    .map_or(base, |&(side, _)| 16 * parent.numbers[side * width + channel]);
                // A parent is about the mean of its children, so those to come make up for those before.
                let owed: i64 =
                    around.siblings_before.iter().map(|&side| own_parent - own(side)).sum();
                let features = [
                    own_parent - base,
                    of(&around.faces, &|side| past(side).detail),
                    of(&around.faces, &|side| own(side) - base),
                    of(&around.edges, &|side| past(side).detail),
                    around.behind.map_or(0, |side| own(side) - base),
                    mean(owed, around.siblings_after + 1),
                    previous_error,
                ];
                let predictor =
                    channel * PREDICTORS + 3 * around.faces.len() + around.siblings_after.min(2);
                let added: i64 = features
                    .iter()
                    .zip(model.weights[predictor])
                    .map(|(feature, weight)| feature * i64::from(weight))
                    .sum();
                let predicted = (base + (added >> UNIT_WEIGHT.ilog2())).clamp(0, 16 * top(field));

                let misses =
                    around.faces.iter().chain(&around.edges).take(8).map(|&side| past(side).miss);
                let spread = (most - least).max(0);
                let roughness = match (around.faces.len() + around.edges.len()).min(8) {
                    0 => 2 * spread,
                    count => mean(misses.sum(), count) + spread / 2,
                };
                let hint = if channel == 0 { 2 * spread } else { previous_error.abs() };
                let actual = truth.numbers.get(true_side * width + channel).copied().unwrap_or(0);
                coder.observe(predictor, &features, 16 * actual - base, roughness);
                // The error is signed so that the side that rounding left out is the positive one.
                let (rounded, sign) =
                    ((predicted + 8) >> 4, if predicted & 8 == 0 { 1 } else { -1 });
                let error = code_error(coder, channel, roughness, hint, (actual - rounded) * sign);
                let number = (rounded + error * sign) & top(field);

                previous_error = 16 * number - predicted;
                numbers[side * width + channel] = number;
                coded[side * width + channel] =
                    Coded { detail: 16 * number - base, miss: previous_error.abs() };
            }
            latest = Some(side);
        }
    }
    tile.numbers = numbers;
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
    roughness: i64,
    hint: i64,
    error: i64,
) -> i64 {
    let set_aside = (roughness >> 7).checked_ilog2().unwrap_or(0);
    let class = half_octaves(roughness >> set_aside >> 1).min(ROUGHNESSES - 1);
    let hint = [6, 16, 36, 90].iter().filter(|&&least| hint >> set_aside >= least).count();
    let contexts = shape::CONTEXTS + channel * CONTEXTS_PER_CHANNEL + (class * HINTS + hint) * BINS;

    let rank = (2 * error.abs() - i64::from(error > 0)) as u64;
    let (number, mut length) = ((rank >> set_aside) + 1, 0);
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

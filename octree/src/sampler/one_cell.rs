//! The filters that answer with a single cell: nearest and stochastic.

use glam::IVec3;

use super::Query;
use super::aim::Aim;
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use super::reader::Reader;
use super::records::Format;
use super::site::{Point, Site};
use crate::channel::MAX_VALUE_BYTES;
use crate::codec::layer::Layer;
use crate::grid::corner;
use crate::tag::Facing;
use crate::{Cell, Level, Tag, TileId};

/// A stochastic lookup gives up guessing after this many cells, and weighs all eight.
const GUESSES: usize = 4;

/// A number from 0 to 1 that is spent on choices one after another, so that a host's stratified
/// numbers give stratified choices.
#[derive(Clone, Copy)]
pub(super) struct Chance {
    unit: f64,
    seed: u64,
}

fn mix(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
    product as u64 ^ (product >> 64) as u64
}

impl Chance {
    /// From the host's number if it gives one, and otherwise from the bits of the query.
    #[inline(always)]
    pub fn new(query: &Query, given: Option<f32>) -> Self {
        let numbers = [query.p, query.n, query.dpdx, query.dpdy];
        let pairs = numbers
            .as_flattened()
            .as_chunks()
            .0
            .iter()
            .map(|&[a, b]| u64::from(a.to_bits()) << 32 | u64::from(b.to_bits()));
        let mut chance = Self {
            unit: 0.0,
            seed: pairs.fold(given.map_or(0, f32::to_bits).into(), |seed, pair| mix(seed ^ pair)),
        };
        chance.renew();
        if let Some(given) = given.filter(|given| (0.0..1.0).contains(given)) {
            // A float has too few bits for all the choices, so the hash supplies those below them.
            chance.unit =
                (f64::from(given) + chance.unit / f64::from(1 << 24)).min(1.0 - f64::EPSILON);
        }
        chance
    }

    #[inline(always)]
    fn renew(&mut self) {
        self.seed = mix(self.seed);
        self.unit = (self.seed >> 11) as i64 as f64 / (1u64 << 53) as f64;
    }

    /// True with the given probability. What is left of the number is spread over 0 to 1 again.
    #[inline(always)]
    fn below(&mut self, probability: f32) -> bool {
        let (probability, below) = (f64::from(probability), self.unit < f64::from(probability));
        let (start, width) =
            if below { (0.0, probability) } else { (probability, 1.0 - probability) };
        self.unit = ((self.unit - start) / width).min(1.0 - f64::EPSILON);
        below
    }
}

/// The eight cells around `point`, each with its trilinear weight.
#[inline(always)]
fn corners(point: Point, level: Level) -> impl Iterator<Item = (IVec3, f32)> {
    let (lowest, fractions) = point.between_centres(level);
    (0..8).map(corner).map(move |step| {
        let weight =
            |axis: usize| if step[axis] == 1 { fractions[axis] } else { 1.0 - fractions[axis] };
        (lowest + step, weight(0) * weight(1) * weight(2))
    })
}

/// A side's weight before the filter's own. A covered cell faces every way.
#[inline(always)]
fn weight(facing: &Facing, tag: Tag) -> f32 {
    if tag == Tag::COVERED { 1.0 } else { facing.weight(tag) }
}

impl<K: Kernel, L: Layout> Reader<'_, K, L> {
    /// Calls `visit` with the tag and the stored value of each side of a cell.
    #[inline(always)]
    fn sides(&self, level: Level, position: IVec3, mut visit: impl FnMut(Tag, &[u8])) {
        let value = &mut [0; MAX_VALUE_BYTES][..L::value_bytes(self.channels)];
        for layer in Layer::all(self.tiles.get(level, TileId::holding(level, position).key())) {
            let Some(address) = layer.find(Cell::at(position)) else { return };
            let Some(tag) = L::Format::read_one(&layer, address, self.channels, value) else {
                return;
            };
            visit(tag, value);
        }
    }

    #[inline(always)]
    fn add_side(&self, stored: &[u8], weight: f32, value: &mut L::Sums) {
        let numbers =
            L::fields(self.channels).iter().map(|field| field.encoding.decode(field.code(stored)));
        value
            .as_mut()
            .iter_mut()
            .zip([1.0].into_iter().chain(numbers))
            .for_each(|(sum, number)| *sum += weight * number);
    }

    /// The one level that a site reads, given which of its two to take.
    #[inline(always)]
    fn one_level(&self, site: &Site, coarser: bool) -> Level {
        let level = site.detail.level.coarser(coarser.into());
        if site.is_blind() { self.unopposed(site, level) } else { level }
    }

    /// The nearest cell that faces the query, at the level nearest to its footprint or else the
    /// finest above that with a value; and that level.
    #[inline(never)]
    pub fn nearest(&self, site: &Site) -> Option<(L::Sums, Level)> {
        with_kernel!(self.k, {
            let facing = Facing::toward(site.normal);
            for level in Level::ROOT.down_to(self.one_level(site, site.detail.blend >= 0.5)).rev() {
                let best_facing = |position| {
                    let mut best = 0.0f32;
                    self.sides(level, position, |tag, _| {
                        best =
                            best.max(if tag == Tag::COVERED { 1.0 } else { facing.of(tag.flags()) })
                    });
                    best
                };
                let mut nearest = site.point.cell(level);
                if best_facing(nearest) < 1.0 {
                    if Aim::at(site.point, level).shares(&self.tiles).next().is_none() {
                        continue;
                    }
                    let scores = corners(site.point, level)
                        .map(|(position, weight)| (position, weight * best_facing(position)));
                    nearest = scores
                        .fold(
                            (nearest, 0.0),
                            |best, next| if next.1 > best.1 { next } else { best },
                        )
                        .0;
                }
                let mut value = L::ZERO;
                self.sides(level, nearest, |tag, stored| {
                    self.add_side(stored, facing.weight(tag), &mut value)
                });
                if let total @ f32::MIN_POSITIVE.. = value.as_ref()[0] {
                    value.as_mut().iter_mut().for_each(|sum| *sum /= total);
                    return Some((value, level));
                }
            }
            None
        })
    }

    /// One side, chosen with the probability that is its weight in the linear filter.
    #[inline(never)]
    pub fn stochastic(&self, site: &Site, mut chance: Chance) -> L::Sums {
        with_kernel!(self.k, {
            let (facing, first) = (
                Facing::toward(site.normal),
                self.one_level(site, chance.below(site.detail.blend)),
            );
            for level in Level::ROOT.down_to(first).rev() {
                let aim = Aim::at(site.point, level);
                let (mut any, mut layered) = (false, false);
                for share in aim.shares(&self.tiles) {
                    (any, layered) = (true, layered | !share.layer.is_last());
                }
                let guessed = if any && !layered {
                    self.guess(site.point, level, &facing, &mut chance)
                } else {
                    None
                };
                let chosen = if any {
                    guessed.or_else(|| self.choose(site.point, level, &facing, &mut chance))
                } else {
                    None
                };
                if let Some(value) = chosen.filter(|value| value.as_ref()[0] > 0.0) {
                    return value;
                }
            }
            L::ZERO
        })
    }

    /// Rejection sampling, for cells with one side each: pick a cell by its trilinear weight, and keep
    /// it with the probability of the rest of its weight. A covered cell gives zero.
    #[inline(always)]
    fn guess(
        &self,
        point: Point,
        level: Level,
        facing: &Facing,
        chance: &mut Chance,
    ) -> Option<L::Sums> {
        let (lowest, fractions) = point.between_centres(level);
        for _ in 0..GUESSES {
            let (step, mut kept) =
                (fractions.map(|fraction| i32::from(chance.below(fraction))), None);
            self.sides(level, lowest + IVec3::from(step), |tag, stored| {
                kept = chance.below(weight(facing, tag)).then(|| self.whole_side(tag, stored));
            });
            if kept.is_some() {
                return kept;
            }
            chance.renew();
        }
        None
    }

    /// The same choice, made by looking at every side in reach; `None` if there is none.
    #[inline(never)]
    fn choose(
        &self,
        point: Point,
        level: Level,
        facing: &Facing,
        chance: &mut Chance,
    ) -> Option<L::Sums> {
        let (mut total, mut kept) = (0.0, None);
        for (position, trilinear) in corners(point, level).filter(|corner| corner.1 > 0.0) {
            self.sides(level, position, |tag, stored| {
                let weight = trilinear * weight(facing, tag);
                total += weight;
                if weight > 0.0 && chance.below(weight / total) {
                    kept = Some(self.whole_side(tag, stored));
                }
            });
        }
        chance.renew();
        kept
    }

    #[inline(always)]
    fn whole_side(&self, tag: Tag, stored: &[u8]) -> L::Sums {
        let mut value = L::ZERO;
        self.add_side(stored, f32::from(tag != Tag::COVERED), &mut value);
        value
    }
}

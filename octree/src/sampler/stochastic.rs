//! The stochastic filter: one side, chosen with the probability that is its weight in the linear one.

use super::Query;
use super::aim::Aim;
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use super::reader::Reader;
use super::records::{Format, Records, Sides};
use super::site::Site;
use super::weights::{Toward, Towards, trilinear};
use crate::channel::MAX_VALUE_BYTES;
use crate::codec::layer::Layer;
use crate::grid::corner;
use crate::{Cell, Level, Tag};

/// A number from 0 to below 1 that is spent on choices one after another, so that a host's
/// stratified numbers give stratified choices.
#[derive(Clone, Copy)]
pub(super) struct Chance(f64);

impl Chance {
    const MOST: f64 = 1.0 - f64::EPSILON;

    /// From the host's number if it gives one, and otherwise from the bits of the query.
    #[inline(always)]
    pub fn new(query: &Query, given: Option<f32>) -> Self {
        let numbers = [query.p, query.n, query.dpdx, query.dpdy];
        let mut sum = u64::from(given.map_or(0, f32::to_bits));
        for (place, [a, b]) in (1u64..).zip(numbers.as_flattened().as_chunks().0) {
            let pair = u64::from(a.to_bits()) << 32 | u64::from(b.to_bits());
            sum = sum.wrapping_add(mix(pair ^ mix(place)));
        }
        let hashed = (mix(sum) >> 11) as i64 as f64 / (1u64 << 53) as f64;
        match given.filter(|given| (0.0..1.0).contains(given)) {
            // A float has too few bits for all the choices, so the hash supplies those below them.
            Some(given) => Self((f64::from(given) + hashed / f64::from(1 << 24)).min(Self::MOST)),
            None => Self(hashed),
        }
    }

    /// True with the given probability.
    #[inline(always)]
    fn below(&mut self, probability: f32) -> bool {
        self.among([probability, 1.0]) == 0
    }

    /// Chooses by weight, given the running sums of the weights. What is left of the number is
    /// spread over 0 to 1 again.
    #[inline(always)]
    fn among<const N: usize>(&mut self, sums: [f32; N]) -> usize {
        let sums = sums.map(f64::from);
        let target = self.0 * sums[N - 1];
        let chosen = sums[..N - 1].iter().filter(|&&sum| sum <= target).count();
        let start = if chosen > 0 { sums[chosen - 1] } else { 0.0 };
        self.0 = ((target - start) / (sums[chosen] - start)).min(Self::MOST);
        chosen
    }
}

#[inline(always)]
fn mix(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
    product as u64 ^ (product >> 64) as u64
}

impl<'t, K: Kernel, L: Layout> Reader<'t, K, L> {
    /// Zero if no level has a side in reach.
    #[inline(never)]
    pub fn stochastic(&self, site: &Site, mut chance: Chance) -> L::Sums {
        with_kernel!(self.k, {
            let towards = Towards::new(self.k, [&Toward::new(site.normal); 8]);
            let first = self.one_level(site, chance.below(site.detail.blend));
            let stored = &mut [0; MAX_VALUE_BYTES][..L::value_bytes(self.channels)];
            let mut value = L::ZERO;
            for level in Level::ROOT.down_to(first).rev() {
                let aim = Aim::at(site.point, level);
                let Some((layer, chosen)) = self.choose(&aim, &towards, &mut chance) else {
                    continue;
                };
                let cell = Cell::at(site.point.between_centres(level).0 + corner(chosen));
                let read = |address| L::Format::read_one(&layer, address, self.channels, stored);
                if layer.find(cell).and_then(read).is_some_and(|tag| tag != Tag::PLACEHOLDER) {
                    self.add_side(stored, 1.0, &mut value);
                    break;
                }
            }
            value
        })
    }

    /// The layer and the corner of one of an aim's sides, chosen by their tags alone.
    #[inline(always)]
    fn choose(
        &self,
        aim: &Aim,
        towards: &Towards<K>,
        chance: &mut Chance,
    ) -> Option<(Layer<'t>, u32)> {
        let k = self.k;
        let mut total = 0.0;
        let mut kept = None;
        for share in aim.shares(&self.tiles) {
            let records = self.locate(&share);
            let tags = records.read::<L>(k, 0, self.channels).tags();
            let [valued, covered] =
                towards.weigh(k, trilinear(k, aim.fractions), tags, records.absent(k, 0));
            let mut sum = 0.0;
            let sums = k.transpose([k.add(valued, covered); 4]).map(|[weight, ..]| {
                sum += weight;
                sum
            });
            total += sum;
            // Each share takes the place of those before it with its part of the weight so far.
            if sum > 0.0 && (kept.is_none() || chance.below(sum / total)) {
                kept = Some((share.layer, sums));
            }
        }
        let (layer, sums) = kept?;
        Some((layer, chance.among(sums) as u32))
    }
}

//! The stochastic filter, which reads one side. Each side's probability is its weight in the linear
//! filter.
//!
//! The filter chooses a level, then a stencil part by reservoir sampling, and then a corner. It
//! reads only tags until it has chosen. If it chooses a placeholder cell, it chooses again at the
//! next coarser level.

use crate::channels::MAX_VALUE_BYTES;
use crate::codec::SideLayer;
use crate::sampler::context::LookupContext;
use crate::sampler::forms::{FormReader, LaneSides, LocatedSides};
use crate::sampler::kernel::{Kernel, with_kernel};
use crate::sampler::layout::ValueLayout;
use crate::sampler::options::Query;
use crate::sampler::site::LookupSite;
use crate::sampler::stencil::Stencil;
use crate::sampler::weights::{LaneNormals, QueryNormal, trilinear};
use crate::tree::{Cell, Level, Tag, corner};

/// A number from 0 to below 1 that is rescaled after each choice and used again, so that a host's
/// stratified numbers give stratified choices.
#[derive(Clone, Copy)]
pub(in crate::sampler) struct RandomSample(f64);

impl RandomSample {
    const MAX: f64 = 1.0 - f64::EPSILON;

    /// Starts from the host's number if there is one, and otherwise from a hash of the query.
    #[inline(always)]
    pub fn new(query: &Query, host_number: Option<f32>) -> Self {
        let numbers = [query.p, query.n, query.dpdx, query.dpdy];
        let mut sum = u64::from(host_number.map_or(0, f32::to_bits));
        for (position, [a, b]) in (1u64..).zip(numbers.as_flattened().as_chunks().0) {
            let pair = u64::from(a.to_bits()) << 32 | u64::from(b.to_bits());
            sum = sum.wrapping_add(mix(pair ^ mix(position)));
        }
        let hashed = (mix(sum) >> 11) as i64 as f64 / (1u64 << 53) as f64;
        match host_number.filter(|host_number| (0.0..1.0).contains(host_number)) {
            // A float has too few bits for all the choices, so the hash supplies those below them.
            Some(host_number) => {
                Self((f64::from(host_number) + hashed / f64::from(1 << 24)).min(Self::MAX))
            }
            None => Self(hashed),
        }
    }

    /// Returns true with the given probability.
    #[inline(always)]
    fn choose_with_probability(&mut self, probability: f32) -> bool {
        self.choose_by_weight([probability, 1.0]) == 0
    }

    /// Chooses an index by weight, given the running sums of the weights. What is left of the
    /// number is then stretched over 0 to 1 again.
    #[inline(always)]
    fn choose_by_weight<const N: usize>(&mut self, sums: [f32; N]) -> usize {
        let sums = sums.map(f64::from);
        let target = self.0 * sums[N - 1];
        let chosen = sums[..N - 1].iter().filter(|&&sum| sum <= target).count();
        let start = if chosen > 0 { sums[chosen - 1] } else { 0.0 };
        self.0 = ((target - start) / (sums[chosen] - start)).min(Self::MAX);
        chosen
    }
}

/// Hashes a word by folding a 128-bit product.
#[inline(always)]
fn mix(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
    product as u64 ^ (product >> 64) as u64
}

impl<'t, K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'t, K, F, L> {
    /// Returns the value of one side, or zero if no level has a side in reach.
    #[inline(never)]
    pub fn stochastic(&self, site: &LookupSite, mut sample: RandomSample) -> L::Sums {
        with_kernel!(self.kernel, {
            let lane_normals = LaneNormals::new(self.kernel, [&QueryNormal::new(site.normal); 8]);
            let first = self.single_level(site, sample.choose_with_probability(site.levels.blend));
            let stored = &mut [0; MAX_VALUE_BYTES][..L::value_bytes(self.channels)];
            let mut value = L::ZERO;
            for level in Level::ROOT.down_to(first).rev() {
                let stencil = Stencil::at(site.point, level);
                let Some((layer, chosen)) = self.choose(&stencil, &lane_normals, &mut sample)
                else {
                    continue;
                };
                let (lowest, _) = site.point.between_centres(level);
                let cell = Cell::at(lowest + corner(chosen));
                let read = |address| F::read_side(&layer, address, self.channels, stored);
                if layer.find(cell).and_then(read).is_some_and(|tag| tag != Tag::PLACEHOLDER) {
                    self.add_side(stored, 1.0, &mut value);
                    break;
                }
            }
            value
        })
    }

    /// Chooses one of a stencil's sides by the tags alone, and returns its side layer and its
    /// corner.
    #[inline(always)]
    fn choose(
        &self,
        stencil: &Stencil,
        lane_normals: &LaneNormals<K>,
        sample: &mut RandomSample,
    ) -> Option<(SideLayer<'t>, u32)> {
        let k = self.kernel;
        let mut total = 0.0;
        let mut reservoir = None;
        for part in stencil.parts(&self.tiles) {
            let located = self.locate(&part);
            let tags = located.read::<L>(k, 0, self.channels).tags();
            let [value_weights, placeholder_weights] =
                lane_normals.weigh(k, trilinear(k, stencil.fractions), tags, located.absent(k, 0));
            // These are the running sums of the eight corners' weights.
            let mut sum = 0.0;
            let sums =
                k.transpose([k.add(value_weights, placeholder_weights); 4]).map(|[weight, ..]| {
                    sum += weight;
                    sum
                });
            total += sum;
            // Each part replaces the earlier choice with a probability of its fraction of the
            // weight so far.
            if sum > 0.0 && (reservoir.is_none() || sample.choose_with_probability(sum / total)) {
                reservoir = Some((part.layer, sums));
            }
        }
        let (layer, sums) = reservoir?;
        Some((layer, sample.choose_by_weight(sums) as u32))
    }
}

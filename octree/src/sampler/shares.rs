//! The shares of a wave, weighed eight at a time.

use arrayvec::ArrayVec;

use super::aim::Share;
use super::cells::{Across, Halves};
use super::kernel::{Kernel, each_lane, with_kernel};
use super::layers::Layers;
use super::layout::Layout;
use super::prefetch;
use super::reader::{Answer, Reader};
use super::records::{Records, RecordsOf};
use super::tally::{Tally, Terms};
use super::wave::{AIMS, Aims, WAVE, Wave};
use super::weights::{Toward, Towards, trilinear, trilinear_across};
use crate::codec::layer::Layer;
use crate::set_bits;

/// Only among thin sheets does a wave have more.
pub(super) const MOST_SHARES: usize = 2 * AIMS;

#[derive(Default)]
pub(super) struct Shares<'t> {
    listed: ArrayVec<Share<'t>, MOST_SHARES>,
    /// A bit for each aim with a share that there was no room for.
    left_out: u64,
}

impl<'t> Shares<'t> {
    /// Adds a share for each layer of a tile.
    #[inline(always)]
    pub fn add(&mut self, tile: Option<Layer<'t>>, highest: u32, aim: usize) {
        let Some(first) = tile else { return };
        self.push(Share { layer: first, highest, aim: aim as u32 });
        if !first.is_last() {
            for layer in Layer::all(tile).skip(1) {
                self.push(Share { layer, highest, aim: aim as u32 });
            }
        }
    }

    /// Notes that an aim has a share that is not listed.
    #[inline(always)]
    pub fn leave_out(&mut self, aim: usize) {
        self.left_out |= 1 << aim;
    }

    #[inline(always)]
    fn push(&mut self, share: Share<'t>) {
        if self.listed.is_full() {
            self.leave_out(share.aim as usize);
        } else {
            self.listed.push(share);
        }
    }
}

impl<'t, K: Kernel, L: Layout> Reader<'t, K, L> {
    /// Gathers a tally for each aim of a wave.
    #[inline(always)]
    pub fn tally_wave(
        &self,
        wave: &Wave,
        aims: &Aims,
        answers: &[Answer<L>],
        tallies: &mut [[Tally<L>; WAVE]; 2],
    ) {
        let k = self.k;
        let mut shares = Shares::default();
        let toward = |aim: u32| &answers[wave.get(aim as usize).answer].toward;
        let are_new = prefetch::list(&self.tiles, aims, wave.len, &mut shares);
        let (groups, rest) = shares.listed.as_chunks::<8>();

        if are_new {
            // Every group's values are asked for before any is read.
            let mut located = ArrayVec::<_, { MOST_SHARES / 8 }>::new();
            for group in groups {
                located.push(self.locate_group(group));
                located[located.len() - 1].prefetch(k);
            }
            for share in rest {
                self.weigh_alone(share, aims, toward(share.aim), tallies);
            }
            for (group, records) in groups.iter().zip(&located) {
                self.weigh_group(group, records, aims, toward, tallies);
            }
        } else {
            for group in groups {
                self.weigh_group(group, &self.locate_group(group), aims, toward, tallies);
            }
            for share in rest {
                self.weigh_alone(share, aims, toward(share.aim), tallies);
            }
        }
        for aim in set_bits(shares.left_out) {
            tallies.as_flattened_mut()[aim as usize] = Tally::EMPTY;
            for share in aims.get(aim as usize).shares(&self.tiles) {
                self.weigh_alone(&Share { aim, ..share }, aims, toward(aim), tallies);
            }
        }
    }

    #[inline(always)]
    fn locate_group<'g>(
        &self,
        group: &'g [Share<'t>; 8],
    ) -> RecordsOf<K, L, &'g [Share<'t>; 8], 8> {
        let k = self.k;
        let layers = Layers::new(self.k, group);
        let halves = Halves::new(
            k,
            &layers,
            &Across::new(k, k.words(each_lane!(|lane| group[lane].highest))),
        );
        Records::locate::<L>(k, &layers, &halves, self.channels)
    }

    #[inline(always)]
    fn weigh_group<'g, 'a>(
        &self,
        group: &'g [Share<'t>; 8],
        records: &RecordsOf<K, L, &'g [Share<'t>; 8], 8>,
        aims: &Aims,
        toward: impl Fn(u32) -> &'a Toward,
        tallies: &mut [[Tally<L>; WAVE]; 2],
    ) {
        let k = self.k;
        let numbers = each_lane!(|lane| group[lane].aim as usize % AIMS);
        let fractions = each_lane!(|lane| aims.get(numbers[lane]).fractions);
        let x = k.floats(each_lane!(|lane| fractions[lane][0]));
        let y = k.floats(each_lane!(|lane| fractions[lane][1]));
        let z = k.floats(each_lane!(|lane| fractions[lane][2]));
        let weights = trilinear_across(k, [x, y, z]);
        let towards = Towards::new(k, each_lane!(|lane| toward(group[lane].aim)));
        Terms::of(k, records, &weights, &towards, self.channels).add_each(
            k,
            numbers,
            tallies.as_flattened_mut(),
        );
    }

    #[inline(never)]
    fn weigh_alone(
        &self,
        share: &Share<'t>,
        aims: &Aims,
        toward: &Toward,
        tallies: &mut [[Tally<L>; WAVE]; 2],
    ) {
        with_kernel!(self.k, {
            let number = share.aim as usize % AIMS;
            let weights = trilinear(self.k, aims.get(number).fractions);
            self.weigh(
                &self.locate(share),
                weights,
                toward,
                &mut tallies.as_flattened_mut()[number],
            );
        });
    }
}

//! [`raw::read`], in every lane.

use super::{Format, Records, Sides, decode};
use crate::codec::layer::{Address, Layer};
use crate::codec::raw;
use crate::encoding::Field;
use crate::sampler::cells::{Halves, payload};
use crate::sampler::kernel::Kernel;
use crate::sampler::layers::{LayerOf, Layers, Reads};
use crate::sampler::layout::Layout;
use crate::{Channels, Tag};

pub(in crate::sampler) struct Raw;

impl Format for Raw {
    type Records<K: Kernel, S: LayerOf, const C: usize> = RawRecords<K, S, C>;

    #[inline(always)]
    fn lowest_bit(field: Field) -> u32 {
        if is_in_head(field) { 8 * (field.offset as u32 + 1) } else { 0 }
    }

    #[inline(always)]
    fn read_one(layer: &Layer, address: Address, _: &Channels, value: &mut [u8]) -> Option<Tag> {
        raw::read(layer, address, value)
    }
}

#[inline(always)]
fn is_in_head(field: Field) -> bool {
    field.offset + field.encoding.bytes() <= 3
}

pub(in crate::sampler) struct RawRecords<K: Kernel, S, const C: usize> {
    layers: Layers<K, S>,
    absent: [K::Words; C],
    /// From the byte before each value, which is its tag if the layer is mixed.
    records: Reads<K, S, 4, C>,
}

impl<K: Kernel, S: LayerOf, const C: usize> Records<K, S, C> for RawRecords<K, S, C> {
    #[inline(always)]
    fn locate<L: Layout>(
        k: K,
        layers: &Layers<K, S>,
        halves: &Halves<K, S, C>,
        channels: &Channels,
    ) -> Self {
        let stride = k.plus(layers.is_mixed, k.word(L::value_bytes(channels) as u32));
        let first = k.minus(k.plus(payload(k, layers), layers.is_mixed), k.word(1));
        let mut this =
            Self { layers: *layers, absent: [k.word(0); C], records: Reads::new(k, layers) };
        for set in 0..C {
            let at = halves.locate(k, set);
            this.records.set(k, set, k.without(k.plus(k.times(at.side, stride), first), at.absent));
            this.absent[set] = at.absent;
        }
        this
    }

    #[inline(always)]
    fn absent(&self, _: K, set: usize) -> K::Words {
        self.absent[set]
    }

    #[inline(always)]
    fn prefetch(&self, _: K) {
        self.records.prefetch();
    }

    #[inline(always)]
    fn read<L: Layout>(&self, k: K, set: usize, _: &Channels) -> impl Sides<K> {
        let foreign = k.and(k.minus(self.layers.is_mixed, k.word(1)), k.word(0xff));
        let head = k.or(k.without(self.records.load(k, set), foreign), self.layers.shared_tag);
        RawSides { located: self, set, head: k.without(head, self.absent[set]) }
    }
}

struct RawSides<'a, K: Kernel, S, const C: usize> {
    located: &'a RawRecords<K, S, C>,
    set: usize,
    /// Each side's tag, and the first three bytes of its value: for 8-bit RGB, all of it.
    head: K::Words,
}

impl<K: Kernel, S: LayerOf, const C: usize> Sides<K> for RawSides<'_, K, S, C> {
    #[inline(always)]
    fn tags(&self) -> K::Words {
        self.head
    }

    #[inline(always)]
    fn channel(&mut self, k: K, field: Field) -> K::Floats {
        let RawRecords { layers, absent, records } = self.located;
        let start = field.offset as u32 + 1;
        if is_in_head(field) {
            return decode::<K, Raw>(k, self.head, field);
        }
        let words = layers.load(k, k.plus(records.offsets(k, self.set), k.word(start)));
        decode::<K, Raw>(k, k.without(words, absent[self.set]), field)
    }
}

//! [`raw::read`], in every lane.

use super::{Format, Records, Sides, decode, prefetch_each};
use crate::channel::Field;
use crate::codec::layer::{Address, Layer};
use crate::codec::raw;
use crate::sampler::kernel::Kernel;
use crate::sampler::layout::Layout;
use crate::sampler::share::Share;
use crate::{Channels, Tag};

pub(in crate::sampler) struct Raw;

impl Format for Raw {
    type Records<'t, K: Kernel> = RawRecords<'t, K>;

    #[inline(always)]
    fn read_one(layer: &Layer, address: Address, _: &Channels, value: &mut [u8]) -> Option<Tag> {
        raw::read(layer, address, value)
    }
}

pub(in crate::sampler) struct RawRecords<'t, K: Kernel> {
    present: K::Words,
    /// Of the byte before each value, which is its tag if the layer is mixed.
    offsets: K::Words,
    bytes: &'t [u8],
    /// The layer's shared tag, or zero.
    shared_tag: u32,
    /// The bits of a record's first word that are its tag.
    own_tag: u32,
}

impl<'t, K: Kernel> Records<'t, K> for RawRecords<'t, K> {
    #[inline(always)]
    fn locate<L: Layout>(k: K, share: &Share<'t>, channels: &Channels) -> Self {
        let (layer, at) = (&share.layer, share.locate(k));
        let stride = raw::stride(layer, L::value_bytes(channels));
        let first = layer.payload() + usize::from(layer.is_mixed()) - 1;
        Self {
            present: at.present,
            offsets: k.plus(k.times(at.side, k.word(stride as u32)), k.word(first as u32)),
            bytes: layer.bytes(),
            shared_tag: layer.shared_tag().0.into(),
            own_tag: 0xff * u32::from(layer.is_mixed()),
        }
    }

    #[inline(always)]
    fn present(&self) -> K::Words {
        self.present
    }

    #[inline(always)]
    fn prefetch(&self, k: K) {
        prefetch_each(k, self.bytes, self.offsets, self.present);
    }

    #[inline(always)]
    fn read<L: Layout>(&self, k: K, _: &Channels) -> impl Sides<K> {
        let head = k.load(self.bytes, self.offsets, self.present);
        let tags =
            k.or(k.and(head, k.word(self.own_tag)), k.and(self.present, k.word(self.shared_tag)));
        RawSides { records: self, head, tags }
    }
}

struct RawSides<'a, K: Kernel> {
    records: &'a RawRecords<'a, K>,
    /// The first four bytes of each record: for 8-bit RGB, all of it.
    head: K::Words,
    tags: K::Words,
}

impl<K: Kernel> Sides<K> for RawSides<'_, K> {
    #[inline(always)]
    fn tags(&self) -> K::Words {
        self.tags
    }

    #[inline(always)]
    fn channel(&mut self, k: K, field: Field) -> K::Floats {
        let RawRecords { bytes, offsets, present, .. } = *self.records;
        let (start, bits) = (field.offset as u32 + 1, 8 * field.encoding.bytes() as u32);
        let codes = if 8 * start + bits <= 32 {
            k.bits(self.head, 8 * start, bits)
        } else {
            k.bits(k.load(bytes, k.plus(offsets, k.word(start)), present), 0, bits)
        };
        decode(k, codes, field.encoding)
    }
}

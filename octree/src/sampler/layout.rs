//! The shapes of value that the lookup is compiled for, and how a kernel reads them.

use super::kernel::{Kernel, prefetch};
use super::share::Share;
use crate::Channels;
use crate::channel::{Encoding, Field};
use crate::codec::raw;

/// What the lookup knows about a texture's channels when it is compiled.
pub(super) trait Layout: Send + Sync + 'static {
    /// The sum of the weights, then the weighted sum of each channel; a multiple of four numbers.
    type Sums: Copy + AsRef<[f32]> + AsMut<[f32]>;
    const ZERO: Self::Sums;

    fn fields(channels: &Channels) -> &[Field];
    fn value_bytes(channels: &Channels) -> usize;
}

/// Three channels of 8-bit colour, the commonest texture. All its loops unroll.
pub(super) struct Rgb8;

impl Rgb8 {
    pub const FIELDS: [Field; 3] = [
        Field { offset: 0, encoding: Encoding::Root8 },
        Field { offset: 1, encoding: Encoding::Root8 },
        Field { offset: 2, encoding: Encoding::Root8 },
    ];
}

impl Layout for Rgb8 {
    type Sums = [f32; 4];
    const ZERO: [f32; 4] = [0.0; 4];

    #[inline(always)]
    fn fields(_: &Channels) -> &[Field] {
        &Self::FIELDS
    }

    #[inline(always)]
    fn value_bytes(_: &Channels) -> usize {
        3
    }
}

/// Any channels, fewer than `N`.
pub(super) struct FewerThan<const N: usize>;

impl<const N: usize> Layout for FewerThan<N> {
    type Sums = [f32; N];
    const ZERO: [f32; N] = [0.0; N];

    #[inline(always)]
    fn fields(channels: &Channels) -> &[Field] {
        channels.fields()
    }

    #[inline(always)]
    fn value_bytes(channels: &Channels) -> usize {
        channels.value_bytes()
    }
}

/// Where the records of eight cells are, in one layer.
pub(super) struct Records<'t, K: Kernel> {
    pub present: K::Words,
    /// Of the byte before each value, which is its tag unless the layer has a shared one.
    offsets: K::Words,
    bytes: &'t [u8],
    /// The layer's shared tag, or zero.
    shared_tag: u32,
    /// The bits of a record's first word that are its tag.
    own_tag: u32,
}

impl<'t, K: Kernel> Records<'t, K> {
    #[inline(always)]
    pub fn new<L: Layout>(k: K, share: &Share<'t>, channels: &Channels) -> Self {
        let (layer, at, value_bytes) = (&share.layer, share.locate(k), L::value_bytes(channels));
        let stride = raw::stride(layer, value_bytes);
        let first = layer.payload() + stride - value_bytes - 1;
        let offsets = k.plus(k.times(at.side, stride as u32), k.word(first as u32));
        let (own_tag, shared_tag) =
            (0xff * u32::from(layer.is_mixed()), layer.shared_tag().0.into());
        Self { present: at.present, offsets, bytes: layer.bytes(), shared_tag, own_tag }
    }

    /// Starts reading them.
    #[inline(always)]
    pub fn prefetch(&self, k: K) {
        k.lanes(k.and(self.offsets, self.present))
            .into_iter()
            .for_each(|offset| prefetch(self.bytes, offset as usize));
    }

    #[inline(always)]
    pub fn read(&self, k: K) -> Sides<'_, K> {
        let head = k.load(self.bytes, self.offsets, self.present);
        let tags =
            k.or(k.and(head, k.word(self.own_tag)), k.and(self.present, k.word(self.shared_tag)));
        Sides { records: self, head, tags }
    }
}

/// Eight records, with the first four bytes of each read. For [`Rgb8`] that is all of them.
pub(super) struct Sides<'a, K: Kernel> {
    records: &'a Records<'a, K>,
    head: K::Words,
    /// Zero where absent.
    pub tags: K::Words,
}

impl<K: Kernel> Sides<'_, K> {
    /// One channel of each; zero where absent.
    #[inline(always)]
    pub fn channel(&self, k: K, field: Field) -> K::Floats {
        let Records { bytes, offsets, present, .. } = *self.records;
        let (start, bits) = (field.offset as u32 + 1, 8 * field.encoding.bytes() as u32);
        let codes = if 8 * start + bits <= 32 {
            k.bits(self.head, 8 * start, bits)
        } else {
            k.bits(k.load(bytes, k.plus(offsets, k.word(start)), present), 0, bits)
        };
        decode(k, codes, field.encoding)
    }
}

/// [`Encoding::decode`], in every lane.
#[inline(always)]
fn decode<K: Kernel>(k: K, codes: K::Words, encoding: Encoding) -> K::Floats {
    let top = if encoding.bytes() == 1 { 255.0 } else { 65535.0 };
    let unit = k.mul(k.convert_integers(codes), k.float(1.0 / top));
    match encoding {
        Encoding::Root8 | Encoding::Root16 => k.mul(unit, unit),
        Encoding::Linear8 | Encoding::Linear16 => unit,
        Encoding::Half => k.convert_halves(codes),
        Encoding::Float => k.convert_bits(codes),
    }
}

//! Reading eight sides at once, in each of the forms that a tile has in memory.

mod block;
mod raw;

pub(super) use self::block::Block;
pub(super) use self::raw::Raw;
use super::cells::Halves;
use super::kernel::Kernel;
use super::layers::{LayerOf, Layers};
use super::layout::Layout;
use crate::codec::layer::{Address, Layer};
use crate::encoding::{Encoding, Field};
use crate::{Channels, Tag};

/// A form of layer: `raw`, which `zip` tiles are decoded to, or `block`.
pub(super) trait Format: Sized + Send + Sync + 'static {
    type Records<K: Kernel, S: LayerOf, const C: usize>: Records<K, S, C>;

    /// The bit of a word at which [`Sides::channel`] finds this field's code.
    fn lowest_bit(field: Field) -> u32;

    #[inline(always)]
    fn scale(field: Field) -> f32 {
        let unit = 1.0 / (top(field.encoding) << unshifted::<Self>(field).unwrap_or(0)) as f32;
        match field.encoding {
            Encoding::Root8 | Encoding::Root16 => unit * unit,
            Encoding::Linear8 | Encoding::Linear16 => unit,
            Encoding::Half | Encoding::Float => 1.0,
        }
    }

    /// Writes one side's value and returns its tag; `None` if the tile is too short.
    fn read_one(
        layer: &Layer,
        address: Address,
        channels: &Channels,
        value: &mut [u8],
    ) -> Option<Tag>;
}

pub(super) type RecordsOf<K, L, S, const C: usize> =
    <<L as Layout>::Format as Format>::Records<K, S, C>;

/// Where `C` sets of eight sides are. Finding them and reading them are separate steps, so that
/// memory can be fetched in between.
pub(super) trait Records<K: Kernel, S: LayerOf, const C: usize> {
    fn locate<L: Layout>(
        k: K,
        layers: &Layers<K, S>,
        halves: &Halves<K, S, C>,
        channels: &Channels,
    ) -> Self;

    /// The mask of the cells that do not exist.
    fn absent(&self, k: K, set: usize) -> K::Words;

    fn prefetch(&self, k: K);

    fn read<L: Layout>(&self, k: K, set: usize, channels: &Channels) -> impl Sides<K>;
}

/// Eight sides as they are being read.
pub(super) trait Sides<K: Kernel> {
    /// In the lowest byte of each lane; zero where absent.
    fn tags(&self) -> K::Words;

    /// One channel of each, finite where absent, and still to be multiplied by [`Format::scale`]. It is
    /// cheaper to multiply their sum. Channels must be asked for in order.
    fn channel(&mut self, k: K, field: Field) -> K::Floats;
}

#[inline(always)]
fn top(encoding: Encoding) -> u32 {
    u32::MAX >> (32 - 8 * encoding.bytes())
}

/// A whole number can stay at this bit of its word, unless it would be taken for negative.
#[inline(always)]
fn unshifted<F: Format>(field: Field) -> Option<u32> {
    let is_positive = |lowest: &u32| lowest + 8 * (field.encoding.bytes() as u32) < 32;
    Some(F::lowest_bit(field))
        .filter(|lowest| is_positive(lowest) && field.encoding != Encoding::Half)
}

/// [`Encoding::decode`] of the code in each word, as [`Sides::channel`] gives it.
#[inline(always)]
fn decode<K: Kernel, F: Format>(k: K, words: K::Words, field: Field) -> K::Floats {
    let codes = match unshifted::<F>(field) {
        Some(lowest) => k.and(words, k.word(top(field.encoding) << lowest)),
        None => k.and(k.shift(words, k.word(F::lowest_bit(field))), k.word(top(field.encoding))),
    };
    let whole = k.convert_integers(codes);
    match field.encoding {
        Encoding::Root8 | Encoding::Root16 => k.mul(whole, whole),
        Encoding::Linear8 | Encoding::Linear16 => whole,
        Encoding::Half => k.convert_halves(codes),
        Encoding::Float => k.convert_bits(codes),
    }
}

//! Reading eight sides at once, in each of the forms that a tile has in memory.

mod block;
mod raw;

pub(super) use self::block::Block;
pub(super) use self::raw::Raw;
use super::kernel::{Kernel, prefetch};
use super::layout::Layout;
use super::share::Share;
use crate::channel::{Encoding, Field};
use crate::codec::layer::{Address, Layer};
use crate::{Channels, Tag};

/// A form of layer: `raw`, which `zip` tiles are decoded to, or `block`.
pub(super) trait Format: Send + Sync + 'static {
    type Records<'t, K: Kernel>: Records<'t, K>;

    /// Writes one side's value and returns its tag; `None` if the tile is too short.
    fn read_one(
        layer: &Layer,
        address: Address,
        channels: &Channels,
        value: &mut [u8],
    ) -> Option<Tag>;
}

pub(super) type RecordsOf<'t, K, L> = <<L as Layout>::Format as Format>::Records<'t, K>;

/// Where the sides of a share are. Finding them and reading them are separate steps, so that memory
/// can be fetched in between.
pub(super) trait Records<'t, K: Kernel> {
    fn locate<L: Layout>(k: K, share: &Share<'t>, channels: &Channels) -> Self;

    /// The mask of the cells that exist.
    fn present(&self) -> K::Words;

    fn prefetch(&self, k: K);

    fn read<L: Layout>(&self, k: K, channels: &Channels) -> impl Sides<K>;
}

/// Eight sides as they are being read.
pub(super) trait Sides<K: Kernel> {
    /// Zero where absent.
    fn tags(&self) -> K::Words;

    /// One channel of each, finite where absent. Channels must be asked for in order.
    fn channel(&mut self, k: K, field: Field) -> K::Floats;
}

#[inline(always)]
fn prefetch_each<K: Kernel>(k: K, bytes: &[u8], offsets: K::Words, present: K::Words) {
    for offset in k.lanes(k.and(offsets, present)) {
        prefetch(bytes.as_ptr(), offset as usize);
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

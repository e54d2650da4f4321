//! What the filters need from the reader of a tile form.

use crate::channels::{ChannelField, Channels};
use crate::codec::{SideAddress, SideLayer};
use crate::sampler::cells::HalfBlocks;
use crate::sampler::kernel::Kernel;
use crate::sampler::lanes::{LaneLayers, LayerSource};
use crate::sampler::layout::ValueLayout;
use crate::tree::Tag;

/// Reads one [`TileForm`](crate::codec::TileForm).
pub(in crate::sampler) trait FormReader: Sized + Send + Sync + 'static {
    /// Where `C` sets of eight sides are in tiles of this form.
    type Location<K: Kernel, S: LayerSource, const C: usize>: LocatedSides<K, S, C>;

    /// Returns the bit of a lane at which this reader leaves a channel's code.
    fn lowest_bit(field: ChannelField) -> u32;

    /// Writes one side's stored value to `value` and returns its tag, or `None` if the tile is too
    /// short.
    fn read_side(
        layer: &SideLayer,
        address: SideAddress,
        channels: &Channels,
        value: &mut [u8],
    ) -> Option<Tag>;
}

/// Where `C` sets of eight sides are. Finding them and reading them are separate steps, so that
/// memory can be fetched in between.
pub(in crate::sampler) trait LocatedSides<K: Kernel, S: LayerSource, const C: usize> {
    /// Finds the sides of the cells in `halves`.
    fn locate<L: ValueLayout>(
        k: K,
        layers: &LaneLayers<K, S>,
        halves: &HalfBlocks<K, S, C>,
        channels: &Channels,
    ) -> Self;

    /// Returns the mask of the cells in one set that do not exist.
    fn absent(&self, k: K, set: usize) -> K::Words;

    /// Prefetches every side.
    fn prefetch(&self, k: K);

    /// Starts to read one set of sides.
    fn read<L: ValueLayout>(&self, k: K, set: usize, channels: &Channels) -> impl LaneSides<K>;
}

/// Eight sides that are being read.
pub(in crate::sampler) trait LaneSides<K: Kernel> {
    /// Returns the tags in the lowest byte of each lane. The tag of an absent cell is zero.
    fn tags(&self) -> K::Words;

    /// Returns one channel of each side, which is finite where the cell is absent. Channels must be
    /// asked for in order.
    ///
    /// The numbers are still to be multiplied by [`code_scale`](super::code_scale), because it is
    /// cheaper to multiply their sum.
    fn channel(&mut self, k: K, field: ChannelField) -> K::Floats;
}

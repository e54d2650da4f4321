//! The layouts of value that the lookup is compiled for.
//!
//! The commonest texture gets code of its own, in which every loop over channels unrolls. Other
//! textures share code that reads their channels at run time, with sums of a fixed size.

use crate::channels::{ChannelEncoding, ChannelField, ChannelPlane, Channels};

/// What the compiler knows about a texture's channels.
pub(super) trait ValueLayout: Send + Sync + 'static {
    /// The sum of the weights, and then the weighted sum of each channel. Its length is a multiple
    /// of four.
    type Sums: Copy + AsRef<[f32]> + AsMut<[f32]>;
    const ZERO: Self::Sums;
    /// An array of any other type that is as long as `Sums`.
    type Array<T: Copy>: AsRef<[T]> + AsMut<[T]>;

    /// Returns an array that has `value` in every place.
    fn splat<T: Copy>(value: T) -> Self::Array<T>;

    /// Returns where and how each channel is stored, as a constant if the layout fixes that.
    fn fields(channels: &Channels) -> &[ChannelField];

    /// Returns the size of a stored value, as a constant if the layout fixes that.
    fn value_bytes(channels: &Channels) -> usize;

    /// Returns the sum of the weights.
    #[inline(always)]
    fn weight(sums: &Self::Sums) -> f32 {
        sums.as_ref()[0]
    }
}

pub(super) const RGB8_FIELDS: [ChannelField; 3] = {
    let encoding = ChannelEncoding::Root8;
    let plane = ChannelPlane { number: 0, first_channel: 0, offset: 0, bytes: 3 };
    [
        ChannelField { offset: 0, encoding, plane },
        ChannelField { offset: 1, encoding, plane },
        ChannelField { offset: 2, encoding, plane },
    ]
};

/// Three channels of 8-bit colour.
pub(super) struct Rgb8Layout;

impl ValueLayout for Rgb8Layout {
    type Sums = [f32; 4];
    const ZERO: [f32; 4] = [0.0; 4];
    type Array<T: Copy> = [T; 4];

    #[inline(always)]
    fn splat<T: Copy>(value: T) -> [T; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn fields(_: &Channels) -> &[ChannelField] {
        &RGB8_FIELDS
    }

    #[inline(always)]
    fn value_bytes(_: &Channels) -> usize {
        3
    }
}

/// Any channels, as long as there are fewer than `N`.
pub(super) struct GeneralLayout<const N: usize>;

impl<const N: usize> ValueLayout for GeneralLayout<N> {
    type Sums = [f32; N];
    const ZERO: [f32; N] = [0.0; N];
    type Array<T: Copy> = [T; N];

    #[inline(always)]
    fn splat<T: Copy>(value: T) -> [T; N] {
        [value; N]
    }

    #[inline(always)]
    fn fields(channels: &Channels) -> &[ChannelField] {
        channels.fields()
    }

    #[inline(always)]
    fn value_bytes(channels: &Channels) -> usize {
        channels.value_bytes()
    }
}

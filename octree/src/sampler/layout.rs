//! The shapes of value that the lookup is compiled for.

use std::marker::PhantomData;

use super::records::Format;
use crate::Channels;
use crate::encoding::{Encoding, Field, Plane};

/// What the lookup knows about a texture when it is compiled.
pub(super) trait Layout: Send + Sync + 'static {
    type Format: Format;
    /// The sum of the weights, then the weighted sum of each channel; a multiple of four numbers.
    type Sums: Copy + AsRef<[f32]> + AsMut<[f32]>;
    const ZERO: Self::Sums;
    /// Anything else for each of those.
    type Each<T: Copy>: AsRef<[T]> + AsMut<[T]>;

    fn each<T: Copy>(value: T) -> Self::Each<T>;

    fn fields(channels: &Channels) -> &[Field];
    fn value_bytes(channels: &Channels) -> usize;
}

pub(super) const RGB8: [Field; 3] = {
    let encoding = Encoding::Root8;
    let plane = Plane { number: 0, first_channel: 0, offset: 0, bytes: 3 };
    [
        Field { offset: 0, encoding, plane },
        Field { offset: 1, encoding, plane },
        Field { offset: 2, encoding, plane },
    ]
};

/// Three channels of 8-bit colour, the commonest texture. All its loops unroll.
pub(super) struct Rgb8<F>(PhantomData<F>);

impl<F: Format> Layout for Rgb8<F> {
    type Format = F;
    type Sums = [f32; 4];
    const ZERO: [f32; 4] = [0.0; 4];
    type Each<T: Copy> = [T; 4];

    #[inline(always)]
    fn each<T: Copy>(value: T) -> [T; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn fields(_: &Channels) -> &[Field] {
        &RGB8
    }

    #[inline(always)]
    fn value_bytes(_: &Channels) -> usize {
        3
    }
}

/// Any channels, fewer than `N`.
pub(super) struct FewerThan<F, const N: usize>(PhantomData<F>);

impl<F: Format, const N: usize> Layout for FewerThan<F, N> {
    type Format = F;
    type Sums = [f32; N];
    const ZERO: [f32; N] = [0.0; N];
    type Each<T: Copy> = [T; N];

    #[inline(always)]
    fn each<T: Copy>(value: T) -> [T; N] {
        [value; N]
    }

    #[inline(always)]
    fn fields(channels: &Channels) -> &[Field] {
        channels.fields()
    }

    #[inline(always)]
    fn value_bytes(channels: &Channels) -> usize {
        channels.value_bytes()
    }
}

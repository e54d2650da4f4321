//! Eight-lane vectors.
//!
//! The lookup is written once, against [`Kernel`], and compiled for each instruction set.

mod portable;

#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use portable::Portable;
#[cfg(target_arch = "x86_64")]
pub(super) use x86::{Avx2, Avx512, prefetch};

use crate::{Result, settings};

/// The vector instructions that lookups use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instructions {
    /// Any processor.
    Portable,
    /// Intel Haswell, AMD Zen and later.
    Avx2,
    /// Intel Ice Lake, AMD Zen 4 and later.
    Avx512,
}

impl Instructions {
    /// From the slowest to the fastest.
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    /// Its name in `OTX_KERNEL`.
    pub fn name(self) -> &'static str {
        ["portable", "avx2", "avx512"][self as usize]
    }

    /// Whether this processor has them.
    pub fn available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Avx2::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Avx512::detect().is_some(),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }

    /// Those that `OTX_KERNEL` names, or else the fastest available.
    pub fn chosen() -> Result<Self> {
        let named = settings::variable("OTX_KERNEL", "portable, avx2 or avx512", |name| {
            Self::ALL.into_iter().find(|set| set.name() == name)
        })?;
        Ok(named
            .or_else(|| Self::ALL.into_iter().rfind(|set| set.available()))
            .unwrap_or(Self::Portable))
    }
}

/// Evaluates `$work` in a function compiled for the kernel `$k`. Only what is inlined into it gets the
/// instructions, which is why so much of the lookup is marked `#[inline(always)]`.
macro_rules! with_kernel {
    ($k:expr, $work:expr) => {
        $k.run(
            #[inline(always)]
            || $work,
        )
    };
}

pub(super) use with_kernel;

/// An instruction set. Holding a value of the type proves that the processor has it.
///
/// A mask is a `Words` whose lanes are all ones or all zeros. Every method is safe for any
/// arguments, because they come from files that may be damaged.
pub(super) trait Kernel: Copy + Send + Sync + 'static {
    type Floats: Copy;
    type Words: Copy;

    /// Calls `work` from a function compiled for this instruction set. Use it through `with_kernel!`.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    fn floats(self, lanes: [f32; 8]) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a * b + c`
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// Zero outside `mask`.
    fn keep(self, a: Self::Floats, mask: Self::Words) -> Self::Floats;
    /// The mask of the lanes above zero.
    fn positive(self, a: Self::Floats) -> Self::Words;
    /// For each lane, that lane of four vectors.
    fn transpose(self, vectors: [Self::Floats; 4]) -> [[f32; 4]; 8];
    /// The sum of the lanes of each of four vectors.
    fn sums(self, vectors: [Self::Floats; 4]) -> [f32; 4];

    fn words(self, lanes: [u32; 8]) -> Self::Words;
    fn lanes(self, a: Self::Words) -> [u32; 8];
    fn plus(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn minus(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Multiplies the low halves of the lanes, and the high halves, each apart.
    fn times_halves(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Of numbers below 2¹⁵.
    fn times(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Each lane takes the entry of `table` that its lowest three bits number.
    fn pick_word(self, table: [u32; 8], numbers: Self::Words) -> Self::Words;

    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// `a & !b`
    fn without(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn or(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Shifts each lane right by its own count, which is below 32.
    fn shift(self, a: Self::Words, counts: Self::Words) -> Self::Words;
    fn shift_left(self, a: Self::Words, counts: Self::Words) -> Self::Words;
    fn least(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn count_ones(self, a: Self::Words) -> Self::Words;
    fn select(self, mask: Self::Words, set: Self::Words, clear: Self::Words) -> Self::Words;
    fn equal(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Whether any bit is set in both.
    fn meet(self, a: Self::Words, b: Self::Words) -> bool;

    /// Whole numbers below 2³¹, as floats.
    fn convert_integers(self, a: Self::Words) -> Self::Floats;
    /// The half floats in lanes below 2¹⁶.
    fn convert_halves(self, a: Self::Words) -> Self::Floats;
    fn convert_bits(self, a: Self::Words) -> Self::Floats;

    /// The low halves of eight numbers, then the high halves.
    fn split(self, pairs: [u64; 8]) -> [Self::Words; 2];

    #[inline(always)]
    fn float(self, value: f32) -> Self::Floats {
        self.floats([value; 8])
    }

    #[inline(always)]
    fn word(self, value: u32) -> Self::Words {
        self.words([value; 8])
    }

    /// `count` bits of each lane, from bit `lowest` up.
    #[inline(always)]
    fn bits(self, a: Self::Words, lowest: u32, count: u32) -> Self::Words {
        self.and(self.shift(a, self.word(lowest)), self.word(u32::MAX >> (32 - count)))
    }

    /// The mask of the lanes that have `bit`.
    #[inline(always)]
    fn has(self, a: Self::Words, bit: u32) -> Self::Words {
        self.equal(self.and(a, self.word(bit)), self.word(bit))
    }

    #[inline(always)]
    fn sum(self, a: Self::Floats) -> f32 {
        self.sums([a; 4])[0]
    }
}

/// `array::from_fn` for eight lanes, with no closure. In a large function the compiler may leave one as a
/// call, whose lanes then go through memory and stall the vector that reads them.
macro_rules! each_lane {
    (|$lane:ident| $value:expr) => { each_lane!($lane, $value, 0 1 2 3 4 5 6 7) };
    ($lane:ident, $value:expr, $($number:literal)*) => { [$({ let $lane: usize = $number; $value }),*] };
}
pub(super) use each_lane;

/// A hint that the byte `offset` past `start` is about to be read. Any address is allowed.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub(super) fn prefetch(_start: *const u8, _offset: usize) {}

/// [`prefetch`] for some of the cache lines from `start` on.
#[inline(always)]
pub(super) fn prefetch_lines(start: *const u8, lines: std::ops::Range<usize>) {
    lines.for_each(|line| prefetch(start, 64 * line));
}

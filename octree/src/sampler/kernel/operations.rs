//! The vector operations that the lookup is written in.

/// Evaluates `$work` in a function that is compiled for the kernel `$k`. Only the code that is
/// inlined into that function gets the instructions, which is why so much of the lookup is marked
/// `#[inline(always)]`.
macro_rules! with_kernel {
    ($k:expr, $work:expr) => {
        $k.run(
            #[inline(always)]
            || $work,
        )
    };
}

pub(in crate::sampler) use with_kernel;

/// An instruction set. Holding a value of the type proves that the processor has the instructions.
/// That value is called `k` throughout the sampler, to keep the arithmetic short.
///
/// A *mask* is a `Words` in which each lane is all ones or all zeros. Every method is safe for any
/// arguments, because the arguments come from files that may be damaged.
pub(in crate::sampler) trait Kernel: Copy + Send + Sync + 'static {
    /// Eight `f32` lanes.
    type Floats: Copy;
    /// Eight `u32` lanes.
    type Words: Copy;

    /// Whether almost every processor of the target architecture has a better kernel. Such a kernel
    /// is compiled for fewer value layouts, because each layout adds to the build's time.
    const IS_FALLBACK: bool = false;

    /// Calls `work` from a function compiled for this instruction set. Use it through
    /// `with_kernel!`.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    fn floats(self, lanes: [f32; 8]) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// Returns `a * b + c`.
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// Returns `a` inside `mask`, and zero outside it.
    fn mask_floats(self, a: Self::Floats, mask: Self::Words) -> Self::Floats;
    /// Returns the mask of the lanes that are above zero.
    fn positive(self, a: Self::Floats) -> Self::Words;
    /// Returns, for each lane, that lane of all four vectors.
    fn transpose(self, vectors: [Self::Floats; 4]) -> [[f32; 4]; 8];
    /// Returns the sum of the lanes of each of four vectors.
    fn sums(self, vectors: [Self::Floats; 4]) -> [f32; 4];

    fn words(self, lanes: [u32; 8]) -> Self::Words;
    fn lanes(self, a: Self::Words) -> [u32; 8];
    fn add_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn sub_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Multiplies the low halves of the lanes, and separately the high halves.
    fn mul_halves(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Multiplies numbers that are below 2¹⁵.
    fn mul_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Returns, in each lane, the entry of `table` that the lowest three bits of `numbers` select.
    fn permute(self, table: [u32; 8], numbers: Self::Words) -> Self::Words;

    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Returns `a & !b`.
    fn and_not(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn or(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Shifts each lane right by its own count, which is below 32.
    fn shift_right(self, a: Self::Words, counts: Self::Words) -> Self::Words;
    fn shift_left(self, a: Self::Words, counts: Self::Words) -> Self::Words;
    fn min_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn count_ones(self, a: Self::Words) -> Self::Words;
    fn select(self, mask: Self::Words, set: Self::Words, clear: Self::Words) -> Self::Words;
    fn equal(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Tells whether any bit is set in both vectors.
    fn intersects(self, a: Self::Words, b: Self::Words) -> bool;

    /// Converts integers that are below 2³¹ to floats.
    fn convert_integers(self, a: Self::Words) -> Self::Floats;
    /// Converts the bits of half floats, in lanes that are below 2¹⁶, to floats.
    fn convert_halves(self, a: Self::Words) -> Self::Floats;
    /// Reinterprets the bits of each lane as a float.
    fn convert_bits(self, a: Self::Words) -> Self::Floats;

    /// Returns the low halves of eight numbers, and then their high halves.
    fn split(self, pairs: [u64; 8]) -> [Self::Words; 2];

    /// Returns `value` in every lane.
    #[inline(always)]
    fn float(self, value: f32) -> Self::Floats {
        self.floats([value; 8])
    }

    /// Returns `value` in every lane.
    #[inline(always)]
    fn word(self, value: u32) -> Self::Words {
        self.words([value; 8])
    }

    /// Returns `count` bits of each lane, from bit `lowest` up.
    #[inline(always)]
    fn bits(self, a: Self::Words, lowest: u32, count: u32) -> Self::Words {
        self.and(self.shift_right(a, self.word(lowest)), self.word(u32::MAX >> (32 - count)))
    }

    /// Returns the mask of the lanes that have `bit`.
    #[inline(always)]
    fn has_bit(self, a: Self::Words, bit: u32) -> Self::Words {
        self.equal(self.and(a, self.word(bit)), self.word(bit))
    }

    #[inline(always)]
    fn sum(self, a: Self::Floats) -> f32 {
        self.sums([a; 4])[0]
    }
}

/// Does `array::from_fn` for eight lanes, with no closure. In a large function the compiler may
/// leave a closure as a call, whose lanes then go through memory and stall the vector that reads
/// them.
macro_rules! each_lane {
    (|$lane:ident| $value:expr) => { each_lane!($lane, $value, 0 1 2 3 4 5 6 7) };
    ($lane:ident, $value:expr, $($number:literal)*) => {
        [$({ let $lane: usize = $number; $value }),*]
    };
}
pub(in crate::sampler) use each_lane;

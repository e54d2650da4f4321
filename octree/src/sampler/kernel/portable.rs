//! The kernel for any processor: plain arrays, which the compiler vectorises where it can.

use std::array::from_fn;

use half::f16;

use super::Kernel;

#[derive(Clone, Copy)]
pub(in crate::sampler) struct Portable;

#[inline(always)]
fn mask(set: bool) -> u32 {
    if set { u32::MAX } else { 0 }
}

impl Kernel for Portable {
    type Floats = [f32; 8];
    type Words = [u32; 8];

    #[inline(never)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn floats(self, lanes: [f32; 8]) -> [f32; 8] {
        lanes
    }

    #[inline(always)]
    fn sub(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|i| a[i] - b[i])
    }

    #[inline(always)]
    fn mul(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|i| a[i] * b[i])
    }

    #[inline(always)]
    fn mul_add(self, a: [f32; 8], b: [f32; 8], c: [f32; 8]) -> [f32; 8] {
        from_fn(|i| a[i] * b[i] + c[i])
    }

    #[inline(always)]
    fn min(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|i| if a[i] < b[i] { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn max(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|i| if a[i] > b[i] { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn keep(self, a: [f32; 8], mask: [u32; 8]) -> [f32; 8] {
        from_fn(|i| f32::from_bits(a[i].to_bits() & mask[i]))
    }

    #[inline(always)]
    fn positive(self, a: [f32; 8]) -> [u32; 8] {
        from_fn(|i| mask(a[i] > 0.0))
    }

    #[inline(always)]
    fn transpose(self, vectors: [[f32; 8]; 4]) -> [[f32; 4]; 8] {
        from_fn(|i| from_fn(|v| vectors[v][i]))
    }

    #[inline(always)]
    fn add(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|i| a[i] + b[i])
    }

    #[inline(always)]
    fn sums(self, vectors: [[f32; 8]; 4]) -> [f32; 4] {
        let halves: [[f32; 4]; 4] = from_fn(|v| from_fn(|i| vectors[v][i] + vectors[v][i + 4]));
        from_fn(|v| (halves[v][0] + halves[v][2]) + (halves[v][1] + halves[v][3]))
    }

    #[inline(always)]
    fn words(self, lanes: [u32; 8]) -> [u32; 8] {
        lanes
    }

    #[inline(always)]
    fn lanes(self, a: [u32; 8]) -> [u32; 8] {
        a
    }

    #[inline(always)]
    fn plus(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].wrapping_add(b[i]))
    }

    #[inline(always)]
    fn minus(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].wrapping_sub(b[i]))
    }

    #[inline(always)]
    fn pick_word(self, table: [u32; 8], numbers: [u32; 8]) -> [u32; 8] {
        from_fn(|i| table[numbers[i] as usize % 8])
    }

    #[inline(always)]
    fn times(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].wrapping_mul(b[i]))
    }

    #[inline(always)]
    fn and(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i] & b[i])
    }

    #[inline(always)]
    fn or(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i] | b[i])
    }

    #[inline(always)]
    fn shift(self, a: [u32; 8], counts: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].wrapping_shr(counts[i]))
    }

    #[inline(always)]
    fn shift_left(self, a: [u32; 8], counts: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].wrapping_shl(counts[i]))
    }

    #[inline(always)]
    fn least(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].min(b[i]))
    }

    #[inline(always)]
    fn without(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i] & !b[i])
    }

    #[inline(always)]
    fn times_halves(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].wrapping_mul(b[i]) & 0xffff | ((a[i] >> 16) * (b[i] >> 16)) << 16)
    }

    #[inline(always)]
    fn count_ones(self, a: [u32; 8]) -> [u32; 8] {
        from_fn(|i| a[i].count_ones())
    }

    #[inline(always)]
    fn select(self, mask: [u32; 8], set: [u32; 8], clear: [u32; 8]) -> [u32; 8] {
        from_fn(|i| set[i] & mask[i] | clear[i] & !mask[i])
    }

    #[inline(always)]
    fn equal(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|i| mask(a[i] == b[i]))
    }

    #[inline(always)]
    fn meet(self, a: [u32; 8], b: [u32; 8]) -> bool {
        self.and(a, b) != [0; 8]
    }

    #[inline(always)]
    fn convert_integers(self, a: [u32; 8]) -> [f32; 8] {
        from_fn(|i| a[i] as i32 as f32)
    }

    #[inline(always)]
    fn convert_halves(self, a: [u32; 8]) -> [f32; 8] {
        from_fn(|i| f16::from_bits(a[i] as u16).to_f32())
    }

    #[inline(always)]
    fn convert_bits(self, a: [u32; 8]) -> [f32; 8] {
        from_fn(|i| f32::from_bits(a[i]))
    }

    #[inline(always)]
    fn split(self, pairs: [u64; 8]) -> [[u32; 8]; 2] {
        [from_fn(|i| pairs[i] as u32), from_fn(|i| (pairs[i] >> 32) as u32)]
    }
}

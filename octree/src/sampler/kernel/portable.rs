//! The kernel for any processor, which uses plain arrays that the compiler vectorises where it can.

use std::array::from_fn;

use half::f16;

use super::operations::Kernel;

#[derive(Clone, Copy)]
pub(in crate::sampler) struct PortableKernel;

#[inline(always)]
fn mask(set: bool) -> u32 {
    if set { u32::MAX } else { 0 }
}

impl Kernel for PortableKernel {
    type Floats = [f32; 8];
    type Words = [u32; 8];

    const IS_FALLBACK: bool = cfg!(target_arch = "x86_64");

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
        from_fn(|lane| a[lane] - b[lane])
    }

    #[inline(always)]
    fn mul(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn mul_add(self, a: [f32; 8], b: [f32; 8], c: [f32; 8]) -> [f32; 8] {
        from_fn(|lane| a[lane] * b[lane] + c[lane])
    }

    #[inline(always)]
    fn min(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|lane| if a[lane] < b[lane] { a[lane] } else { b[lane] })
    }

    #[inline(always)]
    fn max(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|lane| if a[lane] > b[lane] { a[lane] } else { b[lane] })
    }

    #[inline(always)]
    fn mask_floats(self, a: [f32; 8], mask: [u32; 8]) -> [f32; 8] {
        from_fn(|lane| f32::from_bits(a[lane].to_bits() & mask[lane]))
    }

    #[inline(always)]
    fn positive(self, a: [f32; 8]) -> [u32; 8] {
        from_fn(|lane| mask(a[lane] > 0.0))
    }

    #[inline(always)]
    fn transpose(self, vectors: [[f32; 8]; 4]) -> [[f32; 4]; 8] {
        from_fn(|lane| from_fn(|vector| vectors[vector][lane]))
    }

    #[inline(always)]
    fn add(self, a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn sums(self, vectors: [[f32; 8]; 4]) -> [f32; 4] {
        let halves: [[f32; 4]; 4] =
            from_fn(|vector| from_fn(|lane| vectors[vector][lane] + vectors[vector][lane + 4]));
        from_fn(|vector| {
            (halves[vector][0] + halves[vector][2]) + (halves[vector][1] + halves[vector][3])
        })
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
    fn add_words(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn sub_words(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].wrapping_sub(b[lane]))
    }

    #[inline(always)]
    fn permute(self, table: [u32; 8], numbers: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| table[numbers[lane] as usize % 8])
    }

    #[inline(always)]
    fn mul_words(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].wrapping_mul(b[lane]))
    }

    #[inline(always)]
    fn and(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane] & b[lane])
    }

    #[inline(always)]
    fn or(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane] | b[lane])
    }

    #[inline(always)]
    fn shift_right(self, a: [u32; 8], counts: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].wrapping_shr(counts[lane]))
    }

    #[inline(always)]
    fn shift_left(self, a: [u32; 8], counts: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].wrapping_shl(counts[lane]))
    }

    #[inline(always)]
    fn min_words(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].min(b[lane]))
    }

    #[inline(always)]
    fn and_not(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane] & !b[lane])
    }

    #[inline(always)]
    fn mul_halves(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| {
            a[lane].wrapping_mul(b[lane]) & 0xffff | ((a[lane] >> 16) * (b[lane] >> 16)) << 16
        })
    }

    #[inline(always)]
    fn count_ones(self, a: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| a[lane].count_ones())
    }

    #[inline(always)]
    fn select(self, mask: [u32; 8], set: [u32; 8], clear: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| set[lane] & mask[lane] | clear[lane] & !mask[lane])
    }

    #[inline(always)]
    fn equal(self, a: [u32; 8], b: [u32; 8]) -> [u32; 8] {
        from_fn(|lane| mask(a[lane] == b[lane]))
    }

    #[inline(always)]
    fn intersects(self, a: [u32; 8], b: [u32; 8]) -> bool {
        self.and(a, b) != [0; 8]
    }

    #[inline(always)]
    fn convert_integers(self, a: [u32; 8]) -> [f32; 8] {
        from_fn(|lane| a[lane] as i32 as f32)
    }

    #[inline(always)]
    fn convert_halves(self, a: [u32; 8]) -> [f32; 8] {
        from_fn(|lane| f16::from_bits(a[lane] as u16).to_f32())
    }

    #[inline(always)]
    fn convert_bits(self, a: [u32; 8]) -> [f32; 8] {
        from_fn(|lane| f32::from_bits(a[lane]))
    }

    #[inline(always)]
    fn split(self, pairs: [u64; 8]) -> [[u32; 8]; 2] {
        [from_fn(|lane| pairs[lane] as u32), from_fn(|lane| (pairs[lane] >> 32) as u32)]
    }
}

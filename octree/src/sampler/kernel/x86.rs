//! The AVX2 and AVX-512 kernels.
//!
//! Both use 256-bit vectors. AVX-512 counts bits in one instruction, and lets the compiler use its
//! masks, its extra registers, and 512-bit vectors across a packet. Neither kernel gathers or
//! multiplies whole words, because those instructions are slow on AMD's processors.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::operations::Kernel;

/// An x86-64 kernel. The private field means that only `detect` can make one.
#[derive(Clone, Copy)]
pub(in crate::sampler) struct X86Kernel<const AVX512: bool>(());

pub(in crate::sampler) type Avx2 = X86Kernel<false>;
pub(in crate::sampler) type Avx512 = X86Kernel<true>;

/// Defines a function that tests for some features, and a function that is compiled with them.
macro_rules! instruction_set {
    ($available:ident, $run:ident: $($feature:tt)*) => {
        fn $available() -> bool {
            $(is_x86_feature_detected!($feature))&&*
        }

        $(#[target_feature(enable = $feature)])*
        fn $run<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
    };
}

instruction_set!(has_avx2, run_avx2: "avx2" "fma" "f16c" "bmi1" "bmi2" "popcnt");
instruction_set!(has_avx512, run_avx512: "avx2" "fma" "f16c" "bmi1" "bmi2" "popcnt"
    "avx512f" "avx512vl" "avx512bw" "avx512dq" "avx512vpopcntdq");

impl<const AVX512: bool> X86Kernel<AVX512> {
    pub fn detect() -> Option<Self> {
        (if AVX512 { has_avx512() } else { has_avx2() }).then_some(Self(()))
    }
}

/// Defines methods that touch no memory.
macro_rules! in_registers {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the processor has these instructions, and any bits are
            // a valid vector or array of numbers.
            unsafe { $body }
        }
    )*};
}

impl<const AVX512: bool> Kernel for X86Kernel<AVX512> {
    type Floats = __m256;
    type Words = __m256i;

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `detect` found the features that the function is compiled with.
        unsafe { if AVX512 { run_avx512(work) } else { run_avx2(work) } }
    }

    in_registers! {
        fn floats(lanes: [f32; 8]) -> __m256 { transmute::<[f32; 8], __m256>(lanes) }
        fn float(value: f32) -> __m256 { _mm256_set1_ps(value) }
        fn add(a: __m256, b: __m256) -> __m256 { _mm256_add_ps(a, b) }
        fn sub(a: __m256, b: __m256) -> __m256 { _mm256_sub_ps(a, b) }
        fn mul(a: __m256, b: __m256) -> __m256 { _mm256_mul_ps(a, b) }
        fn mul_add(a: __m256, b: __m256, c: __m256) -> __m256 { _mm256_fmadd_ps(a, b, c) }
        fn min(a: __m256, b: __m256) -> __m256 { _mm256_min_ps(a, b) }
        fn max(a: __m256, b: __m256) -> __m256 { _mm256_max_ps(a, b) }
        fn mask_floats(a: __m256, mask: __m256i) -> __m256 {
            _mm256_and_ps(a, _mm256_castsi256_ps(mask))
        }
        fn positive(a: __m256) -> __m256i {
            _mm256_castps_si256(_mm256_cmp_ps::<_CMP_GT_OQ>(a, _mm256_setzero_ps()))
        }
        fn transpose(vectors: [__m256; 4]) -> [[f32; 4]; 8] {
            let [a, b, c, d] = vectors;
            let ab = _mm256_unpacklo_ps(a, b);
            let cd = _mm256_unpacklo_ps(c, d);
            let first = _mm256_shuffle_ps::<0x44>(ab, cd);
            let second = _mm256_shuffle_ps::<0xee>(ab, cd);
            let ab = _mm256_unpackhi_ps(a, b);
            let cd = _mm256_unpackhi_ps(c, d);
            let third = _mm256_shuffle_ps::<0x44>(ab, cd);
            let fourth = _mm256_shuffle_ps::<0xee>(ab, cd);
            let [a, e, b, f, c, g, d, h] =
                transmute::<[__m256; 4], [[f32; 4]; 8]>([first, second, third, fourth]);
            [a, b, c, d, e, f, g, h]
        }
        fn sums(vectors: [__m256; 4]) -> [f32; 4] {
            let [a, b, c, d] = vectors;
            let ab = _mm256_add_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
            let cd = _mm256_add_ps(_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
            let outer = _mm256_blend_ps::<0b1100_1100>(ab, cd);
            let all = _mm256_add_ps(outer, _mm256_shuffle_ps::<0b01_00_11_10>(ab, cd));
            let [low, high] = transmute::<__m256, [__m128; 2]>(all);
            transmute::<__m128, [f32; 4]>(_mm_add_ps(low, high))
        }

        fn words(lanes: [u32; 8]) -> __m256i { transmute::<[u32; 8], __m256i>(lanes) }
        fn word(value: u32) -> __m256i { _mm256_set1_epi32(value as i32) }
        fn lanes(a: __m256i) -> [u32; 8] { transmute::<__m256i, [u32; 8]>(a) }
        fn add_words(a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi32(a, b) }
        fn sub_words(a: __m256i, b: __m256i) -> __m256i { _mm256_sub_epi32(a, b) }
        fn mul_words(a: __m256i, b: __m256i) -> __m256i { _mm256_madd_epi16(a, b) }
        fn mul_halves(a: __m256i, b: __m256i) -> __m256i { _mm256_mullo_epi16(a, b) }
        fn permute(table: [u32; 8], numbers: __m256i) -> __m256i {
            _mm256_permutevar8x32_epi32(transmute::<[u32; 8], __m256i>(table), numbers)
        }
        fn and(a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
        fn and_not(a: __m256i, b: __m256i) -> __m256i { _mm256_andnot_si256(b, a) }
        fn or(a: __m256i, b: __m256i) -> __m256i { _mm256_or_si256(a, b) }
        fn shift_right(a: __m256i, counts: __m256i) -> __m256i { _mm256_srlv_epi32(a, counts) }
        fn shift_left(a: __m256i, counts: __m256i) -> __m256i { _mm256_sllv_epi32(a, counts) }
        fn min_words(a: __m256i, b: __m256i) -> __m256i { _mm256_min_epu32(a, b) }
        fn count_ones(a: __m256i) -> __m256i {
            if AVX512 {
                return _mm256_popcnt_epi32(a);
            }
            // Each nibble's count comes from a table, and two multiply-adds sum the bytes.
            let table = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
            let table = _mm256_broadcastsi128_si256(table);
            let nibbles = _mm256_set1_epi8(0x0f);
            let low = _mm256_shuffle_epi8(table, _mm256_and_si256(a, nibbles));
            let shifted = _mm256_srli_epi32::<4>(a);
            let high = _mm256_shuffle_epi8(table, _mm256_and_si256(shifted, nibbles));
            let pairs = _mm256_maddubs_epi16(_mm256_add_epi8(low, high), _mm256_set1_epi8(1));
            _mm256_madd_epi16(pairs, _mm256_set1_epi16(1))
        }
        fn select(mask: __m256i, set: __m256i, clear: __m256i) -> __m256i {
            _mm256_blendv_epi8(clear, set, mask)
        }
        fn equal(a: __m256i, b: __m256i) -> __m256i { _mm256_cmpeq_epi32(a, b) }
        fn intersects(a: __m256i, b: __m256i) -> bool { _mm256_testz_si256(a, b) == 0 }
        fn split(pairs: [u64; 8]) -> [__m256i; 2] {
            // The shuffles work within halves, so the lanes go in as 0 1 4 5 and 2 3 6 7.
            let [a, b, c, d, e, f, g, h] = pairs;
            let [ab, cd] = transmute::<[u64; 8], [__m256; 2]>([a, b, e, f, c, d, g, h]);
            let low = _mm256_shuffle_ps::<0b10_00_10_00>(ab, cd);
            let high = _mm256_shuffle_ps::<0b11_01_11_01>(ab, cd);
            [_mm256_castps_si256(low), _mm256_castps_si256(high)]
        }

        fn convert_integers(a: __m256i) -> __m256 { _mm256_cvtepi32_ps(a) }
        fn convert_halves(a: __m256i) -> __m256 {
            let low = _mm256_castsi256_si128(a);
            let high = _mm256_extracti128_si256::<1>(a);
            _mm256_cvtph_ps(_mm_packus_epi32(low, high))
        }
        fn convert_bits(a: __m256i) -> __m256 { _mm256_castsi256_ps(a) }
    }
}

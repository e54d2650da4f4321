//! The AVX2 and AVX-512 kernels. They share their 256-bit arithmetic. AVX-512 finds all eight
//! cells at once in 64-bit lanes, with its own bit counting and a table held in registers.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Kernel, Located};
use crate::codec::layer::Layer;

/// The private field means that only `detect` can make one.
#[derive(Clone, Copy)]
pub(in crate::sampler) struct X86<const AVX512: bool>(());

pub(in crate::sampler) type Avx2 = X86<false>;
pub(in crate::sampler) type Avx512 = X86<true>;

/// Tests for `features`, and defines a function that is compiled with them.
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

impl<const AVX512: bool> X86<AVX512> {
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

impl<const AVX512: bool> Kernel for X86<AVX512> {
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
        fn mul(a: __m256, b: __m256) -> __m256 { _mm256_mul_ps(a, b) }
        fn mul_add(a: __m256, b: __m256, c: __m256) -> __m256 { _mm256_fmadd_ps(a, b, c) }
        fn min(a: __m256, b: __m256) -> __m256 { _mm256_min_ps(a, b) }
        fn max(a: __m256, b: __m256) -> __m256 { _mm256_max_ps(a, b) }
        fn keep(a: __m256, mask: __m256i) -> __m256 { _mm256_and_ps(a, _mm256_castsi256_ps(mask)) }
        fn positive(a: __m256) -> __m256i {
            _mm256_castps_si256(_mm256_cmp_ps::<_CMP_GT_OQ>(a, _mm256_setzero_ps()))
        }
        fn pick(table: __m256, numbers: __m256i) -> __m256 { _mm256_permutevar8x32_ps(table, numbers) }
        fn sums(vectors: [__m256; 4]) -> [f32; 4] {
            let [a, b, c, d] = vectors;
            let halves = _mm256_hadd_ps(_mm256_hadd_ps(a, b), _mm256_hadd_ps(c, d));
            let (low, high) = (_mm256_castps256_ps128(halves), _mm256_extractf128_ps::<1>(halves));
            transmute::<__m128, [f32; 4]>(_mm_add_ps(low, high))
        }

        fn words(lanes: [u32; 8]) -> __m256i { transmute::<[u32; 8], __m256i>(lanes) }
        fn word(value: u32) -> __m256i { _mm256_set1_epi32(value as i32) }
        fn lanes(a: __m256i) -> [u32; 8] { transmute::<__m256i, [u32; 8]>(a) }
        fn plus(a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi32(a, b) }
        fn times(a: __m256i, factor: u32) -> __m256i {
            _mm256_mullo_epi32(a, _mm256_set1_epi32(factor as i32))
        }
        fn and(a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
        fn or(a: __m256i, b: __m256i) -> __m256i { _mm256_or_si256(a, b) }
        fn shift(a: __m256i, counts: __m256i) -> __m256i { _mm256_srlv_epi32(a, counts) }
        fn equal(a: __m256i, b: __m256i) -> __m256i { _mm256_cmpeq_epi32(a, b) }
        fn any(mask: __m256i) -> bool { _mm256_movemask_ps(_mm256_castsi256_ps(mask)) != 0 }

        fn convert_integers(a: __m256i) -> __m256 { _mm256_cvtepi32_ps(a) }
        fn convert_halves(a: __m256i) -> __m256 {
            let (low, high) = (_mm256_castsi256_si128(a), _mm256_extracti128_si256::<1>(a));
            _mm256_cvtph_ps(_mm_packus_epi32(low, high))
        }
        fn convert_bits(a: __m256i) -> __m256 { _mm256_castsi256_ps(a) }
    }

    #[inline(always)]
    fn locate(self, layer: &Layer, blocks: __m256i, bits: __m256i) -> Located<Self> {
        // Shifting a bit to the top leaves it as the sign, with only the bits below it to count.
        let to_top = self.word(63);
        // SAFETY: `self` proves the instructions. A lane reads the tables only if its block's bit
        // is set, at the number of set bits below it, and `Layer` has an entry for every set bit.
        unsafe {
            let (blocks, bits) =
                (_mm256_andnot_si256(blocks, to_top), _mm256_andnot_si256(bits, to_top));
            if AVX512 {
                locate_avx512(layer, blocks, bits)
            } else {
                locate_avx2(layer, blocks, bits)
            }
        }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8], offsets: __m256i, mask: __m256i) -> __m256i {
        let Some(last) = bytes.len().checked_sub(4) else { return self.word(0) };
        // SAFETY: `self` proves the instructions. Every offset is made non-negative, and at most
        // that of the last four bytes.
        unsafe {
            let offsets = _mm256_min_epu32(offsets, self.word(last as u32 & i32::MAX as u32));
            _mm256_mask_i32gather_epi32::<1>(self.word(0), bytes.as_ptr().cast(), offsets, mask)
        }
    }
}

/// `blocks` and `bits` are the shifts that bring each lane's bit to the top.
#[inline(always)]
unsafe fn locate_avx512<const W: bool>(
    layer: &Layer,
    blocks: __m256i,
    bits: __m256i,
) -> Located<X86<W>> {
    // SAFETY: see `locate`. The masked loads read only the entries that `firsts` has.
    unsafe {
        let one = _mm512_set1_epi64(1);
        let upper = _mm512_sllv_epi64(
            _mm512_set1_epi64(layer.blocks as i64),
            _mm512_cvtepu32_epi64(blocks),
        );
        let block = _mm512_sub_epi64(_mm512_popcnt_epi64(upper), one);
        let (zero, has_block) = (_mm512_setzero_si512(), _mm512_movepi64_mask(upper));
        let masks =
            _mm512_mask_i64gather_epi64::<8>(zero, has_block, block, layer.masks.as_ptr().cast());
        let upper = _mm512_sllv_epi64(masks, _mm512_cvtepu32_epi64(bits));
        let in_block = _mm512_sub_epi64(_mm512_popcnt_epi64(upper), one);

        let (table, entries) =
            (layer.firsts.as_ptr().cast::<i16>(), _bzhi_u64(!0, layer.firsts.len() as u32));
        let low = _mm512_maskz_loadu_epi16(entries as u32, table);
        let high = _mm512_maskz_loadu_epi16((entries >> 32) as u32, table.wrapping_add(32));
        let first = _mm512_maskz_permutex2var_epi16(0x1111_1111, low, block, high);
        Located {
            present: _mm256_movm_epi32(_mm512_movepi64_mask(upper)),
            side: _mm512_cvtepi64_epi32(_mm512_add_epi64(first, in_block)),
        }
    }
}

/// As [`locate_avx512`], with the even and the odd lanes in a vector each.
#[inline(always)]
unsafe fn locate_avx2<const W: bool>(
    layer: &Layer,
    blocks: __m256i,
    bits: __m256i,
) -> Located<X86<W>> {
    // SAFETY: see `locate`. Four bytes read at the last of `firsts` end inside `masks`, which
    // follows it in `bytes`.
    unsafe {
        let low = _mm256_set1_epi64x(0xffff_ffff);
        let even = locate_four(layer, _mm256_and_si256(blocks, low), _mm256_and_si256(bits, low));
        let odd =
            locate_four(layer, _mm256_srli_epi64::<32>(blocks), _mm256_srli_epi64::<32>(bits));
        let present = _mm256_srai_epi32::<31>(weave(
            _mm256_srli_epi64::<32>(even[0]),
            _mm256_srli_epi64::<32>(odd[0]),
        ));
        let (block, in_block) = (weave(even[1], odd[1]), weave(even[2], odd[2]));
        let firsts = layer.bytes.as_ptr().with_addr(layer.firsts.as_ptr().addr());
        let first =
            _mm256_mask_i32gather_epi32::<2>(_mm256_setzero_si256(), firsts.cast(), block, present);
        let first = _mm256_and_si256(first, _mm256_set1_epi32(0xffff));
        Located { present, side: _mm256_add_epi32(first, in_block) }
    }
}

/// For four cells: a sign that says it is present, its block's number, and its number in the block.
#[inline(always)]
unsafe fn locate_four(layer: &Layer, blocks: __m256i, bits: __m256i) -> [__m256i; 3] {
    // SAFETY: see `locate`.
    unsafe {
        let upper = _mm256_sllv_epi64(_mm256_set1_epi64x(layer.blocks as i64), blocks);
        let block = count_below_top(upper);
        let masks = _mm256_mask_i64gather_epi64::<8>(
            _mm256_setzero_si256(),
            layer.masks.as_ptr().cast(),
            block,
            upper,
        );
        let upper = _mm256_sllv_epi64(masks, bits);
        [upper, block, count_below_top(upper)]
    }
}

/// The set bits of each 64-bit lane but its top one, by a table of the counts of nibbles.
#[inline(always)]
unsafe fn count_below_top(lanes: __m256i) -> __m256i {
    // SAFETY: the caller has AVX2.
    unsafe {
        let counts = _mm256_broadcastsi128_si256(_mm_setr_epi8(
            0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
        ));
        let low = _mm256_and_si256(lanes, _mm256_set1_epi8(0x0f));
        let high = _mm256_and_si256(
            _mm256_srli_epi64::<4>(lanes),
            _mm256_set1_epi64x(0x070f_0f0f_0f0f_0f0f),
        );
        let bytes =
            _mm256_add_epi8(_mm256_shuffle_epi8(counts, low), _mm256_shuffle_epi8(counts, high));
        _mm256_sad_epu8(bytes, _mm256_setzero_si256())
    }
}

/// Eight 32-bit lanes from two vectors of 64-bit lanes that are below 2³².
#[inline(always)]
unsafe fn weave(even: __m256i, odd: __m256i) -> __m256i {
    // SAFETY: the caller has AVX2.
    unsafe { _mm256_or_si256(even, _mm256_slli_epi64::<32>(odd)) }
}

/// A hint that `bytes[offset]` is about to be read. The offset may be out of range.
#[inline(always)]
pub(in crate::sampler) fn prefetch(bytes: &[u8], offset: usize) {
    // SAFETY: every x86-64 processor has the instruction, and it cannot fault at any address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(offset).cast()) }
}

//! Hints to the processor that memory is about to be read.
#![allow(unsafe_code)]

use std::ops::Range;

const CACHE_LINE_BYTES: usize = 64;

/// Prefetches the byte that is `offset` past `start`. Any address is allowed.
#[inline(always)]
pub(in crate::sampler) fn prefetch_byte(start: *const u8, offset: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it cannot fault at any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, offset);
}

/// Prefetches a range of the cache lines from `start` on.
#[inline(always)]
pub(in crate::sampler) fn prefetch_lines(start: *const u8, lines: Range<usize>) {
    lines.for_each(|line| prefetch_byte(start, CACHE_LINE_BYTES * line));
}

//! The calls that a renderer makes at every shading point.

use std::slice;

use octex_octree::{Error, Outcome, Query};

use crate::sampler::{Reader, otx_sampler};
use crate::status::{OTX_MISS, OTX_OK, boundary, null};

/// One shading point. A normal or a footprint that is not finite counts as zero.
#[repr(C)]
pub struct otx_query {
    /// The rest position. A point a little off the surface gets the finest level that reaches it.
    pub p: [f32; 3],
    /// The rest normal, of any length, pointing out of the side that is wanted. It keeps the two
    /// sides of a thin sheet apart at any distance. Zero means unknown.
    pub n: [f32; 3],
    /// How far the rest position moves for one pixel in x. Zero in both asks for the finest detail.
    pub dpdx: [f32; 3],
    /// The same, for one pixel in y.
    pub dpdy: [f32; 3],
}

const _: () = assert!(size_of::<otx_query>() == size_of::<Query>());

/// Checks the pointers of a call that reads `count` queries and writes a value for each.
#[inline(always)]
unsafe fn look_up(
    sampler: *mut otx_sampler,
    (queries, count): (*const otx_query, usize),
    channels: *mut f32,
    call: impl FnOnce(&mut Reader, &[Query], &mut [f32]) -> Result<Outcome, Error>,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        let sampler = &mut unsafe { sampler.as_mut() }.ok_or_else(|| null("sampler"))?.reader;
        if count == 0 {
            return Ok(OTX_OK);
        }
        if queries.is_null() || channels.is_null() {
            return Err(null(if queries.is_null() { "query" } else { "channels" }));
        }
        if count > isize::MAX as usize / 256 {
            return Err(Error::Request(format!("a batch cannot have {count} queries")));
        }
        let width =
            if let Reader::Texture(sampler) = sampler { sampler.channel_count() } else { 8 };
        // SAFETY: neither is null, so they have `count` queries and room for as many values.
        // `Query` has the layout of `otx_query`.
        let (queries, out) = unsafe {
            (
                slice::from_raw_parts(queries.cast(), count),
                slice::from_raw_parts_mut(channels, count * width),
            )
        };
        Ok(if call(sampler, queries, out)? == Outcome::Found { OTX_OK } else { OTX_MISS })
    })
}

/// Writes otx_channel_count floats to `channels`. With OTX_MISS, and with the error for a damaged
/// tile, they are the missing colour.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup(
    sampler: *mut otx_sampler,
    query: *const otx_query,
    channels: *mut f32,
) -> i32 {
    // SAFETY: the caller's pointers are null or valid.
    unsafe {
        look_up(sampler, (query, 1), channels, |reader, queries, out| match reader {
            Reader::Texture(sampler) => sampler.lookup(&queries[0], out),
            Reader::Look(shader) => shader.lookup_batch(queries, &[], out),
        })
    }
}

/// As otx_lookup for each of `count` queries, with the values one after another. From about 16
/// queries up it hides the wait for memory. Every query gets its value even if some fail; the
/// status is the first error, or else OTX_MISS if any point missed. The arrays must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup_batch(
    sampler: *mut otx_sampler,
    queries: *const otx_query,
    count: usize,
    channels: *mut f32,
) -> i32 {
    // SAFETY: the caller's pointers are null or valid.
    unsafe {
        look_up(sampler, (queries, count), channels, |reader, queries, out| match reader {
            Reader::Texture(sampler) => sampler.lookup_batch(queries, out),
            Reader::Look(shader) => shader.lookup_batch(queries, &[], out),
        })
    }
}

/// As otx_lookup_batch, with your own random number from 0 to below 1 for each query, which
/// OTX_STOCHASTIC uses for its choices. Stratified numbers give less noise. Other filters ignore them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup_random(
    sampler: *mut otx_sampler,
    queries: *const otx_query,
    randoms: *const f32,
    count: usize,
    channels: *mut f32,
) -> i32 {
    // SAFETY: the caller's pointers are null or valid, and `randoms` has `count` numbers.
    unsafe {
        look_up(sampler, (queries, count), channels, |reader, queries, out| {
            let randoms = randoms.as_ref().map(|_| slice::from_raw_parts(randoms, count));
            let randoms = randoms.ok_or_else(|| null("randoms"))?;
            match reader {
                Reader::Texture(sampler) => sampler.lookup_batch_with_random(queries, randoms, out),
                Reader::Look(shader) => shader.lookup_batch(queries, randoms, out),
            }
        })
    }
}

/// As otx_lookup, and also writes three floats per channel to `gradients`: how fast that channel changes
/// with `p`, within the plane across `n`. For bump mapping, take the normal less the gradient of the
/// height. It is measured over the footprint, so it fades with distance. On a miss it is zero. A look
/// is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup_gradient(
    sampler: *mut otx_sampler,
    query: *const otx_query,
    channels: *mut f32,
    gradients: *mut f32,
) -> i32 {
    // SAFETY: the caller's pointers are null or valid, and `gradients` has room for three values.
    unsafe {
        look_up(sampler, (query, 1), channels, |reader, queries, out| {
            let Reader::Texture(sampler) = reader else {
                return Err(Error::Request(
                    "a look has no gradients; its bump is in its normal channels".into(),
                ));
            };
            if gradients.is_null() {
                return Err(null("gradients"));
            }
            sampler.lookup_gradient(
                &queries[0],
                out,
                slice::from_raw_parts_mut(gradients, 3 * out.len()),
            )
        })
    }
}

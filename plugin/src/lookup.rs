//! The calls that a renderer makes at every shading point.

use std::slice;

use octex_octree::{Error, Outcome, Query, Result};

use crate::any_sampler::AnySampler;
use crate::boundary::{borrow_argument_mut, catch_errors, check_not_null, lookup_status};
use crate::sampler::otx_sampler;
use crate::status::OTX_OK;

/// The largest batch whose arrays are certain to be valid slices. Neither a query nor its value
/// takes more than 256 bytes.
const MAX_BATCH_LEN: usize = isize::MAX as usize / 256;

/// One shading point. Its vectors are in texture space, which is the space of the model at rest,
/// unless otx_sampler_set_matrix has been called.
///
/// `dpdx` and `dpdy` are the two edges of the footprint, which is the patch of surface that a
/// lookup filters over. If both are zero, the lookup reads the finest detail. A normal or a
/// footprint that is not finite counts as zero.
#[repr(C)]
pub struct otx_query {
    /// The rest position. A point that is a little off the surface gets its value from the finest
    /// level that reaches the point.
    pub p: [f32; 3],
    /// The rest normal, which may have any length. It must point out of the side of the surface
    /// that you want, and it keeps the two sides of a thin sheet apart at any distance. A zero
    /// normal means that the normal is unknown.
    pub n: [f32; 3],
    /// The change in the rest position for a step of one pixel in x.
    pub dpdx: [f32; 3],
    /// The change in the rest position for a step of one pixel in y.
    pub dpdy: [f32; 3],
}

// The caller's queries are read in place as `Query`, which has the same fields in the same order.
const _: () = assert!(size_of::<otx_query>() == size_of::<Query>());

/// Checks the arguments of a call that reads `count` queries and writes a value for each query, and
/// passes them to `lookup` as slices.
///
/// # Safety
///
/// Each pointer must be null or valid. `queries` must hold `count` queries, and `channels` must
/// have room for `count` values.
#[inline(always)]
unsafe fn run_lookup(
    sampler: *mut otx_sampler,
    queries: *const otx_query,
    count: usize,
    channels: *mut f32,
    lookup: impl FnOnce(&mut AnySampler, &[Query], &mut [f32]) -> Result<Outcome>,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let sampler = &mut unsafe { borrow_argument_mut(sampler, "sampler") }?.inner;
        if count == 0 {
            return Ok(OTX_OK);
        }
        check_not_null(queries, "query")?;
        check_not_null(channels, "channels")?;
        if count > MAX_BATCH_LEN {
            return Err(Error::Request(format!("a batch cannot have {count} queries")));
        }
        // SAFETY: The pointer is not null, so it points to `count` queries. `Query` has the layout
        // of `otx_query`.
        let queries = unsafe { slice::from_raw_parts(queries.cast::<Query>(), count) };
        // SAFETY: The pointer is not null, so it has room for `count` values.
        let values =
            unsafe { slice::from_raw_parts_mut(channels, count * sampler.channel_count()) };
        lookup(sampler, queries, values).map(lookup_status)
    })
}

/// Looks up one shading point, filtered over the query's footprint, and writes one float for each
/// channel to `channels`. otx_channel_count gives the number of channels. Colour is in linear
/// light, and is premultiplied if the texture has alpha. Only one thread may use the sampler at a
/// time.
///
/// Returns OTX_OK, OTX_MISS or a negative error. After a miss, and after the error for a damaged
/// tile, `channels` holds the missing colour, and the sampler goes on working.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup(
    sampler: *mut otx_sampler,
    query: *const otx_query,
    channels: *mut f32,
) -> i32 {
    // SAFETY: The caller's pointers are null or valid.
    unsafe {
        run_lookup(sampler, query, 1, channels, |sampler, queries, values| match sampler {
            AnySampler::Texture(sampler) => sampler.lookup(&queries[0], values),
            AnySampler::Look(shader) => shader.lookup_batch(queries, &[], values),
        })
    }
}

/// Looks up `count` shading points, each filtered over its own footprint. From about 16 queries
/// upwards, a batch hides the time that single lookups spend waiting for memory. Only one thread
/// may use the sampler at a time.
///
/// The values are written to `channels` one after another, so `channels` must have room for `count`
/// times otx_channel_count floats. `channels` must not overlap `queries`. Colour is in linear
/// light, and is premultiplied if the texture has alpha.
///
/// Every query gets a value, even if some of the queries fail. The result is the first error if
/// there was any, or else OTX_MISS if any query missed, or else OTX_OK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup_batch(
    sampler: *mut otx_sampler,
    queries: *const otx_query,
    count: usize,
    channels: *mut f32,
) -> i32 {
    // SAFETY: The caller's pointers are null or valid.
    unsafe {
        run_lookup(sampler, queries, count, channels, |sampler, queries, values| match sampler {
            AnySampler::Texture(sampler) => sampler.lookup_batch(queries, values),
            AnySampler::Look(shader) => shader.lookup_batch(queries, &[], values),
        })
    }
}

/// Looks up `count` shading points with your own random numbers. The values, the result and the
/// rule for threads are the same as for otx_lookup_batch.
///
/// `randoms` holds one number for each query, which must be at least 0 and less than 1.
/// OTX_STOCHASTIC uses that number to choose its cell, and stratified numbers give less noise. The
/// other filters ignore the numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup_random(
    sampler: *mut otx_sampler,
    queries: *const otx_query,
    randoms: *const f32,
    count: usize,
    channels: *mut f32,
) -> i32 {
    let lookup = |sampler: &mut AnySampler, queries: &[Query], values: &mut [f32]| {
        check_not_null(randoms, "randoms")?;
        // SAFETY: The pointer is not null, so it points to `count` numbers.
        let randoms = unsafe { slice::from_raw_parts(randoms, count) };
        match sampler {
            AnySampler::Texture(sampler) => {
                sampler.lookup_batch_with_random(queries, randoms, values)
            }
            AnySampler::Look(shader) => shader.lookup_batch(queries, randoms, values),
        }
    };
    // SAFETY: The caller's pointers are null or valid.
    unsafe { run_lookup(sampler, queries, count, channels, lookup) }
}

/// Looks up one shading point and its gradient. The value in `channels`, the result and the rule
/// for threads are the same as for otx_lookup.
///
/// `gradients` must have room for three floats for each channel. They are set to the rate at which
/// that channel changes with `p`, within the plane that is perpendicular to `n`. The gradient is
/// measured over the footprint, so it fades with distance. After a miss, the gradient is zero. For
/// bump mapping, subtract the gradient of the height from the normal.
///
/// A look has no gradient, so the sampler of a look gets OTX_ERROR_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_lookup_gradient(
    sampler: *mut otx_sampler,
    query: *const otx_query,
    channels: *mut f32,
    gradients: *mut f32,
) -> i32 {
    let lookup = |sampler: &mut AnySampler, queries: &[Query], values: &mut [f32]| {
        let AnySampler::Texture(sampler) = sampler else {
            return Err(Error::Request(
                "a look has no gradients; read its bump from its normal channels".into(),
            ));
        };
        check_not_null(gradients, "gradients")?;
        // SAFETY: The pointer is not null, so it has room for three numbers for each channel.
        let gradients = unsafe { slice::from_raw_parts_mut(gradients, 3 * values.len()) };
        sampler.lookup_gradient(&queries[0], values, gradients)
    };
    // SAFETY: The caller's pointers are null or valid.
    unsafe { run_lookup(sampler, query, 1, channels, lookup) }
}

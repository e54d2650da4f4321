//! Making samplers, setting their options, and reading their counters.

use std::ffi::c_char;
use std::{ptr, slice};

use glam::{DAffine3, DMat4, DVec4};
use octex_octree::{Error, Filter, Instructions, MAX_CHANNELS, Sampler, SamplerOptions, Shader};

use crate::status::{OTX_OK, boundary, fill_sized, null};
use crate::texture::otx_texture;

/// A filter: one cell, of the level nearest to the footprint.
pub const OTX_NEAREST: u32 = 0;
/// A filter: trilinear, blending the two levels whose cells bracket the longer of dpdx and dpdy.
pub const OTX_LINEAR: u32 = 1;
/// A filter: a tricubic B-spline on the same levels. It has no creases, and is a little softer.
pub const OTX_CUBIC: u32 = 2;
/// A filter: linear lookups along the footprint's major axis, at the level of its minor axis.
pub const OTX_ANISOTROPIC: u32 = 3;
/// A filter: one cell, chosen at random so that the mean is OTX_LINEAR's value. The choice comes from
/// the query's bits, or from otx_lookup_random.
pub const OTX_STOCHASTIC: u32 = 4;

/// A filter and its options, a cache of tiles, and counters. About 30 kB, and a byte more for every
/// thousand cells of the texture.
pub struct otx_sampler {
    pub(crate) reader: Reader,
}

pub(crate) enum Reader {
    Texture(Box<Sampler>),
    Look(Box<Shader>),
}

/// For the methods that both have.
macro_rules! either {
    ($reader:expr, |$own:ident| $work:expr) => {
        match $reader {
            Reader::Texture($own) => $work,
            Reader::Look($own) => $work,
        }
    };
}

/// What one sampler has done since it was made.
#[repr(C)]
pub struct otx_stats {
    /// Set this to `sizeof(otx_stats)` before the call.
    pub struct_size: u64,
    /// Queries answered, singly or in batches.
    pub lookups: u64,
    /// Those that got the missing colour.
    pub misses: u64,
    /// Times that a lookup needed a tile.
    pub tile_requests: u64,
    /// Times that a tile was not in the sampler's own cache.
    pub tile_searches: u64,
    /// Times that a zip or pread tile, or a page of a pread index, was in the shared cache.
    pub cache_hits: u64,
    /// Times that one was not.
    pub cache_misses: u64,
    /// Bytes taken from the file. A tile that is read in place counts once.
    pub bytes_read: u64,
}

/// Sets `*out` to a sampler for otx_sampler_free, or to null on failure. It uses the fastest vector
/// instructions that the processor has, unless the environment variable OTX_KERNEL is "portable",
/// "avx2" or "avx512".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_new(
    texture: *const otx_texture,
    filter: u32,
    out: *mut *mut otx_sampler,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (texture, out) =
            unsafe { (texture.as_ref(), out.as_mut().ok_or_else(|| null("out"))?) };
        *out = ptr::null_mut();
        let otx_texture { texture, look, .. } = texture.ok_or_else(|| null("texture"))?;
        let unknown =
            || Error::Request(format!("{}: there is no filter {filter}", texture.path().display()));
        let filter = *Filter::ALL.get(filter as usize).ok_or_else(unknown)?;
        let reader = match look {
            Some(look) => Reader::Look(Shader::new(look, filter)?.into()),
            None => Reader::Texture(Sampler::new(texture, filter)?.into()),
        };
        *out = Box::into_raw(Box::new(otx_sampler { reader }));
        Ok(OTX_OK)
    })
}

/// Frees a sampler; null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_free(sampler: *mut otx_sampler) {
    boundary(|| {
        if !sampler.is_null() {
            // SAFETY: `otx_sampler_new` made it from a box, and the caller gives it up.
            drop(unsafe { Box::from_raw(sampler) });
        }
        Ok(OTX_OK)
    });
}

/// Applies `change` to a sampler's options. If either fails, the sampler stays as it was.
unsafe fn configure(
    sampler: *mut otx_sampler,
    change: impl FnOnce(&mut SamplerOptions) -> Result<(), Error>,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        either!(&mut unsafe { sampler.as_mut() }.ok_or_else(|| null("sampler"))?.reader, |own| {
            let mut options = own.options().clone();
            change(&mut options)?;
            own.set_options(options).map(|()| OTX_OK)
        })
    })
}

/// Sets the matrix that takes queries into texture space; at first it is the identity. Normals and
/// footprints follow it. Its 16 numbers have the translation at 12, 13 and 14, as in Imath, USD and
/// OpenGL. It must be affine and have an inverse.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_matrix(
    sampler: *mut otx_sampler,
    matrix: *const f64,
) -> i32 {
    // SAFETY: the caller's pointers are null or valid.
    unsafe {
        configure(sampler, |options| {
            let matrix = DMat4::from_cols_array(
                matrix.cast::<[f64; 16]>().as_ref().ok_or_else(|| null("matrix"))?,
            );
            if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
                return Err(Error::Request(
                    "the matrix is not affine; its translation goes at 12, 13 and 14".into(),
                ));
            }
            options.to_texture = DAffine3::from_mat4(matrix);
            Ok(())
        })
    }
}

/// Sets the value that a miss or an error gives; at first it is zero. Channels from `count` on get
/// zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_missing(
    sampler: *mut otx_sampler,
    channels: *const f32,
    count: u32,
) -> i32 {
    // SAFETY: the caller's pointers are null or valid, and `channels` has `count` numbers.
    unsafe {
        configure(sampler, |options| {
            if channels.is_null() {
                return Err(null("channels"));
            }
            options.missing =
                slice::from_raw_parts(channels, MAX_CHANNELS.min(count as usize)).to_vec();
            Ok(())
        })
    }
}

/// Makes every footprint `width` times as large (at first 1), then wider by `blur` in the units of
/// texture space (at first 0). Neither may be negative.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_footprint(
    sampler: *mut otx_sampler,
    width: f32,
    blur: f32,
) -> i32 {
    // SAFETY: the caller's pointer is null or valid.
    unsafe {
        configure(sampler, |options| {
            options.width = width;
            options.blur = blur;
            Ok(())
        })
    }
}

/// Sets the most taps that OTX_ANISOTROPIC takes, from 1 to 256; at first 16. A footprint that needs
/// more is blurred across its length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_max_taps(sampler: *mut otx_sampler, taps: u32) -> i32 {
    // SAFETY: the caller's pointer is null or valid.
    unsafe {
        configure(sampler, |options| {
            options.max_taps = taps;
            Ok(())
        })
    }
}

/// The vector instructions in use: "portable", "avx2" or "avx512". It lasts for ever.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_kernel(sampler: *const otx_sampler) -> *const c_char {
    // SAFETY: the caller's pointer is null or valid.
    match unsafe { sampler.as_ref() }
        .map(|sampler| either!(&sampler.reader, |own| own.instructions()))
    {
        None => ptr::null(),
        Some(Instructions::Avx512) => c"avx512".as_ptr(),
        Some(Instructions::Avx2) => c"avx2".as_ptr(),
        Some(_) => c"portable".as_ptr(),
    }
}

/// Fills in as much of `stats` as its `struct_size` has room for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_stats(
    sampler: *const otx_sampler,
    stats: *mut otx_stats,
) -> i32 {
    boundary(|| {
        // SAFETY: the caller's pointer is null or valid.
        let reader = &unsafe { sampler.as_ref() }.ok_or_else(|| null("sampler"))?.reader;
        let now = either!(reader, |own| own.stats());
        let filled = |struct_size| otx_stats {
            struct_size,
            lookups: now.lookups,
            misses: now.misses,
            tile_requests: now.tile_requests,
            tile_searches: now.tile_searches,
            cache_hits: now.cache_hits,
            cache_misses: now.cache_misses,
            bytes_read: now.bytes_read,
        };
        // SAFETY: the caller's pointer is null or valid.
        unsafe { fill_sized(stats, filled) }
    })
}

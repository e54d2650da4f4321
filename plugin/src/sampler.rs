//! Making samplers, setting their options, and reading their counters.

use std::ffi::c_char;
use std::{ptr, slice};

use glam::{DAffine3, DMat4, DVec4};
use octex_octree::{
    Error, Filter, Instructions, MAX_CHANNELS, Result, Sampler, SamplerOptions, Shader,
};

use crate::any_sampler::AnySampler;
use crate::boundary::{
    borrow_argument, borrow_argument_mut, catch_errors, check_not_null, free_handle, write_stats,
};
use crate::status::OTX_OK;
use crate::texture::otx_texture;

/// The nearest filter reads one cell, from the level whose cells are nearest in size to the
/// footprint.
pub const OTX_NEAREST: u32 = 0;
/// The linear filter interpolates trilinearly within two levels, and blends the results. The cell
/// sizes of the two levels bracket the length of the longer of `dpdx` and `dpdy`.
pub const OTX_LINEAR: u32 = 1;
/// The cubic filter uses a tricubic B-spline, on the same two levels as OTX_LINEAR. Its result has
/// no creases, and is a little softer.
pub const OTX_CUBIC: u32 = 2;
/// The anisotropic filter averages several linear lookups, called taps, along the major axis of the
/// footprint. The minor axis chooses their level.
pub const OTX_ANISOTROPIC: u32 = 3;
/// The stochastic filter reads one cell, which is chosen at random so that the mean of many lookups
/// is the value of OTX_LINEAR. The random number comes from the bits of the query, unless you pass
/// your own number to otx_lookup_random.
pub const OTX_STOCHASTIC: u32 = 4;

/// The state that one thread needs to look up one texture: a filter and its options, a small cache
/// of tiles, and counters. Only one thread may use a sampler at a time. A sampler takes about 30
/// kB, and one byte more for every thousand cells of its texture.
pub struct otx_sampler {
    pub(crate) inner: AnySampler,
}

/// The counters of one sampler, since that sampler was made. otx_sampler_stats fills them in.
#[repr(C)]
pub struct otx_stats {
    /// Set this to `sizeof(otx_stats)` before the call.
    pub struct_size: u64,
    /// The number of queries that were answered, singly or in batches.
    pub lookups: u64,
    /// The number of queries that got the missing colour.
    pub misses: u64,
    /// The number of times that a lookup needed a tile.
    pub tile_requests: u64,
    /// The number of times that a tile was not in the sampler's own cache.
    pub tile_searches: u64,
    /// The number of times that the shared cache had what the sampler needed. The shared cache
    /// holds the tiles of zip textures, and the tiles and index pages of textures that are read
    /// with pread.
    pub cache_hits: u64,
    /// The number of times that the shared cache did not have such a tile or page.
    pub cache_misses: u64,
    /// The number of bytes taken from the file. A tile that is read in place is counted once.
    pub bytes_read: u64,
}

/// Makes a sampler for `texture`. `filter` is OTX_NEAREST, OTX_LINEAR, OTX_CUBIC, OTX_ANISOTROPIC
/// or OTX_STOCHASTIC.
///
/// On success, `*out` is set to a sampler that you own and must free with otx_sampler_free. On
/// failure, `*out` is set to null. Any thread may call this. Make one sampler for each thread that
/// looks up the texture. The sampler stays valid even if the texture is closed first.
///
/// The sampler uses the fastest vector instructions that the processor has, unless the environment
/// variable OTX_KERNEL is set to "portable", "avx2" or "avx512".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_new(
    texture: *const otx_texture,
    filter: u32,
    out: *mut *mut otx_sampler,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let out = unsafe { borrow_argument_mut(out, "out") }?;
        *out = ptr::null_mut();
        // SAFETY: The caller's pointer is null or valid.
        let otx_texture { texture, look, .. } = unsafe { borrow_argument(texture, "texture") }?;
        let Some(&filter) = Filter::ALL.get(filter as usize) else {
            return Err(Error::Request(format!(
                "{}: there is no filter {filter}; use a constant such as OTX_LINEAR",
                texture.path().display()
            )));
        };
        let inner = match look {
            Some(look) => AnySampler::Look(Box::new(Shader::new(look, filter)?)),
            None => AnySampler::Texture(Box::new(Sampler::new(texture, filter)?)),
        };
        *out = Box::into_raw(Box::new(otx_sampler { inner }));
        Ok(OTX_OK)
    })
}

/// Frees a sampler, or does nothing if `sampler` is null. No other thread may be using the sampler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_free(sampler: *mut otx_sampler) {
    // SAFETY: The pointer is null or came from `otx_sampler_new`, and the caller gives it up.
    unsafe { free_handle(sampler) }
}

/// Applies `change` to a sampler's options. If `change` fails, or the changed options are invalid,
/// the sampler keeps its old options.
///
/// # Safety
///
/// `sampler` must be null or valid.
unsafe fn change_options(
    sampler: *mut otx_sampler,
    change: impl FnOnce(&mut SamplerOptions) -> Result<()>,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let sampler = &mut unsafe { borrow_argument_mut(sampler, "sampler") }?.inner;
        let mut options = sampler.options().clone();
        change(&mut options)?;
        sampler.set_options(options)?;
        Ok(OTX_OK)
    })
}

/// Sets the matrix that takes the positions of queries into texture space. The normals and the
/// footprints of queries are transformed to match. The default is the identity.
///
/// `matrix` points to 16 doubles, which are copied. The translation is in elements 12, 13 and 14,
/// as it is in Imath, USD and OpenGL. The matrix must be affine and must have an inverse. After an
/// error, the sampler keeps its old matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_matrix(
    sampler: *mut otx_sampler,
    matrix: *const f64,
) -> i32 {
    let set_matrix = |options: &mut SamplerOptions| {
        // SAFETY: The caller's pointer is null, or points to 16 numbers.
        let elements = unsafe { borrow_argument(matrix.cast::<[f64; 16]>(), "matrix") }?;
        let matrix = DMat4::from_cols_array(elements);
        if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
            return Err(Error::Request(
                "the matrix is not affine; put its translation in elements 12, 13 and 14".into(),
            ));
        }
        options.to_texture = DAffine3::from_mat4(matrix);
        Ok(())
    };
    // SAFETY: The caller's pointer is null or valid.
    unsafe { change_options(sampler, set_matrix) }
}

/// Sets the missing colour, which a lookup writes when it misses or meets an error. The default is
/// zero in every channel.
///
/// `channels` points to `count` floats, which are copied. The channels from `count` onwards get
/// zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_missing(
    sampler: *mut otx_sampler,
    channels: *const f32,
    count: u32,
) -> i32 {
    let set_missing = |options: &mut SamplerOptions| {
        check_not_null(channels, "channels")?;
        let count = MAX_CHANNELS.min(count as usize);
        // SAFETY: The pointer is not null, so it points to at least `count` numbers.
        options.missing = unsafe { slice::from_raw_parts(channels, count) }.to_vec();
        Ok(())
    };
    // SAFETY: The caller's pointer is null or valid.
    unsafe { change_options(sampler, set_missing) }
}

/// Adjusts the footprint of every query. The footprint is first scaled by `width`, and is then
/// widened by `blur`, which is a length in texture space. The defaults are a width of 1 and a blur
/// of 0. Neither number may be negative. After an error, the sampler keeps its old values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_footprint(
    sampler: *mut otx_sampler,
    width: f32,
    blur: f32,
) -> i32 {
    let set_footprint = |options: &mut SamplerOptions| {
        options.width = width;
        options.blur = blur;
        Ok(())
    };
    // SAFETY: The caller's pointer is null or valid.
    unsafe { change_options(sampler, set_footprint) }
}

/// Sets the largest number of taps that OTX_ANISOTROPIC takes for one query. The number must be
/// from 1 to 256, and the default is 16. A footprint that would need more taps is blurred along its
/// minor axis. After an error, the sampler keeps its old limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_set_max_taps(sampler: *mut otx_sampler, taps: u32) -> i32 {
    let set_max_taps = |options: &mut SamplerOptions| {
        options.max_taps = taps;
        Ok(())
    };
    // SAFETY: The caller's pointer is null or valid.
    unsafe { change_options(sampler, set_max_taps) }
}

/// Returns the name of the vector instructions that the sampler uses, which is "portable", "avx2"
/// or "avx512". The string is static, and must not be freed. Returns null if `sampler` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_kernel(sampler: *const otx_sampler) -> *const c_char {
    // SAFETY: The caller's pointer is null or valid.
    let Some(sampler) = (unsafe { sampler.as_ref() }) else { return ptr::null() };
    match sampler.inner.instructions() {
        Instructions::Avx512 => c"avx512".as_ptr(),
        Instructions::Avx2 => c"avx2".as_ptr(),
        _ => c"portable".as_ptr(),
    }
}

/// Writes the sampler's counters to `stats`. Set `stats->struct_size` first, because only that many
/// bytes are written. No other thread may be using the sampler during the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_sampler_stats(
    sampler: *const otx_sampler,
    stats: *mut otx_stats,
) -> i32 {
    catch_errors(|| {
        // SAFETY: The caller's pointer is null or valid.
        let counters = unsafe { borrow_argument(sampler, "sampler") }?.inner.stats();
        let make_stats = |struct_size| otx_stats {
            struct_size,
            lookups: counters.lookups,
            misses: counters.misses,
            tile_requests: counters.tile_requests,
            tile_searches: counters.tile_searches,
            cache_hits: counters.cache_hits,
            cache_misses: counters.cache_misses,
            bytes_read: counters.bytes_read,
        };
        // SAFETY: The caller's pointer is null or valid.
        unsafe { write_stats(stats, make_stats) }
    })
}

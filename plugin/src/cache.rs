//! The limits that the whole process shares: the cache of tiles, and the number of open files.

use std::num::NonZeroUsize;

use octex_octree::Error;

use crate::boundary::{catch_errors, write_stats};
use crate::status::OTX_OK;

/// The state of the shared cache, which otx_cache_stats fills in. The process has one shared cache,
/// which serves every zip texture and every texture that is read with pread.
#[repr(C)]
pub struct otx_cache_info {
    /// Set this to `sizeof(otx_cache_info)` before the call.
    pub struct_size: u64,
    /// The largest number of bytes that the cache may hold.
    pub budget_bytes: u64,
    /// The number of bytes that the cache holds now.
    pub bytes: u64,
    /// The largest number of bytes that the cache has held since its budget was last set.
    pub peak_bytes: u64,
    /// The number of tiles that were dropped to make room for other tiles.
    pub evictions: u64,
}

/// Sets the budget of the shared cache, in bytes. Any thread may call this at any time. The budget
/// affects the speed of lookups, and never their values.
///
/// The default is the size in the environment variable OTX_CACHE, such as "512M". If that variable
/// is not set, the default is 1 GiB.
#[unsafe(no_mangle)]
pub extern "C" fn otx_set_cache_budget(bytes: u64) -> i32 {
    catch_errors(|| {
        octex_octree::set_cache_budget(bytes);
        Ok(OTX_OK)
    })
}

/// Sets the total number of files that are kept open for the textures that are read with pread.
/// `count` must be at least 1. Any thread may call this.
///
/// The default is the number in the environment variable OTX_OPEN_FILES. If that variable is not
/// set, the default is 256.
///
/// A file that was closed to stay within the limit is opened again when a lookup needs it. If the
/// file has been replaced in the meantime, the lookup returns OTX_ERROR_IO.
#[unsafe(no_mangle)]
pub extern "C" fn otx_set_max_open_files(count: u32) -> i32 {
    catch_errors(|| {
        let Some(count) = NonZeroUsize::new(count as usize) else {
            return Err(Error::Request("the limit on open files must be at least 1".into()));
        };
        octex_octree::set_max_open_files(count);
        Ok(OTX_OK)
    })
}

/// Writes the state of the shared cache to `stats`. Set `stats->struct_size` first, because only
/// that many bytes are written. Any thread may call this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_cache_stats(stats: *mut otx_cache_info) -> i32 {
    catch_errors(|| {
        let cache = octex_octree::cache_stats();
        let make_stats = |struct_size| otx_cache_info {
            struct_size,
            budget_bytes: cache.budget_bytes,
            bytes: cache.bytes,
            peak_bytes: cache.peak_bytes,
            evictions: cache.evictions,
        };
        // SAFETY: The caller's pointer is null or valid.
        unsafe { write_stats(stats, make_stats) }
    })
}

//! The limits that the whole process shares.

use std::num::NonZeroUsize;

use octex_octree::Error;

use crate::status::{OTX_OK, boundary, fill_sized};

/// The cache that all zip and pread textures of the process share.
#[repr(C)]
pub struct otx_cache_info {
    /// Set this to `sizeof(otx_cache_info)` before the call.
    pub struct_size: u64,
    /// The most that it may hold.
    pub budget_bytes: u64,
    /// What it holds.
    pub bytes: u64,
    /// The most that it has held since the budget was last set.
    pub peak_bytes: u64,
    /// Tiles dropped to make room.
    pub evictions: u64,
}

/// Sets the budget of the shared cache, from any thread and at any time. At first it is what the
/// environment variable OTX_CACHE says (such as "512M"), or else 1 GiB. Values do not depend on it.
#[unsafe(no_mangle)]
pub extern "C" fn otx_set_cache_budget(bytes: u64) -> i32 {
    boundary(|| {
        octex_octree::set_cache_budget(bytes);
        Ok(OTX_OK)
    })
}

/// Sets how many files pread textures keep open, all together; at first what OTX_OPEN_FILES says, or
/// else 256. A file that was closed for this and has been replaced since gives OTX_ERROR_IO.
#[unsafe(no_mangle)]
pub extern "C" fn otx_set_max_open_files(count: u32) -> i32 {
    boundary(|| {
        let count = NonZeroUsize::new(count as usize);
        octex_octree::set_max_open_files(
            count.ok_or_else(|| Error::Request("at least one file must be open".into()))?,
        );
        Ok(OTX_OK)
    })
}

/// Fills in as much of `stats` as its `struct_size` has room for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn otx_cache_stats(stats: *mut otx_cache_info) -> i32 {
    boundary(|| {
        let octex_octree::CacheStats { budget_bytes, bytes, peak_bytes, evictions, .. } =
            octex_octree::cache_stats();
        // SAFETY: the caller's pointer is null or valid.
        unsafe {
            fill_sized(stats, |struct_size| otx_cache_info {
                struct_size,
                budget_bytes,
                bytes,
                peak_bytes,
                evictions,
            })
        }
    })
}

//! The checks that every entry point makes, so that no null pointer is followed and no error or
//! panic reaches C except as a status.

use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use octex_octree::{Error, Outcome, Result};

use crate::status::{
    OTX_ERROR_ARGUMENT, OTX_ERROR_INTERNAL, OTX_ERROR_INVALID, OTX_ERROR_IO, OTX_ERROR_UNSUPPORTED,
    OTX_MISS, OTX_OK, set_last_error,
};

/// Runs the body of an entry point. An error or a panic becomes a negative status, and its message
/// becomes the thread's last error.
#[inline(always)]
pub(crate) fn catch_errors(body: impl FnOnce() -> Result<i32>) -> i32 {
    match panic::catch_unwind(AssertUnwindSafe(|| body().unwrap_or_else(report_error))) {
        Ok(status) => status,
        Err(_) => {
            set_last_error("libotx met a bug of its own; the details are on standard error");
            OTX_ERROR_INTERNAL
        }
    }
}

#[cold]
fn report_error(error: Error) -> i32 {
    set_last_error(&error.to_string());
    match error {
        Error::Io { .. } => OTX_ERROR_IO,
        Error::Invalid { .. } => OTX_ERROR_INVALID,
        Error::Unsupported { .. } => OTX_ERROR_UNSUPPORTED,
        _ => OTX_ERROR_ARGUMENT,
    }
}

/// Returns the status of a lookup that did not fail.
#[inline(always)]
pub(crate) fn lookup_status(outcome: Outcome) -> i32 {
    if outcome == Outcome::Found { OTX_OK } else { OTX_MISS }
}

#[cold]
fn null_argument(name: &str) -> Error {
    Error::Request(format!("the argument `{name}` is null"))
}

/// Fails if the argument called `name` is null.
#[inline(always)]
pub(crate) fn check_not_null<T>(pointer: *const T, name: &str) -> Result<()> {
    if pointer.is_null() { Err(null_argument(name)) } else { Ok(()) }
}

/// Borrows the argument called `name`, or fails if it is null.
///
/// # Safety
///
/// `pointer` must be null, or valid for reads while the result is in use.
#[inline(always)]
pub(crate) unsafe fn borrow_argument<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: The caller promises that the pointer is null or valid.
    unsafe { pointer.as_ref() }.ok_or_else(|| null_argument(name))
}

/// Borrows the argument called `name` mutably, or fails if it is null.
///
/// # Safety
///
/// `pointer` must be null, or valid for writes and not aliased while the result is in use.
#[inline(always)]
pub(crate) unsafe fn borrow_argument_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: The caller promises that the pointer is null or valid.
    unsafe { pointer.as_mut() }.ok_or_else(|| null_argument(name))
}

/// Frees an object that was handed to C as a box. A null pointer is ignored.
///
/// # Safety
///
/// `handle` must be null, or come from [`Box::into_raw`] and never be used again.
pub(crate) unsafe fn free_handle<T>(handle: *mut T) {
    catch_errors(|| {
        if !handle.is_null() {
            // SAFETY: The handle came from a box, and the caller gives it up.
            drop(unsafe { Box::from_raw(handle) });
        }
        Ok(OTX_OK)
    });
}

/// Fails unless the `struct_size` that a caller has set covers all of `T`, whose name in C is
/// `type_name`.
pub(crate) fn check_struct_size<T>(struct_size: u32, type_name: &str) -> Result<()> {
    if (struct_size as usize) < size_of::<T>() {
        return Err(Error::Request(format!("set `struct_size` to sizeof({type_name})")));
    }
    Ok(())
}

/// Writes as much of a struct of counters as the caller has room for, so that a program that was
/// built with a shorter version of the struct goes on working.
///
/// The struct's first field is its size, as a `u64`. `make_stats` is given that size.
///
/// # Safety
///
/// `stats` must be null, or valid for the number of bytes that its first field states.
pub(crate) unsafe fn write_stats<T>(
    stats: *mut T,
    make_stats: impl FnOnce(u64) -> T,
) -> Result<i32> {
    // SAFETY: The pointer is null or valid, and every version of the struct starts with its size.
    let struct_size = *unsafe { borrow_argument(stats.cast::<u64>(), "stats") }?;
    // The smallest useful struct has its size and one counter.
    if struct_size < 2 * size_of::<u64>() as u64 {
        return Err(Error::Request("set `struct_size` to the size of the struct".into()));
    }
    let values = make_stats(struct_size);
    let byte_count = size_of::<T>().min(struct_size as usize);
    // SAFETY: Both the caller's struct and `values` have at least `byte_count` bytes.
    unsafe { stats.cast::<u8>().copy_from(ptr::from_ref(&values).cast(), byte_count) };
    Ok(OTX_OK)
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::status::otx_last_error;

    #[test]
    fn a_panic_becomes_a_status_and_a_message_for_the_calling_thread_alone() {
        // SAFETY: The pointer is never null, and the string is copied before the next error.
        let last_error = || unsafe { CStr::from_ptr(otx_last_error()) }.to_owned();
        assert_eq!(catch_errors(|| panic!("on purpose")), OTX_ERROR_INTERNAL);
        assert!(!last_error().is_empty());
        assert!(std::thread::spawn(last_error).join().unwrap().is_empty());
    }
}

//! Versions, statuses, and the boundary that no error or panic crosses as such.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};

use octex_octree::Error;

/// Rises when calls are added. A program works with any library whose version is at least that of
/// the header it was built with.
pub const OTX_ABI_VERSION: u32 = 1;

/// Done.
pub const OTX_OK: i32 = 0;
/// A point was far outside the texture, or not finite, and got the missing colour.
pub const OTX_MISS: i32 = 1;
/// A null pointer, or a value out of range.
pub const OTX_ERROR_ARGUMENT: i32 = -1;
/// The system could not read the file.
pub const OTX_ERROR_IO: i32 = -2;
/// The file is not a texture, or is cut short or damaged.
pub const OTX_ERROR_INVALID: i32 = -3;
/// The file needs a later version of this library.
pub const OTX_ERROR_UNSUPPORTED: i32 = -4;
/// A fault in this library. Please report it.
pub const OTX_ERROR_INTERNAL: i32 = -5;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The library's own OTX_ABI_VERSION.
#[unsafe(no_mangle)]
pub extern "C" fn otx_abi_version() -> u32 {
    OTX_ABI_VERSION
}

/// The cause of this thread's last error, with the file's name; empty if it has had none. Never
/// null. It is UTF-8, and lasts until this thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn otx_last_error() -> *const c_char {
    // The message is gone if the host calls from a thread's own destructors.
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of an entry point.
#[inline(always)]
pub(crate) fn boundary(body: impl FnOnce() -> Result<i32, Error>) -> i32 {
    match panic::catch_unwind(AssertUnwindSafe(|| body().unwrap_or_else(fail))) {
        Ok(status) => status,
        Err(_) => {
            report(OTX_ERROR_INTERNAL, "a fault inside libotx; its standard error has the details")
        }
    }
}

#[cold]
fn fail(error: Error) -> i32 {
    let status = match error {
        Error::Io { .. } => OTX_ERROR_IO,
        Error::Invalid { .. } => OTX_ERROR_INVALID,
        Error::Unsupported { .. } => OTX_ERROR_UNSUPPORTED,
        _ => OTX_ERROR_ARGUMENT,
    };
    report(status, &error.to_string())
}

#[cold]
fn report(status: i32, message: &str) -> i32 {
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
    status
}

/// The error for a null pointer.
#[cold]
pub(crate) fn null(argument: &str) -> Error {
    Error::Request(format!("the argument `{argument}` is null"))
}

/// Fills in as much of a struct as its first field, a `u64` of its size, has room for. `filled` is
/// given that size.
pub(crate) unsafe fn fill_sized<T>(
    out: *mut T,
    filled: impl FnOnce(u64) -> T,
) -> Result<i32, Error> {
    // SAFETY: the caller's pointer is null or valid, and every version of the struct starts so.
    let size = *unsafe { out.cast::<u64>().as_ref() }.ok_or_else(|| null("stats"))?;
    if size < 2 * size_of::<u64>() as u64 {
        return Err(Error::Request("set `struct_size` to the size of the struct".into()));
    }
    let filled = filled(size);
    // SAFETY: the caller's struct has `size` bytes.
    unsafe {
        out.cast::<u8>()
            .copy_from(std::ptr::from_ref(&filled).cast(), size_of::<T>().min(size as usize))
    };
    Ok(OTX_OK)
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message_for_this_thread_alone() {
        // SAFETY: the pointer is never null, and is read before the next error.
        let message = || unsafe { CStr::from_ptr(otx_last_error()) }.to_owned();
        assert_eq!(boundary(|| panic!("on purpose")), OTX_ERROR_INTERNAL);
        assert!(!message().is_empty());
        assert!(std::thread::spawn(message).join().unwrap().is_empty());
    }
}

//! The version of the interface, the status codes, and each thread's last error.

use std::cell::RefCell;
use std::ffi::{CString, c_char};

/// The version of the interface that this header declares. The version rises when calls are added.
/// A program works with any library whose version is at least the version of the header that the
/// program was built with.
pub const OTX_ABI_VERSION: u32 = 1;

/// The call succeeded.
pub const OTX_OK: i32 = 0;
/// A query's position was far outside the texture, or was not finite, so the query got the missing
/// colour. A miss is not an error.
pub const OTX_MISS: i32 = 1;
/// An argument was a null pointer, or was out of range.
pub const OTX_ERROR_ARGUMENT: i32 = -1;
/// The operating system could not read the file.
pub const OTX_ERROR_IO: i32 = -2;
/// The file is not a texture, or is truncated or damaged.
pub const OTX_ERROR_INVALID: i32 = -3;
/// The file needs a later version of this library.
pub const OTX_ERROR_UNSUPPORTED: i32 = -4;
/// The call met a bug in this library. Please report the bug.
pub const OTX_ERROR_INTERNAL: i32 = -5;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Returns the OTX_ABI_VERSION that the library was built with. A program that loads the library at
/// run time should check that the result is at least its own OTX_ABI_VERSION.
#[unsafe(no_mangle)]
pub extern "C" fn otx_abi_version() -> u32 {
    OTX_ABI_VERSION
}

/// Returns the message of the calling thread's last error, in UTF-8. The message gives the cause,
/// and names the file if a file is at fault. The result is never null, and is an empty string if
/// the thread has had no error.
///
/// The library owns the string, which stays valid until the same thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn otx_last_error() -> *const c_char {
    // The message no longer exists if the host calls from one of the thread's own destructors.
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Sets the message that [`otx_last_error`] returns on the calling thread.
#[cold]
pub(crate) fn set_last_error(message: &str) {
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    // A thread that is running its destructors has nowhere to keep the message.
    let _ = LAST_ERROR.try_with(|last_error| last_error.replace(message));
}

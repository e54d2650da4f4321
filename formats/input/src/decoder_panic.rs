//! Keeping a decoder's panic from ending the process.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use octex_octree::{Error, Result};

thread_local! {
    /// Whether this thread is inside [`catch_decoder_panic`], where panics are not printed.
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs a reader of the file at `path`, and turns a panic into an error about that file.
///
/// Some third-party decoders panic on malformed input. The panic is not printed.
pub fn catch_decoder_panic<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let previous_hook = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CATCHING.get() {
                previous_hook(panic);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_CATCHING.set(was_catching);
    result.unwrap_or_else(|panic| {
        // A panic's payload is a `String` if its message was formatted, and otherwise a `&str`.
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or(panic.downcast_ref().copied()).unwrap_or("no message");
        let cause = format!("the file is malformed, and its decoder failed with {message:?}");
        Err(Error::invalid(path, cause))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error_that_names_the_file() {
        let error = super::catch_decoder_panic::<()>("odd.glb".as_ref(), || panic!("index {}", 7))
            .unwrap_err()
            .to_string();
        assert!(error.starts_with("odd.glb") && error.contains("index 7"), "{error}");
    }
}

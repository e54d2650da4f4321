//! Keeping a decoder's panic from ending the process.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use octex_octree::{Error, Result};

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a reader of `path`. If it panics, nothing is printed and the file gets the blame.
pub fn contain<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !CONTAINED.get() {
                report(panic);
            }
        }));
    });
    let outer = CONTAINED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    CONTAINED.set(outer);
    result.unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(Error::invalid(
            path,
            format!(
                "the file is malformed: its reader stopped at {:?}",
                message.unwrap_or("a fault")
            ),
        ))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error_that_names_the_file() {
        let error = super::contain::<()>("odd.glb".as_ref(), || panic!("index {}", 7))
            .unwrap_err()
            .to_string();
        assert!(error.starts_with("odd.glb") && error.contains("index 7"), "{error}");
    }
}

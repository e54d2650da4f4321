//! The vector kernels that a test can run on this processor.

use std::io::Write;
use std::panic::Location;

use octex_octree::Instructions;

/// Returns the kernels that this processor can run, and names the others on standard error.
///
/// The portable kernel is always in the list.
#[track_caller]
pub fn available_kernels() -> Vec<Instructions> {
    let (available, missing): (Vec<_>, Vec<_>) =
        Instructions::ALL.into_iter().partition(|kernel| kernel.available());
    for kernel in missing {
        let notice = format!(
            "warning: {}: the {} kernel was not tested, because this processor cannot run it\n",
            Location::caller(),
            kernel.name()
        );
        // The test harness hides what `eprintln!` prints in a passing test, but not a direct write.
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    assert!(available.contains(&Instructions::Portable));
    available
}

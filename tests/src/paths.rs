//! Where the repository and the built plugin are.

use std::path::{Path, PathBuf};

/// Returns the folder where Cargo has put `libotx.so` and `libotx.a` for this test or benchmark.
pub fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// Resolves a path that is relative to the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

//! Gives the shared library its soname, which changes only if the C interface is ever broken.

use std::path::Path;

const SONAME: &str = "libotx.so.1";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{SONAME}");

    // A program that is linked against the build folder looks for the soname there, so the soname
    // needs a link to the library. OUT_DIR is target/PROFILE/build/otx-HASH/out.
    let out_dir = std::env::var_os("OUT_DIR").unwrap_or_default();
    if let Some(profile_dir) = Path::new(&out_dir).ancestors().nth(3) {
        for folder in [profile_dir, &profile_dir.join("deps")] {
            // The call fails harmlessly if an earlier build has made the link.
            let _ = std::os::unix::fs::symlink("libotx.so", folder.join(SONAME));
        }
    }
}

//! Gives the shared library its soname, which changes only if the C interface is ever broken.

use std::path::Path;

const SONAME: &str = "libotx.so.1";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{SONAME}");
    // A program that is linked against the build folder asks for the soname there.
    let own = std::env::var_os("OUT_DIR").unwrap_or_default();
    if let Some(profile) = Path::new(&own).ancestors().nth(3) {
        for folder in [profile, &profile.join("deps")] {
            let _may_exist = std::os::unix::fs::symlink("libotx.so", folder.join(SONAME));
        }
    }
}

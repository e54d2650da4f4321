//! Checks that the committed header is the header that cbindgen generates from the code.
//!
//! If `OTX_WRITE_HEADER` is set, the test first overwrites the committed header.

use std::path::Path;

#[test]
fn the_committed_header_matches_the_code() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs"));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);

    let header_path = root.join("include/otx.h");
    if std::env::var_os("OTX_WRITE_HEADER").is_some() {
        std::fs::write(&header_path, &generated).unwrap();
    }
    let is_current = std::fs::read(&header_path).unwrap() == generated;
    assert!(is_current, "otx.h is out of date; run OTX_WRITE_HEADER=1 cargo test -p otx");
}

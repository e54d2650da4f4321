//! The header is generated from the code, and committed.

use std::path::Path;

#[test]
fn the_committed_header_matches_the_code() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs"));
    let mut generated = Vec::new();
    let header = root.join("include/otx.h");
    builder.generate().unwrap().write(&mut generated);
    if std::env::var_os("OTX_WRITE_HEADER").is_some() {
        std::fs::write(&header, &generated).unwrap();
    }
    let matches = std::fs::read(&header).unwrap() == generated;
    assert!(matches, "otx.h is out of date; run OTX_WRITE_HEADER=1 cargo test -p otx");
}

//! Opens any bytes as a zerobit volume, and decodes it. Nothing may panic or hang.
#![no_main]

use std::sync::LazyLock;

use octex_formats::Zerobit;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The checksum is corrected, so that the fuzzer's changes reach the code behind it.
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let path = FOLDER.path().join("v.zb");
    std::fs::write(&path, [body, &crc32fast::hash(body).to_le_bytes()].concat()).unwrap();
    let Ok(packed) = Zerobit::open(&path) else { return };
    for level in 0..3 {
        packed.voxel(level, (packed.lattice().size - 1) >> level);
        if packed.lattice().count() < 1 << 18 {
            packed.decode(level).unwrap();
        }
    }
    let _ = packed.decode(3);
});

//! Reads any bytes as NRRD, MHD and OpenVDB. Nothing may panic or hang.
#![no_main]

use std::sync::LazyLock;

use octex_formats::{Volume, VolumeOptions};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = match bytes {
        [b'N', b'R', b'R', b'D', ..] => "v.nrrd",
        [b' ', b'B', b'D', b'V', ..] => "v.vdb",
        _ => "v.mha",
    };
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    if let Ok(volume) = Volume::read(&path, &VolumeOptions::default()) {
        assert!(volume.voxel(volume.lattice().size - 1).is_finite());
    }
});

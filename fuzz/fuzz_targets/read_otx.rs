//! Opens any bytes as a texture, and reads it in every way. Nothing may panic, hang, or read
//! outside a tile.
#![no_main]

use std::sync::LazyLock;

use octex_octree::build::{RebuildOptions, rebuild};
use octex_octree::{
    Access, Codec, Destination, Filter, Instructions, Level, Query, Sampler, SamplerOptions,
    Texture,
};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    let path = FOLDER.path().join("t.otx");
    fix_checksums(&mut bytes);
    std::fs::write(&path, &bytes).unwrap();
    // The address sanitizer can watch a streamed tile's own allocation, but not part of a mapping.
    for access in [Access::Streamed, Access::Mapped] {
        let Ok(texture) = Texture::open_with(&path, access) else { return };
        look_up(&texture, crc32fast::hash(&bytes) as usize);
        if access == Access::Streamed {
            let _ = texture.verify(&());
        } else if bytes.len() < 4096 {
            let depth = texture.description().grid.depth;
            let options =
                RebuildOptions { depth, tolerance: 0.5, codec: Codec::Block, record: "{}".into() };
            let destination = Destination::new(&FOLDER.path().join("new.otx")).unwrap();
            let _ = rebuild(&texture, options, Default::default(), &destination, &());
        }
    }
});

/// Looks up a spread of queries with every filter. `choice` picks the kernel, if this processor
/// can run it.
fn look_up(texture: &Texture, choice: usize) {
    let grid = texture.description().grid;
    let root_width = grid.cell_size_at(Level::ROOT);
    let query = |number: usize| {
        let unit = [0.17, 0.43, 0.29].map(|step| (number as f64 * step).fract());
        let p = [0, 1, 2].map(|axis| (grid.origin[axis] + unit[axis] * root_width * 0.8) as f32);
        let width = (grid.cell_size * (number % 7).pow(2) as f64 / 2.0) as f32;
        let n =
            if number.is_multiple_of(5) { [0.0; 3] } else { unit.map(|unit| unit as f32 - 0.5) };
        Query { p, n, dpdx: [width, 0.0, 0.0], dpdy: [0.0, width / 3.0, 0.0] }
    };
    let queries: Vec<Query> = (0..18).map(query).collect();
    for filter in Filter::ALL {
        let mut options = SamplerOptions::from(filter);
        options.instructions =
            Some(Instructions::ALL[choice % 3]).filter(|kernel| kernel.available());
        let mut sampler = Sampler::new(texture, options).unwrap();
        let mut values = vec![0.0; queries.len() * sampler.channel_count()];
        let _ = sampler.lookup_batch(&queries, &mut values);
    }
}

/// Corrects every checksum, as far as the file can be followed, so that the fuzzer's changes reach
/// the code behind the checksums.
///
/// The offsets are those of `docs/reference/otx-format.md`.
fn fix_checksums(file: &mut Vec<u8>) -> Option<()> {
    let header_end = read_number(file, 12, 4)?.checked_sub(4)?;
    let checksum = crc32fast::hash(file.get(..header_end)?);
    file.get_mut(header_end..header_end + 4)?.copy_from_slice(&checksum.to_le_bytes());
    let mut end = header_end + 4;
    for level in 0..=read_number(file, 100, 1)? {
        let level_entry = 104 + 40 * level;
        let index = end.next_multiple_of(64);
        let tiles = index + read_number(file, level_entry + 24, 3)?;
        end = tiles + read_number(file, level_entry + 32, 3)?;
        // A bucket of the index has four keys, four offsets and a checksum.
        for bucket in (index..tiles).step_by(64) {
            let mut bucket_checksum = 0x9e37_79b9_7f4a_7c15_u64;
            for word in 0..7 {
                bucket_checksum =
                    bucket_checksum.wrapping_add(read_number(file, bucket + 8 * word, 8)? as u64);
            }
            file.get_mut(bucket + 56..bucket + 64)?.copy_from_slice(&bucket_checksum.to_le_bytes());
            for slot in 0..4 {
                let key = read_number(file, bucket + 8 * slot, 8)?;
                let start = tiles + read_number(file, bucket + 32 + 6 * slot, 6)?;
                if key != usize::MAX {
                    fix_frame_checksum(file, start, level as u8, key as u64);
                }
            }
        }
    }
    file.resize(end.min(1 << 17), 0);
    Some(())
}

/// Corrects the checksum of the tile whose frame begins at `start`.
fn fix_frame_checksum(file: &mut [u8], start: usize, level: u8, key: u64) -> Option<()> {
    let end = start + read_number(file, start, 4)?.checked_sub(4)?;
    let checksum =
        crc32fast::hash(&[&[level], &key.to_le_bytes()[..], file.get(start..end)?].concat());
    file.get_mut(end..end + 4)?.copy_from_slice(&checksum.to_le_bytes());
    Some(())
}

/// Reads a little-endian number that is `bytes` long.
fn read_number(file: &[u8], offset: usize, bytes: usize) -> Option<usize> {
    let field = file.get(offset..offset + bytes)?;
    Some(field.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte)))
}

//! Opens any bytes as a texture, and reads it in every way. Nothing may panic, hang, or read outside
//! a tile.
#![no_main]

use std::sync::LazyLock;

use octex_octree::build::{Changes, rebuild};
use octex_octree::{
    Access, Codec, Destination, Filter, Instructions, Level, Query, Sampler, SamplerOptions,
    Texture,
};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    let path = FOLDER.path().join("t.otx");
    seal(&mut bytes);
    std::fs::write(&path, &bytes).unwrap();
    // The address sanitizer can watch a streamed tile's own allocation, but not part of a mapping.
    for access in [Access::Streamed, Access::Mapped] {
        let Ok(texture) = Texture::open_with(&path, access) else { return };
        look_up(&texture, crc32fast::hash(&bytes) as usize);
        if access == Access::Streamed {
            let _ = texture.verify(&());
        } else if bytes.len() < 4096 {
            let depth = texture.description().grid.depth;
            let changes =
                Changes { depth, tolerance: 0.5, codec: Codec::Block, record: "{}".into() };
            let destination = Destination::new(&FOLDER.path().join("new.otx")).unwrap();
            let _ = rebuild(&texture, changes, Default::default(), &destination, &());
        }
    }
});

fn look_up(texture: &Texture, choice: usize) {
    let grid = texture.description().grid;
    let side = grid.cell_size_at(Level::ROOT);
    let query = |number: usize| {
        let unit = [0.17, 0.43, 0.29].map(|step| (number as f64 * step).fract());
        let p = [0, 1, 2].map(|axis| (grid.origin[axis] + unit[axis] * side * 0.8) as f32);
        let width = (grid.cell_size * (number % 7).pow(2) as f64 / 2.0) as f32;
        let n =
            if number.is_multiple_of(5) { [0.0; 3] } else { unit.map(|unit| unit as f32 - 0.5) };
        Query { p, n, dpdx: [width, 0.0, 0.0], dpdy: [0.0, width / 3.0, 0.0] }
    };
    let queries: Vec<Query> = (0..18).map(query).collect();
    for filter in Filter::ALL {
        let mut options = SamplerOptions::from(filter);
        options.instructions = Some(Instructions::ALL[choice % 3]).filter(|set| set.available());
        let mut sampler = Sampler::new(texture, options).unwrap();
        let mut out = vec![0.0; queries.len() * sampler.channel_count()];
        let _ = sampler.lookup_batch(&queries, &mut out);
    }
}

/// Puts every checksum right, as far as the file can be followed, so that changes get past them.
fn seal(file: &mut Vec<u8>) -> Option<()> {
    let header = number(file, 12, 4)?.checked_sub(4)?;
    let checksum = crc32fast::hash(file.get(..header)?);
    file.get_mut(header..header + 4)?.copy_from_slice(&checksum.to_le_bytes());
    let mut end = header + 4;
    for level in 0..=number(file, 100, 1)? {
        let sizes = 104 + 40 * level;
        let index = end.next_multiple_of(64);
        let tiles = index + number(file, sizes + 24, 3)?;
        end = tiles + number(file, sizes + 32, 3)?;
        for bucket in (index..tiles).step_by(64) {
            let mut check = 0x9e37_79b9_7f4a_7c15_u64;
            for word in 0..7 {
                check = check.wrapping_add(number(file, bucket + 8 * word, 8)? as u64);
            }
            file.get_mut(bucket + 56..bucket + 64)?.copy_from_slice(&check.to_le_bytes());
            for slot in 0..4 {
                let key = number(file, bucket + 8 * slot, 8)?;
                let start = tiles + number(file, bucket + 32 + 6 * slot, 6)?;
                if key != usize::MAX {
                    seal_frame(file, start, level as u8, key as u64);
                }
            }
        }
    }
    file.resize(end.min(1 << 17), 0);
    Some(())
}

fn seal_frame(file: &mut [u8], start: usize, level: u8, key: u64) -> Option<()> {
    let end = start + number(file, start, 4)?.checked_sub(4)?;
    let checksum =
        crc32fast::hash(&[&[level], &key.to_le_bytes()[..], file.get(start..end)?].concat());
    file.get_mut(end..end + 4)?.copy_from_slice(&checksum.to_le_bytes());
    Some(())
}

fn number(file: &[u8], at: usize, bytes: usize) -> Option<usize> {
    Some(file.get(at..at + bytes)?.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte)))
}

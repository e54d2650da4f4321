//! The length and the checksum that surround every tile in the file, whatever its codec.
//!
//! ```text
//! frame = length (u32) | body | checksum (u32)
//! ```

use crate::bytes::{ByteReader, Damage};
use crate::tree::TileId;

/// This is more than the largest tile, which has 4096 cells of six sides and 32 float channels.
const MAX_FRAME_BYTES: usize = 8 << 20;

pub(crate) const LENGTH_BYTES: usize = 4;
pub(crate) const CHECKSUM_BYTES: usize = 4;

/// The checksum includes the tile's position, so a tile that is found in another tile's place fails
/// it.
fn checksum(tile: TileId, bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&[tile.level.number() as u8]);
    hasher.update(&tile.key().0.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// Appends a frame around the body that `write` appends.
pub(crate) fn append(tile: TileId, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([0; LENGTH_BYTES]);
    write(out);
    let length = (out.len() - start + CHECKSUM_BYTES) as u32;
    out[start..][..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    out.extend(checksum(tile, &out[start..]));
}

/// Returns the length of the frame that `bytes` start with.
#[inline(always)]
pub(crate) fn length(bytes: &[u8]) -> Result<usize, Damage> {
    let length = ByteReader(bytes).u32()? as usize;
    let range = LENGTH_BYTES + CHECKSUM_BYTES..=MAX_FRAME_BYTES;
    Damage::unless(range.contains(&length), "the stated length is impossible").map(|()| length)
}

/// Returns the frame at `offset` among a level's `tiles`.
#[inline(always)]
pub(crate) fn at_offset(tiles: &[u8], offset: u64) -> Result<&[u8], Damage> {
    let rest = tiles.get(offset as usize..).ok_or(Damage::SHORT)?;
    rest.get(..length(rest)?).ok_or(Damage::SHORT)
}

/// Checks a whole frame against its checksum, and returns its body.
pub(crate) fn checked_body(tile: TileId, frame: &[u8]) -> Result<&[u8], Damage> {
    let (checked, stored) = frame.split_last_chunk().ok_or(Damage::SHORT)?;
    if *stored != checksum(tile, checked) {
        return Err(Damage::CHECKSUM);
    }
    checked.get(LENGTH_BYTES..).ok_or(Damage::SHORT)
}

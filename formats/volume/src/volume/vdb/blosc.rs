//! Blosc's container, as OpenVDB uses it: LZ4 or zlib, after a shuffle of bytes.

use octex_octree::bytes::{ByteReader, Damage};

use super::tree::inflate;

const SHUFFLED: u8 = 1;
const COPIED: u8 = 2;
const BITS_SHUFFLED: u8 = 4;
const UNSPLIT: u8 = 16;
const LZ4: u8 = 1;
const ZLIB: u8 = 3;

const CORRUPT: Damage = Damage("its Blosc data is corrupt");

/// The `length` bytes that `packed` must hold.
pub(super) fn decompress(packed: &[u8], length: usize) -> Result<Vec<u8>, Damage> {
    let mut at = ByteReader(packed);
    let [_, _, flags, width] = at.array()?;
    let [whole, block_size, _] = [at.u32()?, at.u32()?, at.u32()?].map(|size| size as usize);
    if whole != length || width == 0 || flags & BITS_SHUFFLED != 0 {
        return Err(CORRUPT);
    }
    if flags & COPIED != 0 || length == 0 {
        return Ok(at.bytes(length)?.to_vec());
    }
    let mut bytes = vec![0; length];
    let width = usize::from(width);
    for block in bytes.chunks_mut(block_size.max(1)) {
        let mut streams = ByteReader(packed.get(at.u32()? as usize..).ok_or(CORRUPT)?);
        // A whole block that is large enough has a stream for each byte of a number.
        let count = block.len() / width;
        let is_split =
            flags & UNSPLIT == 0 && width <= 16 && count >= 128 && block.len() == block_size;
        for part in block.chunks_mut(if is_split { count } else { block_size.max(1) }) {
            let size = streams.u32()?;
            unpack(streams.bytes(size as usize)?, flags >> 5, part)?;
        }
        if flags & SHUFFLED != 0 {
            let planes = block.to_vec();
            for (index, byte) in block[..count * width].iter_mut().enumerate() {
                *byte = planes[index % width * count + index / width];
            }
        }
    }
    Ok(bytes)
}

fn unpack(stream: &[u8], codec: u8, part: &mut [u8]) -> Result<(), Damage> {
    let bytes = match codec {
        _ if stream.len() == part.len() => stream.to_vec(),
        LZ4 => lz4_flex::decompress(stream, part.len()).map_err(|_| CORRUPT)?,
        ZLIB => inflate(stream, part.len())?,
        _ => return Err(Damage("its Blosc data uses neither LZ4 nor zlib")),
    };
    (bytes.len() == part.len()).then(|| part.copy_from_slice(&bytes)).ok_or(CORRUPT)
}

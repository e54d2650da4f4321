//! Undoing the two kinds of compression that OpenVDB uses: zlib and Blosc.
//!
//! Blosc is a container. It cuts its input into blocks, and may shuffle each block so that the
//! first bytes of all its numbers come together, then the second bytes, and so on. It then
//! compresses each block as one stream or several, with LZ4 or zlib.

use std::io::Read;

use flate2::bufread::ZlibDecoder;
use octex_octree::bytes::{ByteReader, Damage};

// These are the bits of the flags in a Blosc header. The top three bits hold the codec.
const BYTES_SHUFFLED: u8 = 1;
const UNCOMPRESSED: u8 = 2;
const BITS_SHUFFLED: u8 = 4;
const NEVER_SPLIT: u8 = 16;
const CODEC_SHIFT: u32 = 5;

const LZ4_CODEC: u8 = 1;
const ZLIB_CODEC: u8 = 3;

const CORRUPT: Damage = Damage("the Blosc data is corrupt");

/// Decompresses a zlib stream. It stops one byte past `length`, so the caller can tell that a
/// stream is too long without holding all of it.
pub(super) fn inflate(compressed: &[u8], length: usize) -> Result<Vec<u8>, Damage> {
    let mut bytes = Vec::new();
    let mut stream = ZlibDecoder::new(compressed).take(length as u64 + 1);
    stream.read_to_end(&mut bytes).map_err(|_| Damage("the zlib data is corrupt"))?;
    Ok(bytes)
}

/// Decompresses a Blosc container, which must hold exactly `length` bytes.
pub(super) fn decompress_blosc(container: &[u8], length: usize) -> Result<Vec<u8>, Damage> {
    let mut reader = ByteReader(container);
    let [_version, _codec_version, flags, type_size] = reader.array()?;
    let type_size = usize::from(type_size);
    let stated_length = reader.u32()? as usize;
    let block_size = reader.u32()? as usize;
    let _compressed_length = reader.u32()?;
    if stated_length != length || type_size == 0 || flags & BITS_SHUFFLED != 0 {
        return Err(CORRUPT);
    }
    if flags & UNCOMPRESSED != 0 || length == 0 {
        return Ok(reader.bytes(length)?.to_vec());
    }

    // The header is followed by the offset of each block.
    let mut bytes = vec![0; length];
    for block in bytes.chunks_mut(block_size.max(1)) {
        let mut streams = ByteReader(container.get(reader.u32()? as usize..).ok_or(CORRUPT)?);
        // A full block that is large enough has a separate stream for each byte of a number.
        let number_count = block.len() / type_size;
        let is_split = flags & NEVER_SPLIT == 0
            && type_size <= 16
            && number_count >= 128
            && block.len() == block_size;
        let stream_length = if is_split { number_count } else { block.len() };
        for output in block.chunks_mut(stream_length) {
            let stored_length = streams.u32()? as usize;
            decompress_stream(streams.bytes(stored_length)?, flags >> CODEC_SHIFT, output)?;
        }
        if flags & BYTES_SHUFFLED != 0 {
            unshuffle(block, type_size);
        }
    }
    Ok(bytes)
}

fn decompress_stream(stream: &[u8], codec: u8, output: &mut [u8]) -> Result<(), Damage> {
    let bytes = match codec {
        // A stream that would not shrink is stored as it is.
        _ if stream.len() == output.len() => stream.to_vec(),
        LZ4_CODEC => lz4_flex::decompress(stream, output.len()).map_err(|_| CORRUPT)?,
        ZLIB_CODEC => inflate(stream, output.len())?,
        _ => return Err(Damage("the Blosc data uses neither LZ4 nor zlib")),
    };
    if bytes.len() != output.len() {
        return Err(CORRUPT);
    }
    output.copy_from_slice(&bytes);
    Ok(())
}

/// Brings the bytes of each number back together. Any bytes after the last whole number stay put.
fn unshuffle(block: &mut [u8], type_size: usize) {
    let number_count = block.len() / type_size;
    let shuffled = block.to_vec();
    for (index, byte) in block[..number_count * type_size].iter_mut().enumerate() {
        *byte = shuffled[index % type_size * number_count + index / type_size];
    }
}

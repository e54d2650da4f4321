//! Assembling the samples of a TIFF page from its chunks, which are strips or tiles.

use std::io::Cursor;

use tiff::TiffResult;
use tiff::decoder::Decoder;

use crate::pixels::{PixelSample, PixelSamples};

pub(super) type TiffDecoder<'a> = Decoder<Cursor<&'a [u8]>>;

/// Reads a page one chunk at a time, because the `tiff` crate cannot read a planar page whole.
pub(super) struct ChunkReader<'a> {
    pub decoder: TiffDecoder<'a>,
    pub width: usize,
    pub height: usize,
    /// The channels to keep. The file may have more.
    pub channels: usize,
    /// Whether each channel has chunks of its own.
    pub is_planar: bool,
    pub header_only: bool,
}

impl ChunkReader<'_> {
    /// Returns the interleaved samples of the page, whose stored type must be as wide as `S`.
    pub fn read<S: PixelSample>(self) -> TiffResult<PixelSamples> {
        let Self { mut decoder, width, height, channels, is_planar, header_only } = self;
        if header_only {
            return Ok(Vec::<S>::new().into());
        }
        let [chunk_width, chunk_height] = to_size(decoder.chunk_dimensions());
        let chunks_across = width.div_ceil(chunk_width);
        let chunks_down = height.div_ceil(chunk_height);
        let planes = if is_planar { channels } else { 1 };
        let channels_per_plane = if is_planar { 1 } else { channels };

        let mut samples = vec![S::zeroed(); width * height * channels];
        for index in 0..planes * chunks_across * chunks_down {
            let plane = index / (chunks_across * chunks_down);
            let left = index % chunks_across * chunk_width;
            let top = index / chunks_across % chunks_down * chunk_height;
            let mut chunk = decoder.read_chunk(index as u32)?;
            let buffer = chunk.as_buffer(0);
            let chunk_samples: &[S] = bytemuck::cast_slice(buffer.as_bytes());
            let [columns, rows] = to_size(decoder.chunk_data_dimensions(index as u32));

            let source_rows = chunk_samples.chunks_exact(chunk_samples.len() / rows);
            for (y, source_row) in (top..height).zip(source_rows) {
                let row = &mut samples[y * width * channels..][left * channels..width * channels];
                let source_pixels = source_row.chunks_exact(source_row.len() / columns);
                for (pixel, source) in row.chunks_exact_mut(channels).zip(source_pixels) {
                    pixel[plane..][..channels_per_plane]
                        .copy_from_slice(&source[..channels_per_plane]);
                }
            }
        }
        Ok(samples.into())
    }
}

fn to_size((width, height): (u32, u32)) -> [usize; 2] {
    [width as usize, height as usize]
}

//! Decompressing the pixels of an OpenEXR part.

use std::io::Cursor;
use std::path::Path;

use exr::block::UncompressedBlock;
use exr::block::reader::{ChunksReader, Reader};
use exr::math::Vec2;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use half::f16;
use octex_input::catch_decoder_panic;
use octex_octree::{Error, Result};
use rayon::prelude::*;

use crate::pixels::{PixelSample, PixelSamples};

/// The number of blocks that are decompressed in parallel.
const BLOCKS_PER_BATCH: usize = 64;

/// Returns a function for `map_err` that attaches `path` to an error of the `exr` crate.
pub(super) fn exr_error(path: &Path) -> impl Fn(exr::error::Error) -> Error {
    move |error| match error {
        exr::error::Error::NotSupported(feature) => Error::unsupported(
            path,
            format!(
                "this kind of OpenEXR cannot be read: {feature}; save the image as RGB with ZIP"
            ),
        ),
        _ => Error::invalid(path, format!("the OpenEXR is damaged or cut short: {error}")),
    }
}

/// Reads the display window of the finest level of a part. `sources` gives the part's channel for
/// each channel of the image.
pub(super) fn read_samples<S: PixelSample>(
    reader: Reader<Cursor<&[u8]>>,
    part: usize,
    sources: &[Option<usize>],
    path: &Path,
) -> Result<PixelSamples> {
    let mut chunks = reader
        .filter_chunks(false, |_, _, block| block.layer == part && block.level == Vec2(0, 0))
        .map_err(exr_error(path))?;
    let metadata = chunks.meta_data().clone();
    let header = &metadata.headers[part];
    // Each block catches its own panics, because it may run on another thread.
    let decompress = |chunk| {
        catch_decoder_panic(path, || {
            UncompressedBlock::decompress_chunk(chunk, &metadata, false).map_err(exr_error(path))
        })
    };

    let display_pixels = header.shared_attributes.display_window.size.area();
    let mut samples = vec![S::zeroed(); display_pixels * sources.len()];
    let mut pixels_read = 0;
    while chunks.len() > 0 {
        let batch: exr::error::Result<Vec<_>> = chunks.by_ref().take(BLOCKS_PER_BATCH).collect();
        let batch = batch.map_err(exr_error(path))?;
        let blocks: Vec<_> = batch.into_par_iter().map(decompress).collect();
        for block in blocks {
            let block = block?;
            pixels_read += block.index.pixel_size.area();
            copy_block(&block, header, sources, &mut samples);
        }
    }
    if pixels_read != header.data_window().size.area() {
        let cause = "the OpenEXR lacks some of its pixels; check that it was written to the end";
        return Err(Error::invalid(path, cause));
    }
    Ok(samples.into())
}

/// Copies the wanted channels of a block to `samples`, as far as it lies in the display window.
fn copy_block<S: PixelSample>(
    block: &UncompressedBlock,
    header: &Header,
    sources: &[Option<usize>],
    samples: &mut [S],
) {
    let display_window = header.shared_attributes.display_window;
    let Vec2(width, height) = display_window.size;
    let data_to_display = header.data_window().position - display_window.position;
    let channels = sources.len();
    for line in block.lines(&header.channels) {
        let source = line.location.channel;
        let Vec2(left, y) = line.location.position.to_i32() + data_to_display;
        let Some(channel) = sources.iter().position(|&wanted| wanted == Some(source)) else {
            continue;
        };
        if !(0..height as i32).contains(&y) {
            continue;
        }
        let row = &mut samples[y as usize * width * channels..][..width * channels];
        let sample_type = header.channels.list[source].sample_type;
        for (x, bytes) in (left..).zip(line.value.chunks_exact(sample_type.bytes_per_sample())) {
            if (0..width as i32).contains(&x) {
                row[x as usize * channels + channel] = convert_sample(bytes, sample_type);
            }
        }
    }
}

/// Converts a stored sample to `S`, and leaves NaN and infinity as they are. `S` is a half only if
/// every channel is a half, so a sample is either copied or widened to a 32-bit float.
#[inline]
fn convert_sample<S: PixelSample>(bytes: &[u8], sample_type: SampleType) -> S {
    let widened = match sample_type {
        SampleType::U32 => bytemuck::pod_read_unaligned::<u32>(bytes) as f32,
        _ if bytes.len() == size_of::<S>() => return bytemuck::pod_read_unaligned(bytes),
        _ => bytemuck::pod_read_unaligned::<f16>(bytes).to_f32(),
    };
    bytemuck::pod_read_unaligned(&widened.to_ne_bytes())
}

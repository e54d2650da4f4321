//! Joining images into the voxels of a volume.

use std::fmt;
use std::path::Path;

use octex_image::{Image, PixelSample, with_samples};
use octex_octree::{Error, Precision, Result};
use rayon::prelude::*;

use crate::voxels::{Lattice, Number, VoxelBuffer, VoxelNumber, with_voxels};

/// Decodes `count` slices in parallel, and joins them. `read_slice` returns the image that has a
/// given index, and the file that the image came from.
pub(super) fn stack_slices<'a>(
    count: usize,
    read_slice: impl Fn(usize) -> Result<(Image, &'a Path)> + Sync,
    path: &Path,
) -> Result<(Lattice, VoxelBuffer)> {
    let layout = read_slice(0).map(|(image, _)| SliceLayout::of(&image))?;
    let SliceLayout { width, height, channels, number } = layout;
    let lattice = Lattice::new([width, height, count].map(|size| size as u64), channels, number)
        .map_err(|error| error.in_file(path))?;
    let mut voxels = VoxelBuffer::zeros(number, lattice.count() * channels);
    with_voxels!(&mut voxels, |numbers| {
        let slices = numbers.par_chunks_mut(width * height * channels).enumerate();
        slices.try_for_each(|(index, slice)| -> Result<()> {
            let (image, file) = read_slice(index)?;
            check_slice(&image, index, layout, file)?;
            copy_slice(&image, layout, slice);
            Ok(())
        })
    })?;
    Ok((lattice, voxels))
}

/// The size and the type of voxel that every slice of a stack must share.
#[derive(Clone, Copy, PartialEq)]
struct SliceLayout {
    width: usize,
    height: usize,
    /// The number of channels, not counting alpha.
    channels: usize,
    number: Number,
}

impl SliceLayout {
    fn of(image: &Image) -> Self {
        let channels = if image.channels < 3 { 1 } else { 3 };
        let number = match image.samples.precision() {
            Precision::U8 => Number::U8,
            Precision::U16 => Number::U16,
            _ => Number::Float,
        };
        Self { width: image.width, height: image.height, channels, number }
    }
}

impl fmt::Display for SliceLayout {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { width, height, channels, number } = self;
        let channels = octex_input::text::counted(*channels, "channel");
        write!(formatter, "{width} by {height}, with {channels} of {}", number.name())
    }
}

fn check_slice(image: &Image, index: usize, expected: SliceLayout, file: &Path) -> Result<()> {
    let layout = SliceLayout::of(image);
    if layout != expected {
        let cause = format!("slice {index} is {layout}; the first slice is {expected}");
        return Err(Error::invalid(file, cause));
    }
    if image.is_translucent() {
        let cause = "the image uses alpha, but a volume must be scalar or RGB";
        return Err(Error::unsupported(file, cause));
    }
    Ok(())
}

/// Copies an image's samples, without any alpha channel.
fn copy_slice<N: VoxelNumber>(image: &Image, layout: SliceLayout, slice: &mut [N]) {
    // An image gives its integers as values from 0 to 1, which are scaled back and rounded.
    let scale = layout.number.full_scale();
    let rounding = if layout.number == Number::Float { 0.0 } else { 0.5 };
    with_samples!(&image.samples, |samples| {
        for (voxel, pixel) in slice.chunks_mut(layout.channels).zip(samples.chunks(image.channels))
        {
            for (number, sample) in voxel.iter_mut().zip(pixel) {
                *number = N::from_f32(sample.value() * scale + rounding);
            }
        }
    })
}

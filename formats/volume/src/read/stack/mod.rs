//! Reading a stack of images, each of which is one slice of a volume.
//!
//! The images are either numbered files, which `sequence` finds, or the pages of one TIFF, whose
//! spacing `description` reads. `slices` decodes the images and joins them.

mod description;
mod sequence;
mod slices;

use std::path::Path;

use glam::DAffine3;
use octex_image::{DecodeOptions, Image, TiffPages};
use octex_input::input;
use octex_octree::{Error, Result};

use self::slices::stack_slices;
use crate::voxels::Volume;

/// Reads numbered images, which `path` names by a pattern or by their folder.
pub(super) fn read_sequence(path: &Path) -> Result<Volume> {
    let files = sequence::slice_files(path)?;
    let read_slice = |index: usize| Ok((read_slice_file(&files[index])?, files[index].as_path()));
    let (lattice, voxels) = stack_slices(files.len(), read_slice, path)?;
    Volume::new(lattice, voxels, path, files)
}

/// Reads a TIFF that has a page for each slice.
pub(super) fn read_tiff_pages(path: &Path) -> Result<Volume> {
    let bytes = input::read(path)?;
    let pages = TiffPages::read(&bytes, path)?;
    let spacing = description::voxel_spacing(&pages).map_err(|error| error.in_file(path))?;
    let read_slice = |page| Ok((TiffPages::decode_slice(&bytes, path, page)?, path));
    let (lattice, voxels) = stack_slices(pages.count, read_slice, path)?;
    let lattice = lattice
        .with_transform(DAffine3::from_scale(spacing))
        .map_err(|error| Error::invalid(path, error))?;
    Volume::new(lattice, voxels, path, Vec::new())
}

fn read_slice_file(path: &Path) -> Result<Image> {
    let bytes = input::read(path)?;
    match TiffPages::read(&bytes, path) {
        Ok(TiffPages { count: 2.., .. }) => {
            Err(Error::unsupported(path, "the file has several pages, so it cannot be one slice"))
        }
        // A TIFF is decoded as a slice, so that signed integers keep their values.
        Ok(_) => TiffPages::decode_slice(&bytes, path, 0),
        Err(_) => Image::decode(&bytes, path, DecodeOptions::default()),
    }
}

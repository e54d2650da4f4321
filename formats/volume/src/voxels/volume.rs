//! A dense volume.

use std::path::{Path, PathBuf};

use glam::{DVec3, UVec3, Vec3A};
use octex_octree::{Error, Result};

use super::buffer::{VoxelBuffer, VoxelNumber, with_voxels};
use super::lattice::Lattice;
use super::number::MAX_MAGNITUDE;

/// A box of voxels, each of which is a scalar or an RGB colour. Every number is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    pub(crate) lattice: Lattice,
    pub(crate) voxels: VoxelBuffer,
    pub(crate) range: [f32; 2],
    pub(crate) path: PathBuf,
    pub(crate) files: Vec<PathBuf>,
}

impl Volume {
    /// Checks the numbers, and finds their range. `path` is the name that the volume was asked for
    /// by, and `data_files` are any other files that its numbers came from.
    pub(crate) fn new(
        lattice: Lattice,
        voxels: VoxelBuffer,
        path: &Path,
        data_files: Vec<PathBuf>,
    ) -> Result<Self> {
        if let Some((index, number)) = voxels.first_invalid() {
            let UVec3 { x, y, z } = lattice.position(index / lattice.channels);
            let cause =
                format!("voxel ({x}, {y}, {z}) is {number:e}; the limit is ±{MAX_MAGNITUDE:e}");
            return Err(Error::invalid(path, cause));
        }
        let mut files = data_files;
        files.retain(|file| file != path);
        if path.is_file() {
            files.push(path.to_owned());
        }
        Ok(Self { lattice, range: voxels.range(), voxels, path: path.to_owned(), files })
    }

    /// Returns the volume's size, its type of voxel, and its place in space.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// Returns the minimum and the maximum of the volume's numbers.
    pub fn range(&self) -> [f32; 2] {
        self.range
    }

    /// Returns the files that the volume was read from.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// Returns the direction that is up, if the file states one.
    pub fn up(&self) -> Option<DVec3> {
        self.lattice.patient_space.map(|_| DVec3::Z)
    }

    /// Returns the stored numbers of the voxel at `position`, which must be within the volume. A
    /// scalar is followed by two zeros.
    #[inline]
    pub fn voxel(&self, position: UVec3) -> Vec3A {
        let index = self.lattice.index(position);
        let channels = self.lattice.channels;
        with_voxels!(&self.voxels, |numbers| VoxelNumber::load(numbers, index, channels))
    }
}

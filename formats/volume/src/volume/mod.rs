//! Volumes: reading them, told apart by their names, and writing them.

mod header;
mod lattice;
mod mhd;
pub(crate) mod nrrd;
mod options;
mod payload;
mod stack;
#[cfg(test)]
mod tests;
mod vdb;
mod voxels;

use std::path::{Path, PathBuf};

use glam::{DVec3, UVec3, Vec3A};
use octex_input::FileSequence;
use octex_octree::{Destination, Error, Result};

pub use self::lattice::Lattice;
pub use self::options::{RawType, VolumeOptions};
pub use self::voxels::Number;
pub(crate) use self::voxels::{Voxel, Voxels, with_voxels};
use crate::Zerobit;
use crate::solid::SolidPattern;

/// A box of voxels, each one number or RGB. Every number is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    #[doc(hidden)]
    pub lattice: Lattice,
    /// The channels of a voxel lie together; then x runs fastest, and z slowest.
    pub(crate) voxels: Voxels,
    #[doc(hidden)]
    pub range: [f32; 2],
    pub(crate) path: PathBuf,
    pub(crate) files: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Nrrd,
    Mhd,
    Raw,
    Vdb,
    Zerobit,
    Stack,
    Pattern,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        Ok(match ending.to_str().unwrap_or_default() {
            _ if path.is_dir() || FileSequence::new(path).is_some() => Self::Stack,
            _ if SolidPattern::is_named(path) => Self::Pattern,
            "nrrd" | "nhdr" => Self::Nrrd,
            "mhd" | "mha" => Self::Mhd,
            "raw" | "vol" | "dat" => Self::Raw,
            "gz" if Self::of(&path.with_extension("")).is_ok_and(|f| f == Self::Raw) => Self::Raw,
            "vdb" => Self::Vdb,
            "zb" => Self::Zerobit,
            "tif" | "tiff" => Self::Stack,
            _ => {
                let cause = "a volume is .nrrd, .nhdr, .mhd, .mha, .raw, .vdb, .zb or .tif; a stack \
                             such as slice.####.png; or marble, wood, noise or checker";
                return Err(Error::unsupported(path, cause));
            }
        })
    }
}

impl Volume {
    /// Whether `path` has the name of a volume, and not of a model or a texture.
    pub fn is_named_so(path: &Path) -> bool {
        Format::of(path).is_ok()
    }

    /// Reads NRRD, MHD, raw voxels, an image stack, an OpenVDB float grid or the whole of a `.zb`
    /// file; or makes one of the built-in solids.
    pub fn read(path: &Path, options: &VolumeOptions) -> Result<Self> {
        let _stage = tracing::info_span!("read volume").entered();
        options.check(path)?;
        let mut volume = match Format::of(path)? {
            Format::Nrrd => nrrd::read(path),
            Format::Mhd => mhd::read(path),
            Format::Raw => payload::read_bare(path, options),
            Format::Vdb => vdb::read(path, options.grid.as_deref()),
            Format::Zerobit => Zerobit::open(path)?.decode(0),
            Format::Stack => stack::read(path),
            Format::Pattern => SolidPattern::named(path)?.voxels(path, options.sizes),
        }?;
        volume.lattice = options.applied(volume.lattice, path)?;
        Ok(volume)
    }

    /// Checks the numbers, and finds their range. `files` are those besides `path`.
    pub(crate) fn new(
        lattice: Lattice,
        voxels: Voxels,
        path: &Path,
        mut files: Vec<PathBuf>,
    ) -> Result<Self> {
        let range = voxels.range().map_err(|(index, number)| {
            let UVec3 { x, y, z } = lattice.position(index / lattice.channels);
            let cause = format!("voxel ({x}, {y}, {z}) is {number:e}; the limit is ±1e30");
            Error::invalid(path, cause)
        })?;
        files.retain(|file| file != path);
        files.extend(path.is_file().then(|| path.to_owned()));
        Ok(Self { lattice, voxels, range, path: path.to_owned(), files })
    }

    /// Its size, its kind of voxel, and where it is.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The least and the greatest of its numbers.
    pub fn range(&self) -> [f32; 2] {
        self.range
    }

    /// The files that it was read from.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// The way up, if the file says.
    pub fn up(&self) -> Option<DVec3> {
        self.lattice.space.map(|_| DVec3::Z)
    }

    /// The numbers of a voxel within it, as they are stored. A scalar is followed by zeros.
    #[inline]
    pub fn voxel(&self, at: UVec3) -> Vec3A {
        let index = self.lattice.index(at);
        let channels = self.lattice.channels;
        with_voxels!(&self.voxels, |numbers| Voxel::load(numbers, index, channels))
    }

    /// Checks that a volume can be written at `path`.
    pub fn destination(path: &Path) -> Result<Destination> {
        if !path.extension().is_some_and(|end| end.eq_ignore_ascii_case("nrrd")) {
            let cause = "volumes are written as NRRD, so the name must end in .nrrd";
            return Err(Error::unsupported(path, cause));
        }
        Destination::new(path)
    }

    /// Writes it as NRRD, with its header attached.
    pub fn publish(&self, destination: &Destination) -> Result<()> {
        let bytes = with_voxels!(&self.voxels, |numbers| bytemuck::cast_slice(numbers));
        nrrd::publish(&self.lattice, bytes, destination)
    }
}

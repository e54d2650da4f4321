//! What a volume's file may not say for itself.

use std::path::Path;
use std::str::FromStr;

use glam::{DAffine3, DMat3, DVec3};
use octex_octree::{Error, Result};

use super::payload::Stored;
use super::{Format, Lattice};

/// How to read a volume. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VolumeOptions {
    /// Voxels along each axis, for a raw file or a built-in solid.
    pub sizes: Option<[u32; 3]>,
    /// What a raw file holds. Without it, the file's length may show that it is 8-bit.
    pub raw_type: Option<RawType>,
    /// Overrides the distance between voxels along each axis.
    pub spacing: Option<DVec3>,
    /// The grid to take from an OpenVDB file; by default its only one, or `density`.
    pub grid: Option<String>,
}

impl VolumeOptions {
    /// Refuses options that the reader of `path` would pass over.
    pub(super) fn check(&self, path: &Path) -> Result<()> {
        let format = Format::of(path)?;
        let cause = if self.sizes.is_some() && !matches!(format, Format::Raw | Format::Pattern) {
            "it has its own size; --sizes is for raw files and built-in solids"
        } else if self.raw_type.is_some() && format != Format::Raw {
            "--raw-type is only for raw files"
        } else if self.grid.is_some() && format != Format::Vdb {
            "only OpenVDB files have grids to choose from"
        } else {
            return Ok(());
        };
        Err(Error::invalid(path, cause))
    }

    /// The lattice that `path` gave, with their spacing.
    pub(crate) fn applied(&self, lattice: Lattice, path: &Path) -> Result<Lattice> {
        self.check(path)?;
        let Some(spacing) = self.spacing else { return Ok(lattice) };
        let matrix3 = lattice.to_world.matrix3 * DMat3::from_diagonal(spacing / lattice.spacing());
        let placed = lattice.placed(DAffine3 { matrix3, ..lattice.to_world });
        placed.map_err(|cause| Error::invalid(path, cause))
    }
}

/// The voxels of a raw file, such as `uint8`, `int16-be` or `rgb-float`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RawType {
    pub(super) stored: Stored,
    pub(super) channels: usize,
    pub(super) is_big_endian: bool,
}

impl FromStr for RawType {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (name, channels) = text.strip_prefix("rgb-").map_or((text, 1), |name| (name, 3));
        let (name, is_big_endian) = name.strip_suffix("-be").map_or((name, false), |n| (n, true));
        let stored = Stored::named(name).ok_or(
            "write uint8, uint16, int16 or float, with rgb- before it for colour and -be after it \
             for big-endian",
        )?;
        Ok(Self { stored, channels, is_big_endian })
    }
}

impl std::fmt::Display for RawType {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = match self.stored {
            Stored::Signed(bytes) => format!("int{}", 8 * bytes),
            Stored::Unsigned(bytes) => format!("uint{}", 8 * bytes),
            Stored::Float(bytes) => if bytes == 4 { "float" } else { "double" }.into(),
        };
        let rgb = if self.channels == 3 { "rgb-" } else { "" };
        write!(f, "{rgb}{name}{}", if self.is_big_endian { "-be" } else { "" })
    }
}

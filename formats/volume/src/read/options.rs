//! The facts about a volume that its file may not state.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};
use octex_octree::{Error, OptionName, Result};

use super::format::VolumeFormat;
use super::stored_type::RawType;
use crate::voxels::Lattice;

/// How to read a volume. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VolumeOptions {
    /// The number of voxels along each axis, for a raw file or a built-in solid.
    pub sizes: Option<[u32; 3]>,
    /// The type of a raw file's voxels. It may be left out if the file's length shows 8-bit
    /// numbers.
    pub raw_type: Option<RawType>,
    /// The distance between voxels along each axis, which overrides the file's own.
    pub spacing: Option<DVec3>,
    /// The grid to take from an OpenVDB file. The default is the only float grid, or else
    /// `density`.
    pub grid: Option<String>,
}

impl VolumeOptions {
    /// Refuses any option that the reader of `path` would ignore.
    pub(super) fn check(&self, path: &Path) -> Result<()> {
        let format = VolumeFormat::from_path(path)?;
        let needs_size = matches!(format, VolumeFormat::Raw | VolumeFormat::Pattern);
        let cause = if self.sizes.is_some() && !needs_size {
            format!(
                "the volume has its own size; {} is only for raw files and built-in solids",
                OptionName::Sizes
            )
        } else if self.raw_type.is_some() && format != VolumeFormat::Raw {
            format!("{} is only for raw files", OptionName::RawType)
        } else if self.grid.is_some() && format != VolumeFormat::Vdb {
            "only OpenVDB files have grids to choose from".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::invalid(path, cause))
    }

    /// Checks the options, and overrides the spacing of the lattice that was read from `path`.
    pub(crate) fn apply_to(&self, lattice: Lattice, path: &Path) -> Result<Lattice> {
        self.check(path)?;
        let Some(spacing) = self.spacing else { return Ok(lattice) };
        let matrix3 = lattice.to_world.matrix3 * DMat3::from_diagonal(spacing / lattice.spacing());
        lattice
            .with_transform(DAffine3 { matrix3, ..lattice.to_world })
            .map_err(|error| Error::invalid(path, error))
    }
}

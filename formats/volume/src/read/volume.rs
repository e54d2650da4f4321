//! Reading a volume of any format.

use std::path::Path;

use octex_octree::Result;

use super::format::VolumeFormat;
use super::options::VolumeOptions;
use super::{mhd, nrrd, raw, stack, vdb};
use crate::pattern::SolidPattern;
use crate::voxels::Volume;
use crate::zerobit::Zerobit;

impl Volume {
    /// Returns whether `path` has the name of a volume, rather than of a model or a texture.
    pub fn recognises_path(path: &Path) -> bool {
        VolumeFormat::from_path(path).is_ok()
    }

    /// This is the former name of [`Volume::recognises_path`].
    #[deprecated(note = "use `recognises_path`")]
    pub fn is_named_so(path: &Path) -> bool {
        Self::recognises_path(path)
    }

    /// Reads NRRD, MetaImage, raw voxels, a stack of images, an OpenVDB float grid or the whole of
    /// a `.zb` file. If `path` names a built-in solid, makes its voxels.
    pub fn read(path: &Path, options: &VolumeOptions) -> Result<Self> {
        let _stage = tracing::info_span!("read volume").entered();
        options.check(path)?;
        let mut volume = match VolumeFormat::from_path(path)? {
            VolumeFormat::Nrrd => nrrd::read(path),
            VolumeFormat::Mhd => mhd::read(path),
            VolumeFormat::Raw => raw::read(path, options),
            VolumeFormat::Vdb => vdb::read(path, options.grid.as_deref()),
            VolumeFormat::Zerobit => Zerobit::open(path)?.decode(0),
            VolumeFormat::ImageSequence => stack::read_sequence(path),
            VolumeFormat::TiffPages => stack::read_tiff_pages(path),
            VolumeFormat::Pattern => SolidPattern::from_path(path)?.to_volume(path, options.sizes),
        }?;
        volume.lattice = options.apply_to(volume.lattice, path)?;
        Ok(volume)
    }
}

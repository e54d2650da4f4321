//! Reading a solid texture, and placing it in texture space.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use glam::{DAffine3, DVec3};
use octex_colour::ColourSpace;
use octex_octree::{Bounds, Channels, Error, OptionName, Result};

use super::colouring::VoxelColouring;
use super::mip::MipVolume;
use super::options::SolidOptions;
use crate::pattern::SolidPattern;
use crate::placement::Placement;
use crate::ramp::Ramp;
use crate::voxels::{Lattice, Volume, cube_corner};
use crate::zerobit::{CellCacheStats, Zerobit};

/// A volume or a pattern that can be looked up at any point. A `.zb` file stays compressed.
pub struct Solid {
    pub(super) content: SolidContent,
    pub(super) lattice: Lattice,
    pub(super) colouring: VoxelColouring,
    /// The transform from texture space to the unit cube, which the voxels fill.
    pub(super) to_unit: DAffine3,
    /// The levels that are coarser than any that `content` has. Baking never needs them.
    pub(super) mips: OnceLock<Vec<MipVolume>>,
    pub(super) cache_stats: Mutex<CellCacheStats>,
    channels: Channels,
    bounds: Bounds,
    voxel_size: f64,
    path: PathBuf,
}

impl Solid {
    /// Reads a solid, and places it on the model that has the given bounds, if there is a model.
    ///
    /// Without a `space`, RGB of unsigned integers is sRGB, and any other RGB is linear.
    pub fn read(
        options: &SolidOptions,
        space: Option<ColourSpace>,
        model: Option<&Bounds>,
    ) -> Result<Self> {
        let path = &options.path;
        let (content, lattice) = SolidContent::read(options)?;
        let to_texture =
            choose_placement(options, &content, model)?.unit_to_texture(&lattice, model)?;
        let corners =
            (0..8).map(|index| to_texture.transform_point3(cube_corner(index).as_dvec3()));
        let bounds = Bounds::around(corners);
        // A pattern goes on beyond its box, so it cannot miss the model.
        let is_bounded = !matches!(content, SolidContent::Pattern(_));
        if is_bounded && model.is_some_and(|model| !model.touches(&bounds)) {
            tracing::warn!(
                "{}: the model is outside the volume; move the volume with {}",
                path.display(),
                OptionName::Placement
            );
        }

        let ramp = options.ramp.as_ref().or(content.default_ramp());
        let (colouring, channels) = VoxelColouring::new(&lattice, content.range(), ramp, space)
            .map_err(|error| error.in_file(path))?;
        let extent = DVec3::from([0, 1, 2].map(|axis| to_texture.matrix3.col(axis).length()));
        Ok(Self {
            content,
            lattice,
            colouring,
            to_unit: to_texture.inverse(),
            mips: OnceLock::new(),
            cache_stats: Mutex::default(),
            channels,
            bounds,
            voxel_size: (extent / lattice.size.as_dvec3()).min_element(),
            path: path.clone(),
        })
    }

    /// Returns the channels that a lookup gives.
    pub fn channels(&self) -> &Channels {
        &self.channels
    }

    /// Returns the path or the name that the solid was read from, as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the files that the solid was read from.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let files = match &self.content {
            SolidContent::Dense(volume) => &volume.files[..],
            SolidContent::Zerobit(_) => std::slice::from_ref(&self.path),
            SolidContent::Pattern(_) => &[],
        };
        files.iter().map(PathBuf::as_path)
    }

    /// Returns the box around the voxels, in texture space.
    #[doc(hidden)]
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// Returns the shortest edge length of a voxel, in texture space.
    #[doc(hidden)]
    pub fn voxel_size(&self) -> f64 {
        self.voxel_size
    }

    /// Returns the cache statistics of all the samplers that have been dropped. Only a `.zb` file
    /// uses the cache.
    #[doc(hidden)]
    pub fn cache_stats(&self) -> CellCacheStats {
        *self.cache_stats.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Where a solid's numbers come from.
pub(super) enum SolidContent {
    Dense(Volume),
    Zerobit(Zerobit),
    Pattern(SolidPattern),
}

impl SolidContent {
    /// Returns the content, and its lattice with the options applied.
    fn read(options: &SolidOptions) -> Result<(Self, Lattice)> {
        let path = &options.path;
        if Zerobit::recognises_path(path) {
            let zerobit = Zerobit::open(path)?;
            let lattice = options.volume.apply_to(*zerobit.lattice(), path)?;
            Ok((Self::Zerobit(zerobit), lattice))
        } else if SolidPattern::recognises_path(path) && !path.is_dir() {
            // A pattern is evaluated as a scalar. Its lattice only sets its bounds and resolution.
            let pattern = SolidPattern::from_path(path)?;
            let lattice =
                Lattice { channels: 1, ..SolidPattern::lattice(path, options.volume.sizes)? };
            Ok((Self::Pattern(pattern), options.volume.apply_to(lattice, path)?))
        } else {
            let volume = Volume::read(path, &options.volume)?;
            let lattice = volume.lattice;
            Ok((Self::Dense(volume), lattice))
        }
    }

    fn range(&self) -> [f32; 2] {
        match self {
            Self::Dense(volume) => volume.range(),
            Self::Zerobit(zerobit) => zerobit.range(),
            Self::Pattern(_) => SolidPattern::RANGE,
        }
    }

    fn default_ramp(&self) -> Option<&Ramp> {
        match self {
            Self::Pattern(pattern) => Some(&pattern.ramp),
            Self::Dense(_) | Self::Zerobit(_) => None,
        }
    }
}

fn choose_placement(
    options: &SolidOptions,
    content: &SolidContent,
    model: Option<&Bounds>,
) -> Result<Placement> {
    let encoded_placement = match content {
        SolidContent::Zerobit(zerobit) => zerobit.placement(),
        SolidContent::Dense(_) | SolidContent::Pattern(_) => None,
    };
    if encoded_placement.is_some() && model.is_none() {
        let cause = "the file has only the cells that its models touch, so it needs a model";
        return Err(Error::invalid(&options.path, cause));
    }
    let default = if model.is_some() { Placement::Cube } else { Placement::Own };
    Ok(options.placement.or(encoded_placement).unwrap_or(default))
}

//! Solid textures: volumes and patterns with their colours, placed in texture space.

mod mip;
mod pattern;
mod placement;
mod ramp;
mod sampler;
mod source;
mod tone;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use glam::{DAffine3, DVec3};
use octex_colour::ColourSpace;
use octex_octree::{Bounds, Channels, Error, Result};
use octex_provenance::RecordedVolume;

use self::mip::Mip;
pub use self::pattern::SolidPattern;
pub use self::placement::Placement;
pub use self::ramp::{FittedRamp, Ramp};
pub use self::sampler::SolidSampler;
pub use self::source::SolidSource;
use self::tone::Tone;
use crate::{CellCacheStats, Lattice, Volume, VolumeOptions, Zerobit};

/// A volume to take colours from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidOptions {
    /// A volume's file, or the name of a built-in solid.
    pub path: PathBuf,
    /// How to read it.
    pub volume: VolumeOptions,
    /// By default, what a `.zb` file was made for; or else the model's cube; or else its own.
    pub placement: Option<Placement>,
    /// Colours for a scalar volume, which is otherwise one channel of data.
    pub ramp: Option<Ramp>,
}

impl SolidOptions {
    /// With nothing else set.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), volume: VolumeOptions::default(), placement: None, ramp: None }
    }

    /// What a texture's record says of them.
    #[doc(hidden)]
    pub fn record(&self) -> RecordedVolume {
        let VolumeOptions { sizes, raw_type, spacing, grid } = &self.volume;
        RecordedVolume {
            file: octex_input::file_name(&self.path),
            placement: self.placement.map(|placement| placement.to_string()),
            ramp: self.ramp.as_ref().map(Ramp::to_string),
            sizes: *sizes,
            raw_type: raw_type.map(|kind| kind.to_string()),
            spacing: spacing.map(|spacing| spacing.to_array()),
            grid: grid.clone(),
        }
    }
}

enum Content {
    Plain(Volume),
    Zerobit(Zerobit),
    Pattern(SolidPattern),
}

/// A volume or a pattern that can be looked up anywhere. A `.zb` file stays compressed.
pub struct Solid {
    content: Content,
    lattice: Lattice,
    tone: Tone,
    channels: Channels,
    /// From the unit cube, which its voxels fill, to texture space; and back.
    placed: DAffine3,
    to_unit: DAffine3,
    /// The shortest side of a voxel, in texture space.
    voxel_size: f64,
    /// The levels above those that `content` has. Baking never needs them.
    mips: OnceLock<Vec<Mip>>,
    hits: Mutex<CellCacheStats>,
    path: PathBuf,
}

impl Solid {
    /// Reads one, and places it on a model with these bounds, if there is a model. Without a
    /// `space`, RGB is sRGB if it is whole numbers and linear if not.
    pub fn read(
        options: &SolidOptions,
        space: Option<ColourSpace>,
        model: Option<&Bounds>,
    ) -> Result<Self> {
        let SolidOptions { path, volume: reading, placement, ramp } = options;
        let mut ramp = ramp.as_ref().cloned();
        let mut made_for = None;
        let (lattice, range, content) = if Zerobit::is_named_so(path) {
            let packed = Zerobit::open(path)?;
            made_for = packed.placement();
            (reading.applied(*packed.lattice(), path)?, packed.range(), Content::Zerobit(packed))
        } else if SolidPattern::is_named(path) && !path.is_dir() {
            let pattern = SolidPattern::named(path)?;
            let voxels = SolidPattern::lattice(path, reading.sizes)?;
            ramp.get_or_insert_with(|| pattern.ramp.clone());
            let lattice = reading.applied(Lattice { channels: 1, ..voxels }, path)?;
            (lattice, SolidPattern::RANGE, Content::Pattern(pattern))
        } else {
            let volume = Volume::read(path, reading)?;
            (volume.lattice, volume.range, Content::Plain(volume))
        };
        if made_for.is_some() && model.is_none() {
            let cause = "it has only the cells that its models touch, so it needs a model";
            return Err(Error::invalid(path, cause));
        }
        let usual = if model.is_some() { Placement::Cube } else { Placement::Own };
        let placed = placement.or(made_for).unwrap_or(usual).of(&lattice, model)?;
        let is_apart = model.is_some_and(|model| !model.touches(&bounds_of(&placed)));
        if is_apart && !matches!(content, Content::Pattern(_)) {
            tracing::warn!("{}: the model is outside it; see --placement", path.display());
        }
        let sides = DVec3::from([0, 1, 2].map(|axis| placed.matrix3.col(axis).length()));
        let (tone, channels) = Tone::new(&lattice, range, ramp.as_ref(), space)
            .map_err(|cause| Error::invalid(path, cause))?;
        Ok(Self {
            content,
            lattice,
            tone,
            channels,
            placed,
            to_unit: placed.inverse(),
            voxel_size: (sides / lattice.size.as_dvec3()).min_element(),
            mips: OnceLock::new(),
            hits: Mutex::default(),
            path: path.clone(),
        })
    }

    /// What each lookup returns.
    pub fn channels(&self) -> &Channels {
        &self.channels
    }

    /// As it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The files that it was read from.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let (own, others) = match &self.content {
            Content::Plain(volume) => (None, &volume.files[..]),
            Content::Zerobit(_) => (Some(&self.path), &[][..]),
            Content::Pattern(_) => (None, &[][..]),
        };
        own.into_iter().chain(others).map(PathBuf::as_path)
    }

    /// The box around its voxels.
    #[doc(hidden)]
    pub fn bounds(&self) -> Bounds {
        bounds_of(&self.placed)
    }

    #[doc(hidden)]
    pub fn voxel_size(&self) -> f64 {
        self.voxel_size
    }

    /// Those of the samplers that have been dropped. Only a `.zb` file has any.
    #[doc(hidden)]
    pub fn hits(&self) -> CellCacheStats {
        *self.hits.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The box around what `placed` makes of the unit cube.
fn bounds_of(placed: &DAffine3) -> Bounds {
    let corners = (0..8).map(|number| crate::raster_order::corner(number).as_dvec3());
    Bounds::around(corners.map(|corner| placed.transform_point3(corner)))
}

//! The flags that say how to read a volume, and how to use it as a texture.

use clap::Args;
use glam::DVec3;
use octex::commands::VolumeTexturing;
use octex_formats::{Placement, Ramp, RawType, VolumeOptions};

use crate::cli::values;

/// The help for a positional argument that is a volume.
pub const VOLUME_HELP: &str = "\
    The volume to read. It can be an NRRD, MHD, OpenVDB, .zb or .raw file, a TIFF with many pages, \
    or a stack of images such as 'slice.####.png'. It can also be one of the built-in solids, \
    which are marble, wood, noise and checker, with any settings as in wood:frequency=2,seed=7";

#[derive(Args)]
#[command(next_help_heading = "Volume")]
pub struct VolumeReadingFlags {
    /// Give the number of voxels along each axis of a raw file or a built-in solid. The default for
    /// a built-in solid is 256.
    #[arg(long, value_name = "XxYxZ", value_parser = values::voxel_counts)]
    sizes: Option<[u32; 3]>,

    /// Give the type of a raw file's voxels: uint8, uint16, int16 or float. Add -be for big-endian
    /// bytes or rgb- for colour, as in int16-be or rgb-float. The default is 8 bits.
    #[arg(long, value_name = "TYPE")]
    raw_type: Option<RawType>,

    /// Give the distance between voxels along each axis. The default is what the file says, or 1.
    #[arg(long, value_name = "X,Y,Z", value_parser = values::voxel_spacing)]
    spacing: Option<DVec3>,

    /// Take this grid from an OpenVDB file. The default is the file's only grid, or else the grid
    /// called density.
    #[arg(long, value_name = "NAME")]
    grid: Option<String>,
}

impl From<VolumeReadingFlags> for VolumeOptions {
    fn from(flags: VolumeReadingFlags) -> Self {
        let mut options = Self::default();
        options.sizes = flags.sizes;
        options.raw_type = flags.raw_type;
        options.spacing = flags.spacing;
        options.grid = flags.grid;
        options
    }
}

#[derive(Args)]
#[command(next_help_heading = "Volume")]
pub struct VolumeTexturingFlags {
    /// Choose where the volume lies. "cube" stretches it over the cube around the model, "fit"
    /// keeps its proportions, and "own" leaves it where its file says. You can also give the
    /// corners of a box, as in 0,0,0,1,2,1, or the 12 numbers of a matrix. The default is cube, or
    /// own if there is no model.
    #[arg(long, value_name = "WHERE", allow_hyphen_values = true)]
    placement: Option<Placement>,

    /// Colour a scalar volume with this ramp: grey, fire, bone, ocean, or a list of stops such as
    /// '40=#803020 100%=#ffffff'.
    #[arg(long, allow_hyphen_values = true)]
    ramp: Option<Ramp>,

    #[command(flatten)]
    reading: VolumeReadingFlags,
}

impl From<VolumeTexturingFlags> for VolumeTexturing {
    fn from(flags: VolumeTexturingFlags) -> Self {
        Self { placement: flags.placement, ramp: flags.ramp, reading: flags.reading.into() }
    }
}

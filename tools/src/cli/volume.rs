//! `octex volume`, and the options that say how to read one.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use glam::DVec3;
use indicatif::{HumanBytes, HumanCount};
use octex_formats::{Placement, Ramp, RawType, SolidOptions, Volume, VolumeOptions};
use octex_octree::Result;
use octex_volume::BoxKind;

use super::values;

/// What any argument that is a volume may be.
pub const HELP: &str = "NRRD, MHD, OpenVDB, .zb, .raw, a TIFF of many pages, or a stack such as \
                        'slice.####.png'; or marble, wood, noise or checker, as in wood:frequency=2,seed=7";

/// What to say of those options when there is no volume.
pub const MISPLACED: &str =
    "--placement, --ramp, --sizes, --raw-type, --spacing and --grid are for a volume";

#[derive(Args)]
#[command(next_help_heading = "Volume")]
pub struct Reading {
    /// Voxels along each axis of a raw file, or of a built-in solid [default for those: 256]
    #[arg(long, value_name = "XxYxZ", value_parser = values::sizes)]
    sizes: Option<[u32; 3]>,
    /// What a raw file holds: uint8, uint16, int16 or float, as in int16-be or rgb-float [default: 8-bit]
    #[arg(long, value_name = "TYPE")]
    raw_type: Option<RawType>,
    /// The distance between voxels along each axis [default: what the file says, or 1]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::spacing)]
    spacing: Option<DVec3>,
    /// The grid to take from an OpenVDB file [default: its only one, or density]
    #[arg(long, value_name = "NAME")]
    grid: Option<String>,
}

impl Reading {
    pub fn options(&self) -> VolumeOptions {
        let mut options = VolumeOptions::default();
        options.sizes = self.sizes;
        options.raw_type = self.raw_type;
        options.spacing = self.spacing;
        options.grid = self.grid.clone();
        options
    }
}

/// A volume as a texture.
#[derive(Args)]
#[command(next_help_heading = "Volume")]
pub struct Texturing {
    /// cube fills the cube around the model; fit keeps the volume's proportions; own is where its file
    /// says; or give a box, as in 0,0,0,1,2,1, or the 12 numbers of a matrix [default: cube, or own with no model]
    #[arg(long, value_name = "WHERE", allow_hyphen_values = true)]
    placement: Option<Placement>,
    /// Colours for a scalar volume: grey, fire, bone, ocean, or stops such as '40=#803020 100%=#ffffff'
    #[arg(long, allow_hyphen_values = true)]
    ramp: Option<Ramp>,
    #[command(flatten)]
    reading: Reading,
}

impl Texturing {
    pub fn options(&self, path: PathBuf) -> SolidOptions {
        let mut options = SolidOptions::new(path);
        options.placement = self.placement;
        options.ramp = self.ramp.clone();
        options.volume = self.reading.options();
        options
    }

    /// Whether any of them was given.
    pub fn is_given(&self) -> bool {
        self.options(PathBuf::new()) != SolidOptions::new("")
    }
}

#[derive(Args)]
pub struct Job {
    #[arg(help = HELP)]
    volume: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT.nrrd")]
    output: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Subcommand)]
pub enum VolumeCommand {
    /// Write any volume or built-in solid as NRRD
    #[command(after_help = "Example:\n  octex volume export marble --sizes 512 -o marble.nrrd")]
    Export(Job),
    /// Write a volume's gradients as a packed atlas, and its table of boxes as OUT.boxes.json
    #[command(after_help = "Example:\n  octex volume pack engine.nhdr -o atlas.nrrd")]
    Pack(Job),
}

impl VolumeCommand {
    pub fn run(self) -> Result<String> {
        let (Self::Export(job) | Self::Pack(job)) = &self;
        let destination = Volume::destination(&job.output)?;
        let volume = Volume::read(&job.volume, &job.reading.options())?;
        if let Self::Export(_) = self {
            return publish(&volume, &destination);
        }
        let (partition, table) = octex_volume::export_atlas(&volume, &job.output)?;
        let [gradient, uniform, other] =
            [BoxKind::Gradient, BoxKind::Uniform, BoxKind::Other].map(|kind| {
                HumanCount(partition.boxes().iter().filter(|one| one.kind == kind).count() as u64)
            });
        Ok(format!(
            "{}: gradients packed {:.1}:1\n{}: boxes: {gradient} gradient, {uniform} uniform, {other} other",
            job.output.display(),
            partition.packing_ratio(),
            table.display()
        ))
    }
}

/// Writes a volume, and returns a line about it.
pub fn publish(volume: &Volume, destination: &octex_octree::Destination) -> Result<String> {
    destination.spare(volume.files())?;
    volume.publish(destination)?;
    let size = volume.lattice().size;
    let bytes = HumanBytes(volume.lattice().bytes() as u64);
    Ok(format!(
        "{}: {} by {} by {} voxels, {bytes}",
        destination.path().display(),
        size.x,
        size.y,
        size.z
    ))
}

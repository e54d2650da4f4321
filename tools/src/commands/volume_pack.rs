//! Packing a volume's gradients into an atlas.

use std::path::PathBuf;

use octex_formats::{Volume, VolumeOptions};
use octex_octree::Progress;
use octex_volume::BoxKind;

use super::error::CommandResult;

/// Which volume to pack.
#[derive(Clone, Debug)]
pub struct VolumePackRequest {
    /// A volume's file, or the name of a built-in solid.
    pub volume: PathBuf,
    /// How to read the volume.
    pub volume_options: VolumeOptions,
    /// The NRRD file to write the atlas to.
    pub output: PathBuf,
}

/// How a volume was packed.
#[derive(Clone, Debug)]
pub struct VolumePackReport {
    /// The JSON file that lists the boxes.
    pub box_table: PathBuf,
    /// How many times smaller the atlas is than the gradients of the whole volume.
    pub packing_ratio: f64,
    /// The number of boxes whose gradients are in the atlas.
    pub gradient_boxes: u64,
    /// The number of boxes of uniform density.
    pub uniform_boxes: u64,
    /// The number of all other boxes.
    pub other_boxes: u64,
}

/// Partitions a volume into boxes, and writes the atlas of gradients and the table of boxes.
pub fn volume_pack(
    request: &VolumePackRequest,
    _progress: &dyn Progress,
) -> CommandResult<VolumePackReport> {
    // A bad name for the output is refused before the volume is read, which can take a long time.
    Volume::destination(&request.output)?;
    let volume = Volume::read(&request.volume, &request.volume_options)?;
    let (partition, box_table) = octex_volume::export_atlas(&volume, &request.output)?;
    let count =
        |kind| partition.boxes().iter().filter(|volume_box| volume_box.kind == kind).count() as u64;
    Ok(VolumePackReport {
        box_table,
        packing_ratio: partition.packing_ratio(),
        gradient_boxes: count(BoxKind::Gradient),
        uniform_boxes: count(BoxKind::Uniform),
        other_boxes: count(BoxKind::Other),
    })
}

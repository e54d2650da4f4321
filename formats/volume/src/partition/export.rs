//! Writing the atlas of gradients, and the table of its boxes.
//!
//! Both files are described in `docs/reference/volume-atlas-format.md`.

use std::io::Write;
use std::path::{Path, PathBuf};

use glam::{DAffine3, UVec3};
use octex_input::file_name;
use octex_octree::{Destination, Result};
use serde_json::{Value, json};

use super::boxes::{BoxKind, VolumeBox};
use super::densities::Densities;
use super::density_set::{DENSITY_BINS, DensitySet};
use super::gradient::PackedGradient;
use super::partitioned::Partition;
use super::slot::AtlasSlot;
use crate::voxels::{Lattice, Number, Volume};
use crate::write::publish_nrrd;

/// Partitions a volume on rayon's current pool. Writes the atlas to `output` as NRRD, and the table
/// of boxes beside it as JSON. Returns the partition, and the path of the table.
pub fn export_atlas(volume: &Volume, output: &Path) -> Result<(Partition, PathBuf)> {
    let atlas_destination = Volume::destination(output)?;
    let table_destination = Destination::new(&output.with_extension("boxes.json"))?;
    atlas_destination.refuse_to_overwrite(volume.files())?;
    let partition = Partition::new(&Densities::new(volume));

    // An NRRD array cannot be empty, so a volume that has no gradients gets one voxel.
    let (atlas_size, gradients) = match &partition.atlas[..] {
        [] => (UVec3::ONE, &[PackedGradient::ZERO][..]),
        atlas => (partition.atlas_size, atlas),
    };
    let lattice = Lattice {
        size: atlas_size,
        channels: 4,
        number: Number::U8,
        to_world: DAffine3::IDENTITY,
        patient_space: None,
    };
    publish_nrrd(&lattice, bytemuck::cast_slice(gradients), &atlas_destination)?;

    let table = json!({
        "size": partition.volume_size.to_array(),
        "range": volume.range,
        "atlas": {"file": file_name(output), "size": atlas_size.to_array()},
        "boxes": partition.boxes.iter().map(box_to_json).collect::<Value>(),
    });
    table_destination.publish(|file| writeln!(file, "{table}"))?;
    Ok((partition, table_destination.path().to_owned()))
}

fn box_to_json(volume_box: &VolumeBox) -> Value {
    let kind = match volume_box.kind {
        BoxKind::Gradient => "gradient",
        BoxKind::Uniform => "uniform",
        BoxKind::Other => "other",
    };
    json!({
        "kind": kind,
        "min": volume_box.min.to_array(),
        "max": volume_box.max.to_array(),
        "densities": densities_to_json(volume_box.densities),
        "packed": volume_box.slot.map(slot_to_json),
    })
}

/// Lists a set as ranges, whose ends are fractions of the volume's range.
fn densities_to_json(densities: DensitySet) -> Value {
    let fraction = |bin: usize| bin as f32 / DENSITY_BINS as f32;
    let runs = densities.runs().into_iter();
    runs.map(|run| json!([fraction(*run.start()), fraction(run.end() + 1)])).collect()
}

fn slot_to_json(slot: AtlasSlot) -> Value {
    json!({
        "min": slot.voxels.start.to_array(),
        "max": (slot.voxels.end - 1).to_array(),
        "offset": slot.offset.to_array(),
        "axes": slot.axes,
    })
}

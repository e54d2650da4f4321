//! Writing an atlas of gradients with its table of boxes.

use std::io::Write;
use std::path::{Path, PathBuf};

use glam::{DAffine3, UVec3};
use octex_input::file_name;
use octex_octree::{Destination, Result};
use serde_json::{Value, json};

use super::densities::Gradient;
use super::{BoxKind, Densities, Partition, VolumeBox};
use crate::volume::nrrd;
use crate::{Lattice, Number, Volume};

/// Partitions a volume on rayon's current pool, and writes the atlas as NRRD and the table beside
/// it as JSON. Returns the partition and the table's path.
pub fn export_atlas(volume: &Volume, output: &Path) -> Result<(Partition, PathBuf)> {
    let for_atlas = Volume::destination(output)?;
    let for_table = Destination::new(&output.with_extension("boxes.json"))?;
    for_atlas.spare(volume.files())?;
    let partition = Partition::new(&Densities::new(volume));

    // NRRD cannot be empty.
    let (size, gradients) = match &partition.atlas[..] {
        [] => (UVec3::ONE, &[Gradient::NONE][..]),
        atlas => (partition.atlas_size, atlas),
    };
    let lattice = Lattice {
        size,
        channels: 4,
        number: Number::U8,
        to_world: DAffine3::IDENTITY,
        space: None,
    };
    nrrd::publish(&lattice, bytemuck::cast_slice(gradients), &for_atlas)?;
    let table = json!({
        "size": partition.size.to_array(),
        "range": volume.range,
        "atlas": {"file": file_name(output), "size": size.to_array()},
        "boxes": partition.boxes.iter().map(row).collect::<Value>(),
    });
    for_table.publish(|file| writeln!(file, "{table}"))?;
    Ok((partition, for_table.path().to_owned()))
}

fn row(one: &VolumeBox) -> Value {
    let runs = one.occupancy.runs().into_iter();
    let densities =
        runs.map(|run| json!([*run.start(), run.end() + 1].map(|end| end as f32 / 256.0)));
    json!({
        "kind": match one.kind {
            BoxKind::Gradient => "gradient",
            BoxKind::Uniform => "uniform",
            BoxKind::Other => "other",
        },
        "min": one.min.to_array(),
        "max": one.max.to_array(),
        "densities": densities.collect::<Value>(),
        "packed": one.slot.map(|slot| json!({
            "min": slot.held.low.to_array(),
            "max": (slot.held.high - 1).to_array(),
            "offset": slot.offset.to_array(),
            "axes": slot.axes,
        })),
    })
}

//! Joins the parts that shards wrote into the texture that a single run would have made.

use std::path::{Path, PathBuf};

use octex_geometry::bake_coarse_levels;
use octex_octree::build::TextureBuilder;
use octex_octree::{Destination, MemoryBudget, Progress, Result};

use super::output::check_texture_name;
use super::part::PartReader;
use super::part_set::{check_every_shard_is_there, joined_description};

/// Joins every part of one job into a texture, on rayon's current pool.
///
/// The parts may be given in any order. Neither the model nor its maps are needed. `memory` is a
/// cap on the memory of the whole process, in bytes.
pub fn join(
    parts: &[PathBuf],
    output: &Path,
    memory: Option<u64>,
    progress: &dyn Progress,
) -> Result<()> {
    let destination = Destination::new(output)?;
    destination.refuse_to_overwrite(parts.iter().map(PathBuf::as_path))?;
    check_texture_name(output)?;
    // A cap that leaves no room for work is refused before any part is read.
    MemoryBudget { cap: memory, reserved: 0 }.working_bytes(0, output)?;

    // Read the manifests. They hold the plan, which every shard made alike.
    let mut parts = parts.iter().map(|path| PartReader::open(path)).collect::<Result<Vec<_>>>()?;
    let description = joined_description(&parts)?;
    parts.sort_by_key(|part| part.manifest.number);
    check_every_shard_is_there(&parts, output)?;

    // Collect the finest levels, which the shards have baked.
    let builder = TextureBuilder::new(&description, &destination)?;
    progress.begin("reading parts", parts.len() as u64);
    for part in &parts {
        part.read_records(&mut |record| builder.add_record(record))?;
        progress.advance(1);
    }

    // Build the coarse levels, encode the file, and publish it.
    bake_coarse_levels(builder, &description, memory, progress)
}

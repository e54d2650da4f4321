//! The stages that every conversion goes through once its inputs have been read.

use octex_geometry::{BakeOptions, Shard, ShardBaker, Source, Surface, bake_coarse_levels};
use octex_input::InputFiles;
use octex_octree::build::TextureBuilder;
use octex_octree::{Description, Progress, Result};
use octex_provenance::{Fingerprint, Provenance, TOOL};

use super::options::{ConvertOptions, Converted};
use super::output::ConversionOutput;
use super::part::{PartManifest, publish_part};
use crate::source::{DecalContext, DecalFile, DecalSource};

/// Everything that a conversion has read.
pub(super) struct Conversion<'a, S> {
    /// Where the texture has cells.
    pub surface: &'a S,
    /// The values on the surface, before any decals.
    pub source: &'a dyn Source,
    /// The files that the surface and the source came from.
    pub inputs: &'a InputFiles,
    /// The provenance record, which still lacks the contours and the list of files.
    pub record: Provenance,
    /// How fine the texture is, and how it is stored.
    pub bake: &'a BakeOptions,
}

/// Bakes `conversion` and publishes a texture, or a part if `options` name a shard.
pub(super) fn run(
    conversion: Conversion<impl Surface>,
    output: &ConversionOutput,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let destination = &output.destination;

    // Read the decals, which are the only input that every kind of conversion shares.
    let decals = read_decals(&conversion, output, options)?;
    let Conversion { surface, mut source, inputs, mut record, bake } = conversion;
    if let Some(decals) = &decals {
        source = decals;
        record.contours = decals.contour_details.clone();
    }
    output.check_memory_after_reading(bake.memory)?;
    // A part lists its files in its manifest, so that every shard has the same record.
    record.files =
        Some(if options.shard.is_some() { Vec::new() } else { inputs.fingerprints()? });

    // Plan the grid, and how deep the octree goes in each region.
    let shard = options.shard.unwrap_or(Shard::WHOLE);
    let baker = ShardBaker::new(surface, source, bake, shard, destination)?;
    let description = Description { record: record.to_string(), ..baker.description().clone() };

    if options.shard.is_some() {
        // Bake this shard's tiles into a part. The remaining stages run when the parts are joined.
        publish_part(destination, |sink| {
            baker.run(progress, sink)?;
            part_manifest(shard, &description, inputs)
        })?;
    } else {
        // Bake the finest levels.
        let builder = TextureBuilder::new(&description, destination)?;
        baker.run(progress, &mut |baked_record| builder.add_record(baked_record))?;
        // Build the coarse levels, encode the file, and publish it.
        bake_coarse_levels(builder, &description, bake.memory, progress)?;
    }
    Ok(Converted { inputs: inputs.paths(), absent: inputs.absent_paths() })
}

/// Returns the conversion's source with decals over it, or `None` if there is no decal file.
fn read_decals<'a>(
    conversion: &Conversion<'a, impl Surface>,
    output: &ConversionOutput,
    options: &ConvertOptions,
) -> Result<Option<DecalSource<'a>>> {
    let Some(path) = &options.decals else { return Ok(None) };
    let context = DecalContext {
        resolution: conversion.bake.resolution,
        precision: options.source.precision,
        frame: conversion.record.frame,
        inputs: conversion.inputs,
    };
    let source = DecalFile::read(path)?.apply(conversion.surface, conversion.source, context)?;
    // The decals have added their own files to the inputs.
    output.refuse_to_overwrite(conversion.inputs.paths())?;
    Ok(Some(source))
}

/// Describes the part that `shard` has just baked.
fn part_manifest(
    shard: Shard,
    description: &Description,
    inputs: &InputFiles,
) -> Result<PartManifest> {
    let number = shard.number();
    let count = shard.count();
    // The joined record needs the hash of every input, even of a map that no shard has read. The
    // shards therefore take the inputs in turn, and each hashes those that fall to it.
    let all_inputs = inputs.sorted_by_name().into_iter();
    for (path, _) in all_inputs.skip(number as usize - 1).step_by(count as usize) {
        inputs.add_hashed(&path)?;
    }
    let files: Vec<Fingerprint> =
        inputs.sorted_by_name().into_iter().map(|(_, file)| file).collect();
    Ok(PartManifest {
        tool: TOOL.into(),
        number,
        count,
        description: description.to_bytes(),
        files,
    })
}

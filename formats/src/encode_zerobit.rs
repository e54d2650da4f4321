//! A volume in, a published `.zb` file out.

use std::path::{Path, PathBuf};

use octex_geometry::Surface;
use octex_input::{InputFiles, file_name};
use octex_model::{ModelOptions, Shape};
use octex_octree::{Destination, Error, Progress, Result};
use octex_provenance::{TOOL, ZerobitProvenance};
use octex_volume::{
    CompressedVolume, Placement, Selection, Target, Volume, VolumeOptions, Zerobit,
};

/// What to encode. Start from the default, which is the entire volume, and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ZerobitOptions {
    /// How to read the volume.
    pub volume: VolumeOptions,
    /// If there are any, only the cells that lookups on these models read are kept.
    pub models: Vec<PathBuf>,
    /// Which shape to take from each model's file.
    pub model: ModelOptions,
    /// Where the volume lies on each model.
    pub placement: Placement,
}

/// What came of encoding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// Of the file.
    pub bytes: u64,
    /// Of the entire volume, uncompressed.
    pub plain_bytes: u64,
    /// Those selected.
    pub cells: u64,
    /// Those that survived.
    pub coefficients: u64,
    /// Over the selected voxels, as decoded. The peak is 255 for 8 bits, or else the volume's range.
    pub psnr: f64,
}

/// Compresses a volume on rayon's current pool; the bytes do not depend on its size.
pub fn encode_zerobit(
    input: &Path,
    output: &Path,
    target: Target,
    options: &ZerobitOptions,
    progress: &dyn Progress,
) -> Result<Encoded> {
    target.check()?;
    if !Zerobit::is_named_so(output) {
        return Err(Error::invalid(output, "the name of a zerobit volume must end in .zb"));
    }
    let destination = Destination::new(output)?;
    let volume = Volume::read(input, &options.volume)?;
    destination.spare(volume.files())?;
    let selection = select(&volume, options)?;

    let compressed = CompressedVolume::new(&volume, &selection, target, progress)
        .map_err(|error| error.in_file(input))?;
    let record = ZerobitProvenance {
        tool: TOOL.into(),
        command: "zerobit encode".into(),
        input: file_name(input),
        options: Some(target.to_record()),
        models: options.models.iter().map(|model| file_name(model)).collect(),
        files: InputFiles::of(volume.files())?.fingerprints()?,
        psnr: Some((compressed.psnr() * 100.0).round() / 100.0).filter(|psnr| psnr.is_finite()),
    };
    let placement = options.models.first().map(|_| options.placement.to_string());
    Ok(Encoded {
        bytes: compressed.publish(placement.as_deref(), &record, &destination)?,
        plain_bytes: volume.lattice.bytes() as u64,
        cells: selection.cells(),
        coefficients: compressed.coefficient_count(),
        psnr: compressed.psnr(),
    })
}

fn select(volume: &Volume, options: &ZerobitOptions) -> Result<Selection> {
    if options.models.is_empty() {
        return Ok(Selection::all(&volume.lattice));
    }
    let mut selection = Selection::none(&volume.lattice);
    for model in &options.models {
        let shape = Shape::read(model, None, &options.model)?;
        let placed = options.placement.of(&volume.lattice, Some(&shape.body().bounds()))?;
        selection.add(shape.body(), placed.inverse());
    }
    Ok(selection)
}

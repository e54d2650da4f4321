//! Compresses a volume to a `.zb` file, whose format is in `docs/reference/zb-format.md`.

use std::path::{Path, PathBuf};

use octex_geometry::Surface;
use octex_input::{InputFiles, file_name};
use octex_model::{ModelOptions, Shape};
use octex_octree::{Destination, Error, Progress, Result};
use octex_provenance::{TOOL, ZerobitProvenance};
use octex_volume::{
    CellSelection, CompressedVolume, Placement, Target, Volume, VolumeOptions, Zerobit,
};

/// The options of [`encode_zerobit`]. Start from the default, which keeps the entire volume, and
/// set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ZerobitOptions {
    /// How to read the volume.
    pub volume: VolumeOptions,
    /// The models that the volume will colour. If there are any, only the cells that lookups on
    /// their surfaces read are kept.
    pub models: Vec<PathBuf>,
    /// Which shape to take from each model's file.
    pub model: ModelOptions,
    /// Where the volume lies on each model.
    pub placement: Placement,
}

/// The size and quality of a compressed volume.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// The length of the file.
    pub bytes: u64,
    /// The size of the entire volume without compression, in bytes.
    pub plain_bytes: u64,
    /// The number of cells that were selected.
    pub cells: u64,
    /// The number of wavelet coefficients that were kept.
    pub coefficients: u64,
    /// The peak signal-to-noise ratio of the selected voxels after decoding, in decibels. The peak
    /// is 255 for an 8-bit volume, and otherwise the range of the volume's values.
    pub psnr: f64,
}

/// Compresses a volume on rayon's current pool. The bytes do not depend on the number of threads.
pub fn encode_zerobit(
    input: &Path,
    output: &Path,
    target: Target,
    options: &ZerobitOptions,
    progress: &dyn Progress,
) -> Result<Encoded> {
    target.check()?;
    if !Zerobit::recognises_path(output) {
        return Err(Error::invalid(output, "the name of a zerobit volume must end in .zb"));
    }
    let destination = Destination::new(output)?;

    let volume = Volume::read(input, &options.volume)?;
    destination.refuse_to_overwrite(volume.files())?;
    let selection = select_cells(&volume, options)?;

    let compressed = CompressedVolume::new(&volume, &selection, target, progress)
        .map_err(|error| error.in_file(input))?;

    let rounded_psnr = (compressed.psnr() * 100.0).round() / 100.0;
    let record = ZerobitProvenance {
        tool: TOOL.into(),
        command: "zerobit encode".into(),
        input: file_name(input),
        options: Some(target.to_record()),
        models: options.models.iter().map(|model| file_name(model)).collect(),
        files: InputFiles::from_paths(volume.files())?.fingerprints()?,
        psnr: rounded_psnr.is_finite().then_some(rounded_psnr),
    };
    let placement = options.models.first().map(|_| options.placement.to_string());
    let bytes = compressed.publish(placement.as_deref(), &record, &destination)?;
    Ok(Encoded {
        bytes,
        plain_bytes: volume.lattice().bytes() as u64,
        cells: selection.cell_count(),
        coefficients: compressed.coefficient_count(),
        psnr: compressed.psnr(),
    })
}

/// Selects the cells that lookups on the models read, or every cell if there are no models.
fn select_cells(volume: &Volume, options: &ZerobitOptions) -> Result<CellSelection> {
    if options.models.is_empty() {
        return Ok(CellSelection::all(volume.lattice()));
    }
    let mut selection = CellSelection::empty(volume.lattice());
    for model in &options.models {
        let shape = Shape::read(model, None, &options.model)?;
        let to_model =
            options.placement.unit_to_texture(volume.lattice(), Some(&shape.body().bounds()))?;
        selection.add_body(shape.body(), to_model.inverse());
    }
    Ok(selection)
}

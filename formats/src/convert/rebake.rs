//! Moves a texture from the model that it was made on to another model.

use std::path::{Path, PathBuf};

use octex_geometry::Surface;
use octex_input::{InputFiles, file_name};
use octex_model::{ModelOptions, Shape};
use octex_octree::{Error, OptionName, Progress, Result, Texture};
use octex_provenance::{RawRecord, RebakeSource};

use super::options::{ConvertOptions, Converted};
use super::output::ConversionOutput;
use super::pipeline::{self, Conversion};
use super::provenance::provenance_record;
use crate::source::{RestShape, SourceOptions, TextureTransfer};

/// Bakes `texture`, which was made on the model `old`, onto the model `new`, on rayon's current
/// pool.
///
/// No value is carried further than `reach`, which by default is 1% of the longest edge of the old
/// model's bounding box.
pub fn rebake(
    texture: &Texture,
    [old, new]: [&Path; 2],
    reach: Option<f64>,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let output = ConversionOutput::new(output, options)?;
    check_options(&options.source, reach)?;

    let old_record = &texture.description().record;
    let old_shape = Shape::read(old, None, &ModelOptions::default().or_recorded(old_record, old))?;
    let new_shape = Shape::read(new, None, &options.source.model)?;
    output
        .refuse_to_overwrite(old_shape.files().chain(new_shape.files()).chain([texture.path()]))?;

    let reach = reach.unwrap_or(old_shape.body().bounds().size().max_element() / 100.0);
    let old_subdivided = old_shape.model.limit_surface();
    let new_subdivided = new_shape.model.limit_surface();
    let transfer = TextureTransfer::new(
        texture,
        RestShape { textured: old_shape.body(), subdivided: old_subdivided.as_ref() },
        RestShape { textured: new_shape.body(), subdivided: new_subdivided.as_ref() },
        reach,
        options.source.fill,
    )?
    .with_precision(options.source.precision)?;

    let mut record = provenance_record(new, options);
    record.from = Some(RebakeSource {
        file: file_name(texture.path()),
        reach,
        record: RawRecord::new(old_record),
    });
    let model_files =
        old_shape.model_files.iter().chain(&new_shape.model_files).map(PathBuf::as_path);
    let conversion = Conversion {
        surface: &new_shape.body(),
        source: &transfer,
        inputs: &InputFiles::from_paths(model_files.chain([texture.path()]))?,
        record,
        bake: &options.bake,
    };
    let converted = pipeline::run(conversion, &output, options, progress)?;

    if transfer.has_missed() && options.source.fill.is_none() {
        tracing::warn!(
            "{}: some of this model is over {reach:.3e} from the old model, and has the missing colour; give a larger value for {}, or set {}",
            new.display(),
            OptionName::Reach,
            OptionName::Fill
        );
    }
    Ok(converted)
}

/// Fails if any option is set that means nothing for a rebake, or if `reach` is not a distance.
fn check_options(options: &SourceOptions, reach: Option<f64>) -> Result<()> {
    let allowed = SourceOptions {
        model: options.model.clone(),
        fill: options.fill,
        precision: options.precision,
        ..SourceOptions::default()
    };
    if *options != allowed {
        return Err(Error::Request(
            "a rebake copies the old texture's channels, so it takes no options for maps, colour spaces or primaries".into(),
        ));
    }
    if reach.is_some_and(|reach| !(0.0..=f64::MAX).contains(&reach)) {
        return Err(Error::Request(format!("{} must be finite, and 0 or more", OptionName::Reach)));
    }
    Ok(())
}

//! Converts a model whose maps or decals are image sequences, to one texture for each frame.

use std::path::{Path, PathBuf};

use octex_geometry::{Body, Source};
use octex_image::PixelStore;
use octex_input::{FileSequence, Frames, InputFiles, UdimPattern};
use octex_model::{Shape, implicit};
use octex_octree::{Error, OptionName, Progress, Result};

use super::cached_surface::CachedSurface;
use super::options::{ConvertOptions, Converted};
use super::output::ConversionOutput;
use super::pipeline::{self, Conversion};
use super::provenance::provenance_record;
use crate::source::{DecalFile, DecodeTime, PlainColour, SourceOptions, UncolouredModel};

/// Converts a model once for each of `frames`, on rayon's current pool.
///
/// The name of `output` has `####` or `%04d` in it, and so does the name of at least one map or
/// decal image. The model is read and cut into cells only once.
///
/// Nothing is written if the images of any frame are missing. Otherwise each texture is published
/// as soon as it is baked, and `done` is called with its path.
pub fn convert_frames(
    input: &Path,
    output: &Path,
    frames: Frames,
    options: &ConvertOptions,
    progress: &dyn Progress,
    mut done: impl FnMut(&Path) -> Result<()>,
) -> Result<Converted> {
    let output_names = FileSequence::in_name(output).ok_or_else(|| {
        let cause = format!(
            "with {}, the name of the output needs #### for the frame number",
            OptionName::Frames
        );
        Error::invalid(output, cause)
    })?;
    let output_path = |frame| output.with_file_name(output_names.name(frame));
    check_sequences(input, frames, options)?;
    let first_output = ConversionOutput::new(&output_path(frames.first()), options)?;
    let scratch_folder = first_output.scratch_folder();
    // The cut surface may take a quarter of the free disk, if there is a later frame to reuse it.
    let cache_bytes =
        if frames.count() > 1 { first_output.destination.free_bytes()? / 4 } else { 0 };

    let mut baker = FrameBaker {
        input,
        output_path: &output_path,
        progress,
        done: &mut done,
        converted: Converted::default(),
    };
    if implicit::has_implicit_extension(input) {
        let colour = PlainColour::for_implicit_model(input, &options.source)?;
        let shape = Shape::read(input, None, &options.source.model)?;
        let surface = CachedSurface::new(shape.body(), &scratch_folder, cache_bytes);
        for frame in frames.numbers() {
            baker.bake(
                frame,
                &surface,
                &colour,
                &InputFiles::from_paths(shape.files())?,
                options,
            )?;
        }
    } else {
        let model = UncolouredModel::read(input, &at_frame(&options.source, frames.first()))?;
        let surface = CachedSurface::new(Body::Mesh(model.mesh()), &scratch_folder, cache_bytes);
        for frame in frames.numbers() {
            let source = at_frame(&options.mesh_source(), frame);
            let options = ConvertOptions { source, ..options.clone() };
            let store = PixelStore::new(&scratch_folder, options.bake.memory);
            let coloured = model.clone().with_colours(&options.source, store, DecodeTime::Now)?;
            baker.bake(frame, &surface, &coloured, coloured.inputs(), &options)?;
        }
    }
    Ok(baker.finish())
}

/// Sends each frame through the pipeline, and collects the inputs of all the frames.
struct FrameBaker<'a> {
    input: &'a Path,
    output_path: &'a dyn Fn(i64) -> PathBuf,
    progress: &'a dyn Progress,
    done: &'a mut dyn FnMut(&Path) -> Result<()>,
    converted: Converted,
}

impl FrameBaker<'_> {
    fn bake(
        &mut self,
        frame: i64,
        surface: &CachedSurface,
        source: &dyn Source,
        inputs: &InputFiles,
        options: &ConvertOptions,
    ) -> Result<()> {
        let output = ConversionOutput::new(&(self.output_path)(frame), options)?;
        output.refuse_to_overwrite(inputs.paths())?;
        let mut record = provenance_record(self.input, options);
        record.frame = Some(frame);

        let conversion = Conversion { surface, source, inputs, record, bake: &options.bake };
        let converted = pipeline::run(conversion, &output, options, self.progress)?;
        self.converted.inputs.extend(converted.inputs);
        self.converted.absent.extend(converted.absent);
        (self.done)(output.destination.path())
    }

    /// Returns the files of all the frames, each listed once.
    fn finish(mut self) -> Converted {
        for paths in [&mut self.converted.inputs, &mut self.converted.absent] {
            paths.sort();
            paths.dedup();
        }
        self.converted
    }
}

/// Returns `options` with each sequence of maps replaced by its image for `frame`.
fn at_frame(options: &SourceOptions, frame: i64) -> SourceOptions {
    let mut options = options.clone();
    for map in &mut options.maps {
        if let Some(sequence) = FileSequence::new(&map.path) {
            map.path.set_file_name(sequence.name(frame));
        }
    }
    options
}

/// Fails unless some map or decal is a sequence, and every sequence has all of `frames`.
fn check_sequences(input: &Path, frames: Frames, options: &ConvertOptions) -> Result<()> {
    if options.shard.is_some() {
        return Err(Error::Request(
            "a sequence cannot be converted in shards; give each machine its own frames".into(),
        ));
    }
    let decals = options.decals.as_deref().map(DecalFile::read).transpose()?;
    let maps = options.source.maps.iter();
    let map_sequences: Vec<_> =
        maps.filter_map(|map| Some((&map.path, FileSequence::new(&map.path)?))).collect();
    if map_sequences.is_empty() && !decals.as_ref().is_some_and(DecalFile::has_sequence) {
        let cause = format!("{} needs a map or a decal with #### in its name", OptionName::Frames);
        return Err(Error::invalid(input, cause));
    }
    for frame in frames.numbers() {
        if let Some(decals) = &decals {
            decals.check_frame_exists(frame)?;
        }
        for (pattern, sequence) in &map_sequences {
            let map = pattern.with_file_name(sequence.name(frame));
            if !map_exists(&map) {
                let cause = format!("frame {frame} is missing: there is no {}", map.display());
                return Err(Error::invalid(pattern, cause));
            }
        }
    }
    Ok(())
}

/// Tells whether `path` is a file, or a UDIM set with at least one tile.
fn map_exists(path: &Path) -> bool {
    path.is_file() || UdimPattern::new(path).is_some_and(|set| !set.files().is_empty())
}

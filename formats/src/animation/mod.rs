//! Image sequences: one texture for each frame.

mod remembered;

use std::path::{Path, PathBuf};

use octex_geometry::{Body, Source};
use octex_image::PixelStore;
use octex_input::{FileSequence, Frames, InputFiles, UdimPattern};
use octex_model::{Shape, implicit};
use octex_octree::{Error, Progress, Result};

use self::remembered::Remembered;
use crate::convert::record;
use crate::decal::Decals;
use crate::job::Job;
use crate::source::{ColouredModel, Plain};
use crate::{ConvertOptions, Converted, SourceOptions};

/// Converts a model once for each of `frames`, on rayon's current pool. `output` and some maps or
/// decals have `####` or `%04d` in their names. The model is read and cut into cells only once.
///
/// Nothing is written if any frame is missing. After that each texture is published as it is done,
/// and `done` is given its path.
pub fn convert_frames(
    input: &Path,
    output: &Path,
    frames: Frames,
    options: &ConvertOptions,
    progress: &dyn Progress,
    mut done: impl FnMut(&Path) -> Result<()>,
) -> Result<Converted> {
    let names = FileSequence::in_name(output).ok_or_else(|| {
        Error::invalid(output, "with --frames, the output's name needs #### for the frame")
    })?;
    let job = |frame| {
        Job::new(&output.with_file_name(names.name(frame)), options, progress)
            .map(|job| job.of_frame(frame))
    };
    check(input, frames, options)?;
    let first = job(frames.first())?;
    let mut all = Converted::default();
    let folder = first.destination.target().with_file_name(".");
    let room = if frames.count() > 1 { first.destination.free_bytes()? / 4 } else { 0 };
    let mut bake = |frame,
                    surface: &Remembered,
                    source: &dyn Source,
                    read: &InputFiles,
                    own: &ConvertOptions| {
        let job = job(frame)?;
        let mut record = record(input, own);
        record.frame = Some(frame);
        let files = read.paths();
        job.spare(|| files.iter().map(PathBuf::as_path))?;
        let Converted { inputs, absent } =
            job.bake(surface, source, &options.bake, record, read)?;
        all.inputs.extend(inputs);
        all.absent.extend(absent);
        done(job.destination.path())
    };
    if implicit::is_named_so(input) {
        let source = Plain::new(input, &options.source)?;
        let shape = Shape::read(input, None, &options.source.model)?;
        let surface = Remembered::new(shape.body(), &folder, room);
        for frame in frames.each() {
            bake(frame, &surface, &source, &InputFiles::of(shape.files())?, options)?;
        }
    } else {
        let (model, read) =
            ColouredModel::read_bare(input, &at_frame(&options.source, frames.first()))?;
        let surface = Remembered::new(Body::Mesh(&model.mesh), &folder, room);
        for frame in frames.each() {
            let own = ConvertOptions {
                source: at_frame(&options.under_decals(), frame),
                ..options.clone()
            };
            let store = PixelStore::new(&folder, options.bake.memory);
            let source = ColouredModel::coloured(
                model.clone(),
                read.clone(),
                input,
                &own.source,
                store,
                false,
            )?;
            bake(frame, &surface, &source, &source.inputs, &own)?;
        }
    }
    for paths in [&mut all.inputs, &mut all.absent] {
        paths.sort();
        paths.dedup();
    }
    Ok(all)
}

fn at_frame(options: &SourceOptions, frame: i64) -> SourceOptions {
    let mut options = options.clone();
    for map in &mut options.maps {
        if let Some(sequence) = FileSequence::new(&map.path) {
            map.path.set_file_name(sequence.name(frame));
        }
    }
    options
}

/// Fails unless something moves, and has all of its frames.
fn check(input: &Path, frames: Frames, options: &ConvertOptions) -> Result<()> {
    if options.shard.is_some() {
        return Err(Error::Request(
            "a sequence is shared out by its frames, and not in shards".into(),
        ));
    }
    let decals = options.decals.as_deref().map(Decals::read).transpose()?;
    let moving = Vec::from_iter(
        options
            .source
            .maps
            .iter()
            .filter_map(|map| Some((&map.path, FileSequence::new(&map.path)?))),
    );
    if moving.is_empty() && !decals.as_ref().is_some_and(Decals::moves) {
        return Err(Error::invalid(
            input,
            "--frames needs a --map or a decal with #### in its name",
        ));
    }
    for frame in frames.each() {
        decals.iter().try_for_each(|decals| decals.check(frame))?;
        for (path, sequence) in &moving {
            let own = path.with_file_name(sequence.name(frame));
            if !own.is_file() && UdimPattern::new(&own).is_none_or(|tiles| tiles.files().is_empty())
            {
                return Err(Error::invalid(
                    path,
                    format!("frame {frame} is missing: there is no {}", own.display()),
                ));
            }
        }
    }
    Ok(())
}

//! The main job: a textured model in, an octree texture out.

use std::path::{Path, PathBuf};

use octex_geometry::{BakeOptions, Body, Cuboid, Resolution, Shard, Surface};
use octex_image::PixelStore;
use octex_input::{InputFiles, file_name};
use octex_model::{ModelOptions, Shape, implicit};
use octex_octree::build::{self, RebuildOptions, StoredOctree};
use octex_octree::{
    Access, Codec, Destination, Error, Grid, Level, MemoryBudget, Progress, Result, Texture,
};
use octex_provenance::{
    Command, Provenance, RawRecord, RebakeSource, RecordedMap, RecordedOptions,
};
use octex_volume::{Solid, SolidOptions, SolidSource};

use crate::job::Job;
use crate::rebake::{Skin, Transfer};
use crate::source::{ColouredModel, Plain};
use crate::{SourceOptions, job};

/// How to convert. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// What colours the model.
    pub source: SourceOptions,
    /// A file of objects to project over that; see `docs/artists/decals.md`.
    pub decals: Option<PathBuf>,
    /// How fine the texture is, and how it is stored.
    pub bake: BakeOptions,
    /// Does only this share of the work, and writes a part for [`join`](crate::join).
    pub shard: Option<Shard>,
    /// Other files that the caller is going to write. None may be an input.
    pub other_outputs: Vec<PathBuf>,
}

impl ConvertOptions {
    pub(crate) fn under_decals(&self) -> SourceOptions {
        SourceOptions { may_be_bare: self.decals.is_some(), ..self.source.clone() }
    }
}

/// What came of converting.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Converted {
    /// Every file that the texture depends on.
    pub inputs: Vec<PathBuf>,
    /// Those that the model names and did without, such as a layer of USD that is yet to be published.
    pub absent: Vec<PathBuf>,
}

/// Converts a model, or changes an `.otx` file without its model, on rayon's current pool. If it
/// fails, whatever was at `output` is still there.
pub fn convert(
    input: &Path,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let job = Job::new(output, options, progress)?;
    if Texture::is_one(input) {
        let (texture, reserved) = open_within(input, options.bake.memory)?;
        recode_with(&texture, reserved, &job.destination, options, progress)?;
        return Ok(Converted { inputs: vec![input.to_owned()], absent: Vec::new() });
    }
    if implicit::is_named_so(input) {
        let source = Plain::new(input, &options.source)?;
        let shape = Shape::read(input, None, &options.source.model)?;
        job.spare(|| shape.files())?;
        return job.bake(
            &shape.body(),
            &source,
            &options.bake,
            record(input, options),
            &InputFiles::of(shape.files())?,
        );
    }
    let store = PixelStore::new(&job.destination.target().with_file_name("."), options.bake.memory);
    let model =
        ColouredModel::read_with(input, &options.under_decals(), store, options.shard.is_some())?;
    job.spare(|| model.files().iter().map(PathBuf::as_path))?;
    job.bake(
        &Body::Mesh(model.mesh()),
        &model,
        &options.bake,
        record(input, options),
        &model.inputs,
    )
}

/// Opens a texture so that reading all of it takes no more than the bytes that this returns.
fn open_within(path: &Path, cap: Option<u64>) -> Result<(Texture, u64)> {
    const CACHE: u64 = 32 << 20;
    let texture = Texture::open(path)?;
    // A `zip` file is decoded into the cache, at some times its size.
    let whole =
        texture.file_bytes() * if texture.description().codec == Codec::Zip { 8 } else { 1 };
    if cap.is_none_or(|cap| whole < CACHE.max(cap / 8)) {
        return Ok((texture, whole));
    }
    octex_octree::set_cache_budget(CACHE);
    Ok((Texture::open_with(path, Access::Streamed)?, CACHE))
}

/// Carries a volume onto a model, on rayon's current pool. Without a model it makes a solid texture,
/// whose cells are by default as fine as the voxels.
pub fn convert_volume(
    volume: &SolidOptions,
    model: Option<&Path>,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let job = Job::new(output, options, progress)?;
    let source = &options.source;
    let allowed = SourceOptions {
        model: model.map(|_| source.model.clone()).unwrap_or_default(),
        colour_space: source.colour_space,
        precision: source.precision,
        ..SourceOptions::default()
    };
    if *source != allowed {
        let cause =
            "a volume takes no maps, fill or primaries; and with no model, no model's options";
        return Err(Error::invalid(&volume.path, cause));
    }
    let shape = model.map(|model| Shape::read(model, None, &source.model)).transpose()?;
    let bounds = shape.as_ref().map(|shape| shape.body().bounds());
    let solid = Solid::read(volume, source.colour_space, bounds.as_ref())?;
    job.spare(|| solid.files().chain(shape.iter().flat_map(Shape::files)))?;
    let own_files = shape.iter().flat_map(|shape| &shape.own_files).map(PathBuf::as_path);
    let inputs = InputFiles::of(solid.files().chain(own_files))?;
    let mut record = record(model.unwrap_or(&volume.path), options);
    record.volume = Some(volume.record());
    let source = SolidSource::new(&solid, source.precision)?;
    if let Some(shape) = &shape {
        return job.bake(&shape.body(), &source, &options.bake, record, &inputs);
    }
    let bounds = solid.bounds();
    let mut baking = options.bake.clone();
    let cell_size = match baking.resolution {
        Resolution::OfSource => solid.voxel_size(),
        Resolution::CellSize(size) => size,
        Resolution::Depth(depth) => Grid::with_depth(&bounds, depth).cell_size,
    };
    baking.resolution = Resolution::CellSize(cell_size);
    job.bake(&Cuboid { bounds, cell_size }, &source, &baking, record, &inputs)
}

/// Bakes `texture`, which was made on the model `old`, onto the model `new`, on rayon's current pool.
/// No value comes from further than `reach`, which is by default 1% of the old model's longest side.
pub fn rebake(
    texture: &Texture,
    [old, new]: [&Path; 2],
    reach: Option<f64>,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let job = Job::new(output, options, progress)?;
    let source = &options.source;
    let earlier = &texture.description().record;
    let allowed = SourceOptions {
        model: source.model.clone(),
        fill: source.fill,
        precision: source.precision,
        ..SourceOptions::default()
    };
    if *source != allowed || reach.is_some_and(|reach| !(0.0..=f64::MAX).contains(&reach)) {
        return Err(Error::Request(
            "a texture is baked again with no maps or colour spaces, and a reach of 0 or more"
                .into(),
        ));
    }
    let from = Shape::read(old, None, &ModelOptions::default().or_recorded(earlier, old))?;
    let onto = Shape::read(new, None, &source.model)?;
    job.spare(|| from.files().chain(onto.files()).chain([texture.path()]))?;
    let reach = reach.unwrap_or(from.body().bounds().size().max_element() / 100.0);
    let smooth = [&from, &onto].map(|shape| shape.model.smooth_shape());
    let [old_skin, new_skin] = [(&from, &smooth[0]), (&onto, &smooth[1])]
        .map(|(shape, smooth)| Skin { textured: shape.body(), smooth: smooth.as_ref() });
    let transfer = Transfer::new(texture, old_skin, new_skin, reach, source.fill)?;
    let transfer = transfer.with_precision(source.precision)?;
    let mut record = record(new, options);
    record.from = Some(RebakeSource {
        file: file_name(texture.path()),
        reach,
        record: RawRecord::new(earlier),
    });
    let own_files = from.own_files.iter().chain(&onto.own_files).map(PathBuf::as_path);
    let inputs = InputFiles::of(own_files.chain([texture.path()]))?;
    let converted = job.bake(&onto.body(), &transfer, &options.bake, record, &inputs)?;
    if transfer.has_missed() && source.fill.is_none() {
        tracing::warn!(
            "{}: some of it is over {reach:.3e} from the old model, and has the missing colour; see --reach and --fill",
            new.display()
        );
    }
    Ok(converted)
}

/// Publishes `texture` with another codec, tolerance or depth, on rayon's current pool.
pub fn recode(
    texture: &dyn StoredOctree,
    destination: &Destination,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<()> {
    job::check(destination.path(), options)?;
    recode_with(texture, 0, destination, options, progress)
}

/// Reading `texture` may take `reserved` more bytes of memory.
fn recode_with(
    texture: &dyn StoredOctree,
    reserved: u64,
    destination: &Destination,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<()> {
    let old = texture.description();
    let path = texture.path();
    if options.shard.is_some() {
        return Err(Error::unsupported(
            path,
            "only a model or a volume can be converted in shards",
        ));
    }
    if options.source != SourceOptions::default() || options.decals.is_some() {
        return Err(Error::unsupported(
            path,
            "only the codec, tolerance and depth of a texture can be changed without its model",
        ));
    }
    let depth = match options.bake.resolution {
        Resolution::OfSource => old.grid.depth,
        Resolution::Depth(depth) => depth,
        Resolution::CellSize(size) => {
            let mut levels = Level::ROOT.down_to(old.grid.depth);
            levels
                .find(|&level| (old.grid.cell_size_at(level) / size - 1.0).abs() < 1e-3)
                .ok_or_else(|| {
                    let cause = format!(
                        "its cells are {:.4e} times a power of two, never {size}; use --depth",
                        old.grid.cell_size
                    );
                    Error::unsupported(path, cause)
                })?
        }
    };
    let tolerance = options.bake.tolerance.unwrap_or(old.tolerance);
    if tolerance < old.tolerance {
        tracing::warn!(
            "{}: it is already pruned to a tolerance of {:.2}/255, which only its model could lower",
            path.display(),
            old.tolerance * 255.0
        );
    }
    let mut record = record(path, options);
    record.files = Some(Vec::new());
    record.earlier = Some(RawRecord::new(&old.record));
    build::rebuild(
        texture,
        RebuildOptions { depth, tolerance, codec: options.bake.codec, record: record.to_string() },
        MemoryBudget { cap: options.bake.memory, reserved },
        destination,
        progress,
    )
}

/// Enough to make the texture again. It has no time and no folder in it, so that the same job
/// gives the same bytes anywhere.
pub(crate) fn record(
    input: &Path,
    ConvertOptions { source, decals, bake, .. }: &ConvertOptions,
) -> Provenance {
    let maps = source.maps.iter().map(|map| RecordedMap {
        name: map.name.clone(),
        file: file_name(&map.path),
        colorspace: map.colour_space.map(|space| space.name().into()),
        layer: map.layer.clone(),
    });
    let options = RecordedOptions {
        maps: maps.collect(),
        colorspace: source.colour_space.map(|space| space.name().into()),
        decals: decals.as_deref().map(file_name),
        all_maps: source.all_maps,
        repair_nan: source.repair_nan,
        primaries: source.primaries.map(|primaries| primaries.name().into()),
        fill: source.fill.map(|colour| colour.0.map(f64::from)),
        precision: source.precision.map(|precision| precision.name().into()),
        cell_size: if let Resolution::CellSize(size) = bake.resolution { Some(size) } else { None },
        depth: if let Resolution::Depth(depth) = bake.resolution {
            Some(depth.number())
        } else {
            None
        },
        tolerance: bake.tolerance.map(f64::from),
        codec: bake.codec.name().into(),
    };
    Provenance {
        input: Some(file_name(input)),
        model: source.model.to_record(),
        options: Some(options),
        ..Provenance::new(Command::Convert)
    }
}

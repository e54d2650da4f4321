//! Changes the codec, tolerance or depth of a texture, without its model.

use std::path::Path;

use octex_geometry::Resolution;
use octex_octree::build::{self, RebuildOptions, StoredOctree};
use octex_octree::{
    Access, Codec, Destination, Error, Level, MemoryBudget, OptionName, Progress, Result, Texture,
};
use octex_provenance::RawRecord;

use super::options::{ConvertOptions, Converted};
use super::output::check_request;
use super::provenance::provenance_record;
use crate::source::SourceOptions;

/// The size of the tile cache when a texture is too large to hold in memory.
const STREAMING_CACHE_BYTES: u64 = 32 << 20;

/// A `zip` file is taken to be this many times larger once it is decoded into the cache.
const ZIP_EXPANSION: u64 = 8;

/// A requested cell size matches a level if the two differ by less than this fraction.
const CELL_SIZE_TOLERANCE: f64 = 1e-3;

/// Publishes `texture` with another codec, tolerance or depth, on rayon's current pool.
pub fn recode(
    texture: &dyn StoredOctree,
    destination: &Destination,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<()> {
    check_request(destination.path(), options)?;
    let plan = plan(texture, options)?;
    let memory = MemoryBudget { cap: options.bake.memory, reserved: 0 };
    build::rebuild(texture, plan, memory, destination, progress)
}

/// Recodes the texture file at `input`. The caller has already checked the destination.
pub(super) fn recode_file(
    input: &Path,
    destination: &Destination,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let (texture, memory) = open_within_cap(input, options.bake.memory)?;
    let plan = plan(&texture, options)?;
    build::rebuild(&texture, plan, memory, destination, progress)?;
    Ok(Converted { inputs: vec![input.to_owned()], absent: Vec::new() })
}

/// Opens a texture, and returns it with a budget that reserves the memory for reading all of it.
/// A texture that would take more than an eighth of `cap` is streamed through a small cache.
fn open_within_cap(path: &Path, cap: Option<u64>) -> Result<(Texture, MemoryBudget)> {
    let texture = Texture::open(path)?;
    let expansion = if texture.description().codec == Codec::Zip { ZIP_EXPANSION } else { 1 };
    let decoded_bytes = texture.file_bytes() * expansion;
    if cap.is_none_or(|cap| decoded_bytes < STREAMING_CACHE_BYTES.max(cap / 8)) {
        return Ok((texture, MemoryBudget { cap, reserved: decoded_bytes }));
    }
    octex_octree::set_cache_budget(STREAMING_CACHE_BYTES);
    let streamed = Texture::open_with(path, Access::Streamed)?;
    Ok((streamed, MemoryBudget { cap, reserved: STREAMING_CACHE_BYTES }))
}

/// Decides the depth, tolerance, codec and provenance record of the new texture.
fn plan(texture: &dyn StoredOctree, options: &ConvertOptions) -> Result<RebuildOptions> {
    let old = texture.description();
    let path = texture.path();
    if options.shard.is_some() {
        return Err(Error::unsupported(
            path,
            "only a model or a volume can be converted in shards, and this is a texture",
        ));
    }
    if options.source != SourceOptions::default() || options.decals.is_some() {
        return Err(Error::unsupported(
            path,
            "without its model, a texture can only be stored in another way, such as with another codec, \
             tolerance or depth; to add decals or maps, transfer the texture onto its model",
        ));
    }
    let depth = match options.bake.resolution {
        Resolution::OfSource => old.grid.depth,
        Resolution::Depth(depth) => depth,
        Resolution::CellSize(size) => level_with_cell_size(texture, size)?,
    };
    let tolerance = options.bake.tolerance.unwrap_or(old.tolerance);
    if tolerance < old.tolerance {
        tracing::warn!(
            "{}: the texture is already pruned to a tolerance of {:.2}/255; convert its model again for a lower tolerance",
            path.display(),
            old.tolerance * 255.0
        );
    }
    let mut record = provenance_record(path, options);
    record.files = Some(Vec::new());
    record.earlier = Some(RawRecord::new(&old.record));
    Ok(RebuildOptions { depth, tolerance, codec: options.bake.codec, record: record.to_string() })
}

fn level_with_cell_size(texture: &dyn StoredOctree, size: f64) -> Result<Level> {
    let grid = texture.description().grid;
    let matches =
        |&level: &Level| (grid.cell_size_at(level) / size - 1.0).abs() < CELL_SIZE_TOLERANCE;
    Level::ROOT.down_to(grid.depth).find(matches).ok_or_else(|| {
        let cause = format!(
            "no level has cells of {size}, since every size is {:.4e} times a power of two; choose a level with {}",
            grid.cell_size,
            OptionName::Depth
        );
        Error::unsupported(texture.path(), cause)
    })
}

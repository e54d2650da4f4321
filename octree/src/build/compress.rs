//! Compressing the tiles of a finished texture.
//!
//! This is a pass of its own, because each tile is predicted from its parent, and parents are the
//! last tiles to be built. The pass trains a model on an even sample of the tiles, and then
//! compresses every tile with that model.

use std::io;

use super::parallel::run_in_order;
use crate::bytes::Damage;
use crate::codec::{Compression, TileWithParent};
use crate::file::{Description, TextureWriter, TileRun};
use crate::progress::Progress;
use crate::tree::{Level, Tile, TileId};

/// About this many tiles train the model. More would make the file less than 1% smaller.
const TRAINING_TILES: u64 = 1500;
/// The cap on the bytes of tiles in memory. A solid texture's tiles are so large that this cap
/// limits its training.
const WORKING_BYTES: u64 = 24 << 20;

const TILES_PER_JOB: usize = 64;

/// Appends every tile of `uncompressed` to `compressed`, and returns the bytes of the model that
/// they need.
pub(super) fn compress_tiles(
    uncompressed: &TextureWriter,
    compressed: &mut TextureWriter,
    compression: &dyn Compression,
    description: &Description,
    progress: &dyn Progress,
) -> io::Result<Vec<u8>> {
    let _stage = tracing::info_span!("zip").entered();
    progress.begin("compressing", uncompressed.tile_count());
    let Description { grid, channels, is_solid, .. } = description;
    let levels =
        || Level::ROOT.down_to(grid.depth).map(|level| locate_with_parents(uncompressed, level));
    let load = |offsets| LoadedTilePair::read(uncompressed, offsets, description);

    let typical_cells = if *is_solid { 4096 } else { 512 };
    let typical_pair_bytes = 2 * typical_cells * (4 + channels.value_bytes() as u64);
    let sample_count = TRAINING_TILES.min(WORKING_BYTES / typical_pair_bytes);
    let stride = uncompressed.tile_count().div_ceil(sample_count).max(1) as usize;
    let model = {
        let samples = levels()
            .flatten()
            .step_by(stride)
            .map(|offsets| load(offsets?))
            .collect::<io::Result<Vec<_>>>()?;
        compression.train(&samples.iter().map(LoadedTilePair::view).collect::<Vec<_>>(), channels)
    };

    // A job becomes one run, so its tiles are all of one level.
    let jobs = levels().flat_map(|mut tiles| {
        std::iter::repeat_with(move || Vec::from_iter(tiles.by_ref().take(TILES_PER_JOB)))
            .take_while(|job| !job.is_empty())
    });
    let compress_job = |job: Vec<io::Result<TilePairOffsets>>| {
        let job = job.into_iter().collect::<io::Result<Vec<_>>>()?;
        let mut run = TileRun::new(job[0].id.level);
        for &offsets in &job {
            let pair = load(offsets)?;
            let mut body = Vec::new();
            model.compress(&pair.view(), channels, &mut body)?;
            run.push(pair.id, &pair.tile, |out| out.extend(body));
        }
        progress.advance(job.len() as u64);
        Ok(run.into_bytes())
    };
    let job_cost = typical_pair_bytes * TILES_PER_JOB as u64 / 2;
    run_in_order(jobs.map(|job| (job, job_cost)), WORKING_BYTES, compress_job, |run| {
        compressed.append_run(&run)
    })?;
    Ok(model.to_bytes())
}

/// Where a tile and its parent are among the bytes of their levels.
#[derive(Clone, Copy)]
struct TilePairOffsets {
    id: TileId,
    offset: u64,
    parent_offset: Option<u64>,
}

/// Lists the tiles of a level. In Morton order, parents come in the same order as their children,
/// so one pass over both levels pairs them.
fn locate_with_parents<'a>(
    writer: &'a TextureWriter,
    level: Level,
) -> impl Iterator<Item = io::Result<TilePairOffsets>> + 'a {
    let mut parents = writer.tiles(level.coarser(1)).peekable();
    writer.tiles(level).map(move |tile| {
        let (id, offset) = tile?;
        let parent_offset = loop {
            if let Some(&Ok((candidate, offset))) = parents.peek()
                && candidate == id.parent()
            {
                break offset;
            }
            parents.next().ok_or(Damage("a tile has no parent"))??;
        };
        Ok(TilePairOffsets {
            id,
            offset,
            parent_offset: (level > Level::ROOT).then_some(parent_offset),
        })
    })
}

/// A tile and its parent, in memory.
struct LoadedTilePair {
    id: TileId,
    tile: Tile,
    parent: Option<Tile>,
}

impl LoadedTilePair {
    fn read(
        writer: &TextureWriter,
        offsets: TilePairOffsets,
        description: &Description,
    ) -> io::Result<Self> {
        let codec = description.codec.implementation();
        let read_tile = |id, offset| -> io::Result<Tile> {
            Ok(codec.decode(&writer.read_body(id, offset)?, &description.channels)?)
        };
        let TilePairOffsets { id, offset, parent_offset } = offsets;
        let parent = parent_offset.map(|offset| read_tile(id.parent(), offset)).transpose()?;
        Ok(Self { id, tile: read_tile(id, offset)?, parent })
    }

    fn view(&self) -> TileWithParent<'_> {
        TileWithParent { id: self.id, tile: &self.tile, parent: self.parent.as_ref() }
    }
}

//! Making a file from a [`TileSource`] of cells: the part of baking that knows no surface.
//!
//! The levels are cut into *bands* of three, built finest first. A band is cut into *jobs*, each a
//! cube of space. A job drafts its cube and a halo around it, prunes, encodes the tiles that are its
//! own, and leaves *notes* of its coarsest level for the next band. The halo covers every cell that
//! a decision can depend on, so the bytes are the same however the work is cut: among threads, under
//! a memory cap, or among machines.
//!
//! All that a job makes is *records*, which are plain bytes. An [`TextureBuilder`] takes them, from this
//! process or from the files that others have written.

mod cell_set;
mod notes;
mod probes;
mod prune;
mod rebuild;
mod schedule;
mod window;
mod zipping;

use std::io;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

pub use self::cell_set::CellSet;
pub use self::notes::{RecordKind, RecordStore};
pub use self::probes::{DRIFT, SurfacePoint};
use self::prune::Demand;
pub use self::rebuild::{RebuildOptions, StoredOctree, rebuild};
use self::schedule::Band;
pub use self::schedule::{handed_level, in_order};
pub use self::window::JobWindow;
use crate::codec::{block, raw};
use crate::file::header::MAX_RECORD_BYTES;
use crate::file::writer::{Run, Writer};
pub use crate::tag::Facing;
use crate::{
    Codec, Description, Destination, Error, Level, MemoryBudget, Progress, Result, Tile, TileId,
};

/// Things by the tile that they belong to.
pub type TileMap<T> = rustc_hash::FxHashMap<TileId, T>;

/// Takes records, in order.
pub type RecordSink<'a> = &'a mut (dyn FnMut(&[u8]) -> Result<()> + Send);

/// The levels that a band finishes. Pruning them reaches one finest tile beyond a job's cube.
pub const BAND_LEVELS: u32 = 3;

/// A tile before pruning.
pub struct UnprunedTile {
    /// Every cell of the surface. Covered cells stay covered, or go.
    pub tile: Tile,
    /// Where the surface of each side is. Needed only if the tolerance is above 0.
    pub spots: Vec<SurfacePoint>,
}

/// What a [`TileSource`] gives for a window.
#[derive(Default)]
pub struct UnprunedTiles {
    /// The tiles that the window touches, at each of its levels. Only the cells inside the window
    /// need to be right.
    pub tiles: TileMap<UnprunedTile>,
    /// What the next band needs of the tiles that the window owns at its coarsest level.
    pub sums: TileMap<Vec<u8>>,
}

/// Where a new texture's cells come from.
pub trait TileSource: Sync {
    /// Its own tiles of `level` that have tiles below them. The level is one that a band hands up.
    fn branches(&self, level: Level) -> Result<Vec<TileId>>;

    /// Whether all that is under `tile` is its own, and not another shard's.
    fn owns(&self, _tile: TileId) -> bool {
        true
    }

    /// About how many cells it drafts from a branch down to `finest`, apart from those in notes.
    fn cells(&self, branch: TileId, finest: Level) -> f64;

    /// Whether a draft can depend on the tiles around it, even with no pruning.
    fn is_adaptive(&self) -> bool;

    /// Drafts a window. `notes` has the sums of the branches at the window's finest level.
    fn draft(&self, window: &JobWindow, notes: &RecordStore) -> Result<UnprunedTiles>;
}

/// Builds a texture from one supply on rayon's current pool, pruned by `tolerance`, and publishes it.
pub(crate) fn build(
    supply: &impl TileSource,
    description: &Description,
    tolerance: f32,
    memory: MemoryBudget,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let pruned = Description { tolerance, ..description.clone() };
    let assembly = TextureBuilder::new(&pruned, destination)?;
    first_band(supply, &pruned, memory, destination, progress, &mut |record| {
        assembly.accept(record)
    })?;
    assembly.finish(supply, description, memory, progress)
}

/// Runs the finest band on rayon's current pool. Returns the bytes that its jobs could use, or
/// refuses a cap that is too small before it starts.
pub fn first_band(
    supply: &impl TileSource,
    description: &Description,
    memory: MemoryBudget,
    destination: &Destination,
    progress: &dyn Progress,
    sink: RecordSink,
) -> Result<u64> {
    let depth = description.grid.depth;
    let none = RecordStore::new(destination)?;
    let band = Band::new(supply, description, depth, &none)?;
    let working = memory.for_jobs(band.least(), destination.path())?;
    Jobs { supply, description, notes: &none, working, progress }.run(&band, depth, sink)?;
    Ok(working)
}

/// A texture that is being put together from records.
pub struct TextureBuilder<'a> {
    description: &'a Description,
    destination: &'a Destination,
    writer: Mutex<Writer<'a>>,
    notes: RecordStore<'a>,
}

impl<'a> TextureBuilder<'a> {
    /// It keeps them on the disk of `destination`.
    pub fn new(description: &'a Description, destination: &'a Destination) -> Result<Self> {
        if description.record.len() > MAX_RECORD_BYTES {
            let cause = format!("the record of how it was made is over {MAX_RECORD_BYTES} bytes");
            return Err(Error::unsupported(destination.path(), cause));
        }
        let writer = Writer::new(description.grid.depth, destination)?.into();
        Ok(Self { description, destination, writer, notes: RecordStore::new(destination)? })
    }

    /// Takes one record. Those of a shard come after those of the shard before it.
    pub fn accept(&self, record: &[u8]) -> Result<()> {
        let taken =
            RecordKind::of(record).map_err(io::Error::from).and_then(|(kind, rest)| match kind {
                RecordKind::Run => {
                    self.writer.lock().unwrap_or_else(PoisonError::into_inner).append(rest)
                }
                _ => self.notes.put(kind, rest),
            });
        taken.map_err(Error::io(self.destination.path()))
    }

    /// Those that it has taken.
    pub fn notes(&self) -> &RecordStore<'a> {
        &self.notes
    }

    /// Builds the bands above the first on rayon's current pool, and publishes the file as `published`.
    pub fn finish(
        self,
        supply: &impl TileSource,
        published: &Description,
        memory: MemoryBudget,
        progress: &dyn Progress,
    ) -> Result<()> {
        let Self { description, destination, notes, .. } = &self;
        let jobs = Jobs { supply, description, notes, working: memory.for_last_jobs(), progress };
        let mut finest = handed_level(description.grid.depth);
        while finest > Level::ROOT {
            notes.forget_below(finest);
            let band = Band::new(supply, description, finest, notes)?;
            jobs.run(&band, finest, &mut |record| self.accept(record))?;
            finest = handed_level(finest);
        }
        let destination = *destination;
        let mut plain = self.writer.into_inner().unwrap_or_else(PoisonError::into_inner);
        drop(self.notes);
        if published.codec != Codec::Zip {
            return plain.publish(published, &[]);
        }
        let mut zipped = Writer::new(published.grid.depth, destination)?;
        let model =
            plain.flush().and_then(|()| zipping::zip(&plain, &mut zipped, published, progress));
        drop(plain);
        zipped.publish(published, &model.map_err(Error::io(destination.path()))?)
    }
}

struct Jobs<'a, S> {
    supply: &'a S,
    description: &'a Description,
    notes: &'a RecordStore<'a>,
    working: u64,
    progress: &'a dyn Progress,
}

impl<S: TileSource> Jobs<'_, S> {
    fn run(&self, band: &Band, finest: Level, sink: RecordSink) -> Result<()> {
        let jobs = band.jobs(self.supply, self.working);
        let _stage =
            tracing::info_span!("bake levels", down_to = finest.number(), jobs = jobs.len())
                .entered();
        let stage = if finest == self.description.grid.depth { "baking" } else { "coarser levels" };
        self.progress.begin(stage, jobs.len() as u64);
        let make = |window| self.job(&window).inspect(|_| self.progress.advance(1));
        in_order(jobs.into_iter(), self.working, make, |records| {
            records.iter().try_for_each(|one| sink(one))
        })
    }

    fn job(&self, window: &JobWindow) -> Result<Vec<Vec<u8>>> {
        let Self { description, notes, .. } = self;
        let UnprunedTiles { tiles, sums } = self.supply.draft(window, notes)?;
        let mut asked = TileMap::default();
        for &id in
            tiles.keys().filter(|id| id.level == window.finest && id.level < description.grid.depth)
        {
            let parse =
                |at: crate::bytes::ByteReader| Demand::parse(at, description.channels.len());
            asked.extend(notes.get(RecordKind::Demand, id, parse)?.map(|demand| (id, demand)));
        }
        let (tiles, demands) = prune::prune(tiles, window, description, &asked);
        let mut tiles: Vec<(TileId, Tile)> =
            tiles.into_iter().filter(|(id, _)| window.finishes(*id)).collect();
        tiles.sort_by_cached_key(|(id, _)| (id.level, id.morton()));
        let runs = tiles
            .par_chunk_by(|a, b| a.0.level == b.0.level)
            .flat_map(|level| level.par_chunks(256))
            .map(|tiles| {
                let mut run = Run::new(tiles[0].0.level);
                for (id, tile) in tiles {
                    run.push(*id, tile, |out| match description.codec {
                        Codec::Block => block::encode(tile, &description.channels, out),
                        _ => raw::encode(tile, out),
                    });
                }
                let mut record = run.into_bytes();
                record.push(RecordKind::Run as u8);
                record.shrink_to_fit();
                record
            });
        let mut records: Vec<_> = runs.collect();
        if window.coarsest > Level::ROOT {
            records.extend(sums.into_iter().map(|(id, sums)| RecordKind::Sums.note(id, sums)));
            records.extend(
                demands
                    .into_iter()
                    .map(|(id, demand)| RecordKind::Demand.note(id, demand.to_bytes())),
            );
        }
        Ok(records)
    }
}

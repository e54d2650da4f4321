//! Running the jobs of a band. Each job turns a window of the source into records.

use rayon::prelude::*;

use super::band::LevelBand;
use super::parallel::run_in_order;
use super::prune::{PruningDemand, prune};
use super::records::{RecordKind, RecordSink, RecordStore};
use super::source::{TileSource, UnprunedTile, UnprunedTiles};
use super::tile_map::TileMap;
use super::window::JobWindow;
use crate::bytes::ByteReader;
use crate::error::Result;
use crate::file::{Description, TileRun};
use crate::progress::Progress;
use crate::tree::{Level, Tile, TileId};

/// The most tiles that one thread encodes into one record.
const TILES_PER_RUN: usize = 256;

/// What all the jobs of a band share.
pub(super) struct JobRunner<'a, S> {
    pub source: &'a S,
    pub description: &'a Description,
    /// The notes that the finer bands left.
    pub notes: &'a RecordStore<'a>,
    /// The memory that the jobs may use together.
    pub working_bytes: u64,
    pub progress: &'a dyn Progress,
}

impl<S: TileSource> JobRunner<'_, S> {
    /// Runs every job of a band, and passes their records to `sink` in order.
    pub fn run_band(&self, band: &LevelBand, sink: RecordSink) -> Result<()> {
        let jobs = band.jobs(self.source, self.working_bytes);
        let _stage =
            tracing::info_span!("bake levels", down_to = band.finest.number(), jobs = jobs.len())
                .entered();
        let stage =
            if band.finest == self.description.grid.depth { "baking" } else { "coarser levels" };
        self.progress.begin(stage, jobs.len() as u64);
        let produce = |window| self.run_job(&window).inspect(|_| self.progress.advance(1));
        let consume = |records: Vec<Vec<u8>>| records.iter().try_for_each(|record| sink(record));
        run_in_order(jobs.into_iter(), self.working_bytes, produce, consume)
    }

    fn run_job(&self, window: &JobWindow) -> Result<Vec<Vec<u8>>> {
        let UnprunedTiles { tiles, sums } = self.source.make_tiles(window, self.notes)?;
        let finer_demands = self.read_demands(&tiles, window)?;
        let (tiles, demands) = prune(tiles, window, self.description, &finer_demands);

        let mut tiles: Vec<_> = tiles.into_iter().filter(|(id, _)| window.finishes(*id)).collect();
        tiles.sort_by_cached_key(|(id, _)| (id.level, id.morton()));
        let mut records: Vec<_> = tiles
            .par_chunk_by(|(a, _), (b, _)| a.level == b.level)
            .flat_map(|level| level.par_chunks(TILES_PER_RUN))
            .map(|tiles| encode_run(tiles, self.description))
            .collect();

        if window.coarsest > Level::ROOT {
            records
                .extend(sums.into_iter().map(|(id, sums)| RecordKind::Sums.note_record(id, sums)));
            records.extend(
                demands
                    .into_iter()
                    .map(|(id, demand)| RecordKind::Demand.note_record(id, demand.to_bytes())),
            );
        }
        Ok(records)
    }

    /// Reads what the pruning of the previous band demands of the window's finest tiles.
    fn read_demands(
        &self,
        tiles: &TileMap<UnprunedTile>,
        window: &JobWindow,
    ) -> Result<TileMap<PruningDemand>> {
        let Description { grid, channels, .. } = self.description;
        let mut demands = TileMap::default();
        for &id in tiles.keys().filter(|id| id.level == window.finest && id.level < grid.depth) {
            let parse = |reader: ByteReader| PruningDemand::parse(reader, channels.len());
            if let Some(demand) = self.notes.get(RecordKind::Demand, id, parse)? {
                demands.insert(id, demand);
            }
        }
        Ok(demands)
    }
}

/// Returns the record of some finished tiles, which are all of one level.
fn encode_run(tiles: &[(TileId, Tile)], description: &Description) -> Vec<u8> {
    let codec = description.codec.implementation();
    let (first_id, _) = tiles[0];
    let mut run = TileRun::new(first_id.level);
    for (id, tile) in tiles {
        run.push(*id, tile, |out| codec.encode(tile, &description.channels, out));
    }
    let mut record = run.into_bytes();
    record.push(RecordKind::Run as u8);
    record.shrink_to_fit();
    record
}

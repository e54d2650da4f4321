//! Building a texture band by band, and publishing it.
//!
//! The finest band is most of the work, and is the only band that shards divide, so it has a
//! function of its own. A [`TextureBuilder`] takes its records and does the rest.

use std::io;
use std::sync::{Mutex, PoisonError};

use super::band::{LevelBand, band_coarsest_level};
use super::compress::compress_tiles;
use super::job::JobRunner;
use super::records::{RecordKind, RecordSink, RecordStore};
use super::source::TileSource;
use crate::error::{Error, Result};
use crate::file::{Description, Destination, MAX_RECORD_BYTES, TextureWriter};
use crate::progress::Progress;
use crate::system::MemoryBudget;
use crate::tree::Level;

/// Builds a texture from one source on rayon's current pool, and publishes it. The tiles are pruned
/// by `tolerance`, whatever tolerance the description states.
pub(crate) fn build_texture(
    source: &impl TileSource,
    description: &Description,
    tolerance: f32,
    memory: MemoryBudget,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let pruned = Description { tolerance, ..description.clone() };
    let builder = TextureBuilder::new(&pruned, destination)?;
    run_finest_band(source, &pruned, memory, destination, progress, &mut |record| {
        builder.add_record(record)
    })?;
    builder.finish(source, description, memory, progress)
}

/// Runs the finest band on rayon's current pool, and returns the bytes that its jobs were allowed.
/// A memory cap that is too small is refused before any job starts.
pub fn run_finest_band(
    source: &impl TileSource,
    description: &Description,
    memory: MemoryBudget,
    destination: &Destination,
    progress: &dyn Progress,
    sink: RecordSink,
) -> Result<u64> {
    let no_notes = RecordStore::new(destination)?;
    let band = LevelBand::new(source, description, description.grid.depth, &no_notes)?;
    let working_bytes = memory.working_bytes(band.min_working_bytes(), destination.path())?;
    JobRunner { source, description, notes: &no_notes, working_bytes, progress }
        .run_band(&band, sink)?;
    Ok(working_bytes)
}

/// A texture that is being put together from records.
pub struct TextureBuilder<'a> {
    description: &'a Description,
    destination: &'a Destination,
    writer: Mutex<TextureWriter<'a>>,
    notes: RecordStore<'a>,
}

impl<'a> TextureBuilder<'a> {
    /// Starts a texture. Its records wait on the disk of `destination`.
    pub fn new(description: &'a Description, destination: &'a Destination) -> Result<Self> {
        if description.record.len() > MAX_RECORD_BYTES {
            let cause = format!(
                "the provenance record is longer than the limit of {MAX_RECORD_BYTES} bytes"
            );
            return Err(Error::unsupported(destination.path(), cause));
        }
        let writer = Mutex::new(TextureWriter::new(description.grid.depth, destination)?);
        Ok(Self { description, destination, writer, notes: RecordStore::new(destination)? })
    }

    /// Takes one record. The records of each shard must come after those of the shard before it.
    pub fn add_record(&self, record: &[u8]) -> Result<()> {
        self.store(record).map_err(Error::io(self.destination.path()))
    }

    fn store(&self, record: &[u8]) -> io::Result<()> {
        match RecordKind::split_off(record)? {
            (RecordKind::Run, run) => {
                self.writer.lock().unwrap_or_else(PoisonError::into_inner).append_run(run)
            }
            (kind, note) => self.notes.insert(kind, note),
        }
    }

    /// Returns the notes among the records that the builder has taken.
    pub fn notes(&self) -> &RecordStore<'a> {
        &self.notes
    }

    /// Builds the remaining bands on rayon's current pool, and publishes the file with `published`
    /// as its description.
    pub fn finish(
        self,
        source: &impl TileSource,
        published: &Description,
        memory: MemoryBudget,
        progress: &dyn Progress,
    ) -> Result<()> {
        self.run_coarser_bands(source, memory, progress)?;
        let Self { destination, writer, notes, .. } = self;
        drop(notes);
        let mut uncompressed = writer.into_inner().unwrap_or_else(PoisonError::into_inner);
        let Some(compression) = published.codec.implementation().compression() else {
            return uncompressed.publish(published, &[]);
        };
        let io_error = Error::io(destination.path());
        let mut compressed = TextureWriter::new(published.grid.depth, destination)?;
        uncompressed.flush().map_err(&io_error)?;
        let model =
            compress_tiles(&uncompressed, &mut compressed, compression, published, progress)
                .map_err(&io_error)?;
        // This frees the disk space of the uncompressed tiles before the file takes its own.
        drop(uncompressed);
        compressed.publish(published, &model)
    }

    fn run_coarser_bands(
        &self,
        source: &impl TileSource,
        memory: MemoryBudget,
        progress: &dyn Progress,
    ) -> Result<()> {
        let Self { description, notes, .. } = self;
        let runner = JobRunner {
            source,
            description,
            notes,
            working_bytes: memory.for_last_jobs(),
            progress,
        };
        let mut finest = band_coarsest_level(description.grid.depth);
        while finest > Level::ROOT {
            notes.forget_finer_than(finest);
            let band = LevelBand::new(source, description, finest, notes)?;
            runner.run_band(&band, &mut |record| self.add_record(record))?;
            finest = band_coarsest_level(finest);
        }
        Ok(())
    }
}

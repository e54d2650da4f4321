//! Making a file from a [`TileSource`], which is the part of baking that knows no surface.
//!
//! The levels are grouped into *level bands* of three, which are built with the finest first. A
//! band is cut into *jobs*, each of which is a cube of space. A job asks the source for the tiles
//! of its cube and of a halo around it, prunes them, and encodes the tiles that it owns. It also
//! leaves *notes*, which hold what the next band needs to know about the job's coarsest tiles.
//!
//! The halo covers every cell that a decision can depend on. The bytes are therefore the same
//! however the work is divided: among threads, under a memory cap, or among machines.
//!
//! All that a job produces is *records*, which are plain bytes. A [`TextureBuilder`] takes them,
//! from this process or from the parts that shards have written.
//!
//! 1. `source` is the interface to whatever makes the tiles. `rebuild` is a source that reads an
//!    existing texture.
//! 2. `band` cuts a band into jobs, each with a `window`, and `parallel` runs as many at once as
//!    there is memory for.
//! 3. `job` runs one job. It calls `prune`, which works on a `cell_set` for each tile and measures
//!    errors at `probes`.
//! 4. `builder` collects the `records`, and runs the coarser bands. If the codec is compressed,
//!    `compress` then makes one more pass.

mod band;
mod builder;
mod cell_set;
mod compress;
mod job;
mod parallel;
mod probes;
mod prune;
mod rebuild;
mod records;
mod source;
mod tile_map;
mod window;

pub use self::band::band_coarsest_level;
#[cfg(test)]
pub(crate) use self::builder::build_texture;
pub use self::builder::{TextureBuilder, run_finest_band};
pub use self::cell_set::CellSet;
pub use self::parallel::run_in_order;
pub use self::probes::PROBE_MARGIN;
pub use self::rebuild::{RebuildOptions, StoredOctree, rebuild};
pub use self::records::{RecordKind, RecordSink, RecordStore};
pub use self::source::{SurfacePoint, TileSource, UnprunedTile, UnprunedTiles};
pub use self::tile_map::TileMap;
pub use self::window::JobWindow;

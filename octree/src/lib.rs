//! Octree textures: the `.otx` file, its tile codecs and the sampler.
//!
//! An octree texture stores values in the cells of space that a surface passes through. It is
//! looked up by position and normal, so the surface needs no UVs. This crate knows no mesh and no
//! image. To shade with a texture:
//!
//! ```no_run
//! use octex_octree::{Filter, Query, Sampler, Texture};
//!
//! let texture = Texture::open("vase.otx")?;
//! let mut sampler = Sampler::new(&texture, Filter::Linear)?;
//! let query = Query { p: [0.0, 0.5, 0.3], n: [0.0, 0.0, 1.0], ..Query::default() };
//! let mut value = vec![0.0; sampler.channel_count()];
//! sampler.lookup(&query, &mut value)?;
//! # Ok::<(), octex_octree::Error>(())
//! ```
//!
//! # A map of the source
//!
//! Each folder uses only the folders above it in this table.
//!
//! | Folder | What it holds |
//! |---|---|
//! | `system` | Every call to the operating system, memory limits, and environment variables |
//! | `channels` | What a value is made of, and how each of its numbers is stored |
//! | `tree` | The octree in memory: its grid, levels, tiles, cells and tags |
//! | `codec` | The ways in which a tile becomes bytes, behind one interface |
//! | `file` | The `.otx` file: its header and index, the writer, [`Texture`], and the tile cache |
//! | `sampler` | Filtered lookups in a texture, through a [`Sampler`] |
//! | `build` | Making a file from a source of tiles: scheduling, pruning and compressing |
//! | `look` | A texture with detail maps, contours and an environment, through a [`Shader`] |
//!
//! A bake runs from `build` through `codec` to `file`, and a lookup runs from `file` through
//! `codec` to `sampler` and `look`. The files at the top level serve every folder. They hold the
//! errors, the names of options in messages, the checked reading of bytes, and the reporting of
//! progress.
//!
//! `docs/reference/glossary.md` defines the few terms that are Octex's own, such as *side* and
//! *tag*.

#[doc(hidden)]
pub mod build;
#[doc(hidden)]
pub mod bytes;
mod channels;
mod codec;
mod error;
mod file;
#[cfg(test)]
mod fixtures;
#[doc(hidden)]
pub mod look;
mod option_name;
mod progress;
mod sampler;
#[doc(hidden)]
pub mod system;
mod tree;

pub use channels::{Channel, Channels, MAX_CHANNELS, Precision, Primaries, Role};
pub use codec::Codec;
pub use error::{Error, Result};
pub use file::{
    Access, CacheStats, Description, Destination, LevelSize, Texture, cache_stats,
    set_cache_budget, set_max_open_files,
};
pub use look::{Gaze, Look, Shader, Shading};
pub use progress::Progress;
pub use sampler::{Filter, Instructions, Outcome, Query, Sampler, SamplerOptions, Stats};
pub use tree::{Bounds, Grid, Level};

// The other crates of Octex need these items. They are not for other programs, and may change in
// any release.
#[doc(hidden)]
pub use self::{
    channels::{MAX_VALUE_BYTES, NORMAL_COMPONENTS, NamedMap, srgb},
    error::{DataError, DataResult},
    option_name::OptionName,
    sampler::{GridPoint, Neighbourhood, WeightedSide, WeightedSides, trilinear_weights},
    system::{MemoryBudget, ResidentMemory, SpillFile, parse_size},
    tree::{
        Cell, Direction, Facing, MAX_SIDES, NormalFlags, Side, TILE_WIDTH, Tag, Tile, TileId,
        corner, set_bits,
    },
};

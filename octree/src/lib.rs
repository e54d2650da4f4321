//! Octree textures: the `.otx` file, its tile codecs and the sampler.
//!
//! This crate knows no mesh and no image. To shade with a texture:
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

mod bounds;
#[doc(hidden)]
pub mod build;
#[doc(hidden)]
pub mod bytes;
mod cache;
mod channel;
mod channel_maps;
mod codec;
mod encoding;
mod error;
mod file;
#[cfg(test)]
mod fixtures;
mod grid;
#[doc(hidden)]
pub mod look;
mod memory;
mod option_name;
mod progress;
mod publish;
mod sampler;
mod settings;
mod spill;
#[doc(hidden)]
pub mod srgb;
#[doc(hidden)]
pub mod system;
mod tag;
mod texture;
mod tile;

pub use bounds::Bounds;
pub use cache::{CacheStats, cache_stats, set_cache_budget};
pub use channel::{Channel, Channels, MAX_CHANNELS, Precision, Primaries, Role};
pub use codec::Codec;
pub use error::{Error, Result};
pub use file::header::{Description, LevelSize};
pub use file::storage::Access;
pub use file::stream::set_max_open_files;
pub use grid::{Grid, Level};
pub use look::{Gaze, Look, Shader, Shading};
pub use progress::Progress;
pub use publish::Destination;
pub use sampler::{Filter, Instructions, Outcome, Query, Sampler, SamplerOptions, Stats};
pub use texture::Texture;

// What the other crates of Octex need. It is not for other programs, and may change in any release.
#[doc(hidden)]
pub use self::{
    channel::MAX_VALUE_BYTES,
    channel_maps::{NORMAL_COMPONENTS, NamedMap},
    error::{DataError, DataResult},
    grid::{Cell, TILE_SIDE, TileId, corner, set_bits},
    memory::{MemoryBudget, ResidentMemory, parse_size},
    option_name::OptionName,
    sampler::reconstruction::{
        GridPoint, Neighbourhood, WeightedSide, WeightedSides, trilinear_weights,
    },
    spill::SpillFile,
    tag::{Direction, NormalFlags, Tag},
    tile::{MAX_SIDES, Side, Tile},
};

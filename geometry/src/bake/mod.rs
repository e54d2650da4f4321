//! The baker, which turns a [`Surface`] and a [`Source`] into a published texture.
//!
//! The finest cells are cut from the surface, and the source gives the mean value over each piece.
//! Every coarser cell is made from unrounded sums of the cells below it. The levels are built in
//! *level bands* of three, finest first, and each level band is divided into jobs. A job covers a
//! cube of space, and a halo that holds every cell that its decisions can depend on. The bytes of
//! the texture therefore do not depend on the threads, the memory cap or the number of shards. Only
//! the first level band needs the surface and the source, so only that level band is divided into
//! shards. See "Converting" in `docs/internals/architecture.md`.
//!
//! Jobs hand their results on as *records*, which are strings of bytes that a [`TextureBuilder`]
//! keeps on disk. They have nothing to do with a texture's provenance record.
//!
//! A conversion runs three stages in turn. The first two can be divided among shards.
//!
//! 1. **Plan** ([`ShardBaker::new`]). `resolution` chooses the grid, `disk_space` refuses a texture
//!    that cannot fit, `shard_region` finds the shard's portion of space, and `plan` decides which
//!    tiles are leaves.
//! 2. **Bake** ([`ShardBaker::run`]). `first_band` serves the plan to the jobs. In each job,
//!    `window` walks a `tile_tree`. The `leaf` tiles are cut from the surface, and the
//!    `accumulator` adds their pieces into `sums`. Then `averaging` rounds the sums to a tile, and
//!    `placeholder_ring` marks the borders of refined regions.
//! 3. **Finish** ([`bake_coarse_levels`]). `coarse_levels` serves the sums that the first level
//!    band left, and the jobs of the other level bands work as before.
//!
//! `octex_octree::build` schedules the jobs, prunes and encodes their tiles, and publishes the
//! file.

mod accumulator;
mod averaging;
mod coarse_levels;
mod disk_space;
mod first_band;
mod leaf;
mod options;
mod placeholder_ring;
mod plan;
mod resolution;
mod shard;
mod shard_region;
mod sums;
mod tile_tree;
mod window;

use octex_octree::build::{self, RecordSink, TextureBuilder};
use octex_octree::{Description, Destination, MemoryBudget, Progress, Result};

use self::coarse_levels::CoarseLevels;
use self::disk_space::check_disk_space;
use self::first_band::bake_coarse_leaves;
pub use self::options::{BakeOptions, Resolution};
use self::plan::BakePlan;
use self::resolution::{ResolutionPlan, checked_bounds};
pub use self::shard::Shard;
use crate::pieces::Surface;
use crate::sources::Source;

/// The stages of a bake that need the surface and the source, for the whole texture or one shard.
pub struct ShardBaker<'a, S> {
    plan: BakePlan<'a, S>,
    description: Description,
    memory_cap: Option<u64>,
    destination: &'a Destination,
}

impl<'a, S: Surface> ShardBaker<'a, S> {
    /// Checks the request, and plans the tiles of `shard`. The bake will put its scratch files on
    /// the same disk as `destination`.
    pub fn new(
        surface: &'a S,
        source: &'a dyn Source,
        options: &BakeOptions,
        shard: Shard,
        destination: &'a Destination,
    ) -> Result<Self> {
        let tolerance = options.checked_tolerance()?;
        let bounds = checked_bounds(surface)?;

        let _stage = tracing::info_span!("plan").entered();
        let prunes = tolerance > 0.0;
        let resolution = ResolutionPlan::new(surface, source, &bounds, options.resolution, prunes)?;
        check_disk_space(surface, source, &resolution, shard, destination)?;
        let grid = resolution.grid;
        tracing::info!(cell_size = grid.cell_size, depth = grid.depth.number(), "grid");

        let description = Description {
            grid,
            bounds,
            is_solid: surface.is_solid(),
            channels: source.channels().clone(),
            codec: options.codec,
            tolerance,
            record: String::new(),
        };
        let plan = BakePlan::new(surface, source, resolution, shard);
        Ok(Self { plan, description, memory_cap: options.memory, destination })
    }

    /// Returns the description of the texture, which is the same for every shard. Its provenance
    /// record is empty.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Bakes the shard on rayon's current pool, and gives `sink` the records that a
    /// [`TextureBuilder`] needs.
    pub fn run(self, progress: &dyn Progress, sink: RecordSink) -> Result<()> {
        let Self { plan, description, memory_cap, destination } = self;
        let budget = MemoryBudget { cap: memory_cap, reserved: plan.source.pending_memory() };
        let working_bytes =
            build::run_finest_band(&plan, &description, budget, destination, progress, sink)?;
        bake_coarse_leaves(&plan, working_bytes, sink)?;
        plan.source.check()
    }
}

/// Builds the coarse levels and publishes the texture, once `builder` has accepted the records of
/// every shard.
pub fn bake_coarse_levels(
    builder: TextureBuilder,
    description: &Description,
    memory_cap: Option<u64>,
    progress: &dyn Progress,
) -> Result<()> {
    let coarse_levels = CoarseLevels::new(description, builder.notes());
    let budget = MemoryBudget { cap: memory_cap, reserved: 0 };
    builder.finish(&coarse_levels, description, budget, progress)
}

//! The baker: a surface and a source in, a published texture out.

mod crown;
mod plan;
mod resolution;
mod shard;
mod sums;
mod supply;

use octex_octree::build::{self, RecordSink, TextureBuilder};
use octex_octree::{Codec, Description, Destination, Error, Level, MemoryBudget, Progress, Result};

use self::crown::Crown;
use self::plan::Plan;
use self::resolution::Fineness;
pub use self::shard::Shard;
use crate::{Source, Surface};

/// How fine a texture is before pruning.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resolution {
    /// Each region as fine as its source's texels, and at least 1/1024 of the longest side.
    #[default]
    OfSource,
    /// Cells of exactly this side, everywhere.
    CellSize(f64),
    /// This many levels below a root cube that just holds the surface.
    Depth(Level),
}

/// What to bake. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// How fine the texture is before pruning.
    pub resolution: Resolution,
    /// How far pruning may move a lookup: along the sRGB curve for colour, and as it stands for
    /// alpha and data. 0 keeps every cell. Without one it is 1/255.
    pub tolerance: Option<f32>,
    /// How the tiles are stored.
    pub codec: Codec,
    /// A cap on the bytes that the whole process has in memory.
    pub memory: Option<u64>,
}

/// Bakes on rayon's current pool; the bytes do not depend on its size, or on the cap. `record` says
/// how the texture was made, as JSON.
pub fn bake(
    surface: &impl Surface,
    source: &dyn Source,
    options: &BakeOptions,
    record: String,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let bake = ShardBaker::new(surface, source, options, Shard::WHOLE, destination)?;
    let description = Description { record, ..bake.description().clone() };
    let assembly = TextureBuilder::new(&description, destination)?;
    bake.run(progress, &mut |record| assembly.accept(record))?;
    bake_coarse_levels(assembly, &description, options.memory, progress)
}

/// Makes the coarser levels from the records of every shard, and publishes the texture.
pub fn bake_coarse_levels(
    assembly: TextureBuilder,
    description: &Description,
    memory: Option<u64>,
    progress: &dyn Progress,
) -> Result<()> {
    let crown = Crown::new(description, assembly.notes());
    assembly.finish(&crown, description, MemoryBudget { cap: memory, reserved: 0 }, progress)
}

/// The part of a bake that needs the surface and the source; or one shard of that.
pub struct ShardBaker<'a, S> {
    plan: Plan<'a, S>,
    description: Description,
    cap: Option<u64>,
    destination: &'a Destination,
}

impl<'a, S: Surface> ShardBaker<'a, S> {
    /// Plans it. Its scratch files go on the disk of `destination`.
    pub fn new(
        surface: &'a S,
        source: &'a dyn Source,
        options: &BakeOptions,
        shard: Shard,
        destination: &'a Destination,
    ) -> Result<Self> {
        let BakeOptions { resolution, tolerance, codec, memory } = *options;
        let tolerance = tolerance.unwrap_or(1.0 / 255.0);
        if !(tolerance.is_finite() && tolerance >= 0.0) {
            return Err(Error::Request(format!(
                "the tolerance must be 0 or more, not {tolerance}"
            )));
        }
        let bounds = surface.bounds();
        if !(1e-30..1e30).contains(&bounds.size().max_element()) {
            return Err(Error::Request(
                "the surface must have area, and be from 1e-30 to 1e30 units long".into(),
            ));
        }
        let _stage = tracing::info_span!("plan").entered();
        let fineness = Fineness::new(surface, source, &bounds, resolution, tolerance > 0.0)?;
        fineness.check_room(surface, source, shard, destination)?;
        let grid = fineness.grid;
        tracing::info!(cell_size = grid.cell_size, depth = grid.depth.number(), "grid");
        let is_solid = surface.is_solid();
        let channels = source.channels().clone();
        let description = Description {
            grid,
            bounds,
            is_solid,
            channels,
            codec,
            tolerance,
            record: String::new(),
        };
        Ok(Self {
            plan: Plan::new(surface, source, fineness, shard),
            description,
            cap: memory,
            destination,
        })
    }

    /// The same for every shard. It has no record.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Gives `sink` the records that an [`TextureBuilder`] needs, on rayon's current pool.
    pub fn run(self, progress: &dyn Progress, sink: RecordSink) -> Result<()> {
        let Self { plan, description, cap, destination } = self;
        let memory = MemoryBudget { cap, reserved: plan.source.memory_to_come() };
        let working = build::first_band(&plan, &description, memory, destination, progress, sink)?;
        let leaves = plan.coarse_leaves();
        let note =
            |(id, node)| Ok(build::RecordKind::Leaf.note(id, plan.dice(id, node).to_bytes()));
        let cost = 4096 * 6 * 16 * (2 + description.channels.len() as u64 / 4);
        build::in_order(leaves.into_iter().map(|leaf| (leaf, cost)), working, note, |note| {
            sink(&note)
        })?;
        plan.source.check()
    }
}

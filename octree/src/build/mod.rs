//! Making a file from a [`Supply`] of cells: the part of baking that knows no surface.
//!
//! The levels are cut into *bands* of three, built finest first. A band is cut into *jobs*, each a
//! cube of space. A job drafts its cube and a halo around it, prunes, encodes the tiles that are its
//! own, and hands up to the next band what that needs of its coarsest level. The halo covers every
//! cell that a decision can depend on, so the bytes are the same however the work is cut: among
//! threads today, and under a memory cap or among machines by the same rule.

mod cell_set;
mod probes;
mod prune;
mod rebuild;
mod window;
mod zipping;

use rayon::prelude::*;

pub use self::cell_set::CellSet;
pub use self::probes::{DRIFT, Spot};
use self::prune::Demand;
pub use self::rebuild::{Changes, Stored, rebuild};
pub use self::window::Window;
use crate::codec::{block, raw};
use crate::file::writer::{Run, Writer};
pub use crate::tag::Facing;
use crate::{Codec, Description, Destination, Level, Progress, Result, Tile, TileId};

/// Things by the tile that they belong to.
pub type TileMap<T> = rustc_hash::FxHashMap<TileId, T>;

/// The levels that a band finishes. Pruning them reaches one finest tile beyond a job's cube.
pub const BAND_LEVELS: u32 = 3;

/// A tile before pruning.
pub struct Draft {
    /// Every cell of the surface. Covered cells stay covered, or go.
    pub tile: Tile,
    /// Where the surface of each side is. Needed only if the tolerance is above 0.
    pub spots: Vec<Spot>,
}

/// What a [`Supply`] gives for a window.
pub struct Drafts<S> {
    /// The tiles that the window touches, at each of its levels. Only the cells inside the window
    /// need to be right.
    pub tiles: TileMap<Draft>,
    /// What the next band needs of the tiles that the window owns at its coarsest level.
    pub sums: TileMap<S>,
}

/// Where a new texture's cells come from.
pub trait Supply: Sync {
    /// What one band hands to the next for each tile, so that coarse levels are made from exact
    /// sums and not from rounded values.
    type Sums: Send + Sync;

    /// The tiles of `level` that have tiles below them. The level is at least
    /// [`BAND_LEVELS`] above the finest.
    fn branches(&self, level: Level) -> Result<Vec<TileId>>;

    /// Whether a draft can depend on the tiles around it, even with no pruning.
    fn is_adaptive(&self) -> bool;

    /// Drafts a window. `handed_up` has the sums of the branches at the window's finest level.
    fn draft(&self, window: &Window, handed_up: &TileMap<Self::Sums>)
    -> Result<Drafts<Self::Sums>>;
}

/// Builds a texture on rayon's current pool, and publishes it.
pub fn build<S: Supply>(
    supply: &S,
    description: &Description,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    build_pruned(supply, description, description.tolerance, destination, progress)
}

fn build_pruned(
    supply: &impl Supply,
    description: &Description,
    tolerance: f32,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let zips = description.codec == Codec::Zip;
    let built = Description {
        codec: if zips { Codec::Raw } else { description.codec },
        tolerance,
        ..description.clone()
    };
    let mut writer = Writer::new(description, destination)?;
    let codec_data = if zips {
        let mut plain = Writer::new(&built, destination)?;
        run_bands(supply, &built, &mut plain, progress)?;
        zipping::zip(&plain.into_scratch()?, &mut writer, progress)?
    } else {
        run_bands(supply, &built, &mut writer, progress).map(|()| Vec::new())?
    };
    writer.publish(&codec_data)
}

fn run_bands(
    supply: &impl Supply,
    description: &Description,
    writer: &mut Writer,
    progress: &dyn Progress,
) -> Result<()> {
    let mut carried = Carried::default();
    let mut finest = description.grid.depth;
    loop {
        let _stage = tracing::info_span!("bake levels", down_to = finest.number()).entered();
        let halo = description.tolerance > 0.0 || supply.is_adaptive();
        let (jobs, coarsest) = jobs(supply, finest, halo, description.is_solid)?;
        let stage = if finest == description.grid.depth { "baking" } else { "coarser levels" };
        progress.begin(stage, jobs.len() as u64);
        carried = run_band(&jobs, writer, |window| {
            let output = run_job(supply, description, window, &carried);
            progress.advance(1);
            output
        })?;
        if coarsest == Level::ROOT {
            return Ok(());
        }
        finest = coarsest;
    }
}

/// The jobs of the band that ends at `finest`, in Morton order, and the level they hand up.
fn jobs(
    supply: &impl Supply,
    finest: Level,
    halo: bool,
    is_solid: bool,
) -> Result<(Vec<Window>, Level)> {
    let coarsest = finest.coarser(BAND_LEVELS);
    if coarsest <= Level::ONE_TILE {
        return Ok((vec![Window::whole(finest)], Level::ROOT));
    }
    let mut branches = supply.branches(coarsest)?;
    branches.sort_by_cached_key(|id| id.morton());
    let cubes = |steps: u32| {
        let mut cubes: Vec<TileId> =
            branches.iter().map(|id| id.ancestor(coarsest.coarser(steps))).collect();
        cubes.dedup();
        cubes
    };
    // Large cubes spend less on their halos, as long as there are enough for every thread. A
    // solid's would not fit in memory.
    let mut larger = (1..=2).rev().filter(|_| halo && !is_solid).map(cubes);
    let cubes =
        larger.find(|cubes| cubes.len() >= 2 * rayon::current_num_threads()).unwrap_or(branches);
    Ok((
        cubes.into_iter().map(|cube| Window::new(cube, coarsest, finest, halo)).collect(),
        coarsest,
    ))
}

/// What a band hands to the next.
struct Carried<S> {
    sums: TileMap<S>,
    demands: TileMap<Demand>,
}

impl<S> Default for Carried<S> {
    fn default() -> Self {
        Self { sums: TileMap::default(), demands: TileMap::default() }
    }
}

type JobOutput<S> = (Vec<Run>, Carried<S>);

fn run_band<S: Send>(
    jobs: &[Window],
    writer: &mut Writer,
    run: impl Fn(&Window) -> Result<JobOutput<S>> + Sync,
) -> Result<Carried<S>> {
    let mut next = Carried::default();
    in_order(jobs, 8, run, |(runs, carried)| {
        next.sums.extend(carried.sums);
        next.demands.extend(carried.demands);
        runs.iter().try_for_each(|run| writer.append(run))
    })?;
    Ok(next)
}

/// Makes an output for each job in parallel, and takes the outputs in order. One round is taken
/// while the next is made, so at most twice `per_thread` outputs per thread are ever in memory.
fn in_order<J: Sync, O: Send>(
    jobs: &[J],
    per_thread: usize,
    make: impl Fn(&J) -> Result<O> + Sync,
    mut take: impl FnMut(O) -> Result<()> + Send,
) -> Result<()> {
    let mut made = Vec::new();
    for round in jobs.chunks(per_thread * rayon::current_num_threads()) {
        let make_round = || round.par_iter().with_max_len(1).map(&make).collect::<Result<Vec<O>>>();
        let (taken, next) = rayon::join(|| made.into_iter().try_for_each(&mut take), make_round);
        taken?;
        made = next?;
    }
    made.into_iter().try_for_each(take)
}

fn run_job<S: Supply>(
    supply: &S,
    description: &Description,
    window: &Window,
    carried: &Carried<S::Sums>,
) -> Result<JobOutput<S::Sums>> {
    let Drafts { tiles, sums } = supply.draft(window, &carried.sums)?;
    let (tiles, demands) = prune::prune(tiles, window, description, &carried.demands);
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
            run
        });
    Ok((runs.collect(), Carried { sums, demands }))
}

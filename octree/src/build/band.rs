//! Cutting a level band into jobs that fit in memory.
//!
//! A *branch* is a tile that has finer tiles under it, and the smallest possible job is one branch
//! of the band's coarsest level. Each job repeats the work in its halo, so larger cubes waste less.
//! The band starts from cubes of up to 4³ branches, and splits a cube until its cost is small
//! enough.

use rayon::prelude::*;

use super::records::RecordStore;
use super::source::TileSource;
use super::tile_map::TileMap;
use super::window::JobWindow;
use crate::error::Result;
use crate::file::Description;
use crate::tree::{Level, TileId};

/// The number of levels that a band finishes. With three, the halo that pruning needs is as wide as
/// one tile of the band's finest level.
const BAND_LEVELS: u32 = 3;

/// Returns the coarsest level of the band that ends at `finest`. The next band finishes that level.
/// The last band runs up to the root, and finishes all its levels.
pub fn band_coarsest_level(finest: Level) -> Level {
    let level = finest.coarser(BAND_LEVELS);
    if level > Level::ONE_TILE { level } else { Level::ROOT }
}

/// A branch of a band's coarsest level, with an estimate of the bytes that building it takes.
#[derive(Clone, Copy)]
struct BranchCost {
    id: TileId,
    bytes: u64,
}

/// The work of one band.
pub(super) struct LevelBand {
    coarsest: Level,
    pub finest: Level,
    has_halo: bool,
    /// The branches in Morton order.
    branches: Vec<BranchCost>,
    bytes_by_branch: TileMap<u64>,
}

impl LevelBand {
    /// Lists the branches of the band that ends at `finest`, and estimates their costs.
    pub fn new(
        source: &impl TileSource,
        description: &Description,
        finest: Level,
        notes: &RecordStore,
    ) -> Result<Self> {
        let coarsest = band_coarsest_level(finest);
        let channels = &description.channels;
        let prunes = description.tolerance > 0.0;
        // Each cell is held unpruned, pruned and encoded. Pruning adds a surface point, and probes
        // in two places.
        let pruning_bytes = if prunes { 84 + 8 * channels.len() } else { 0 };
        let bytes_per_cell = 16 + 3 * channels.value_bytes() + pruning_bytes;
        let mut ids = match coarsest {
            Level::ROOT => Vec::from_iter(source.owns(TileId::ROOT).then_some(TileId::ROOT)),
            _ => source.branches(coarsest)?,
        };
        ids.sort_by_cached_key(|id| id.morton());
        let note_bytes = notes.bytes_under(coarsest);
        let estimate = |id: TileId| {
            let cell_bytes = (source.estimate_cells(id, finest) * bytes_per_cell as f64) as u64;
            BranchCost { id, bytes: cell_bytes + 4 * note_bytes.get(&id).unwrap_or(&0) }
        };
        let branches: Vec<_> = ids.into_par_iter().map(estimate).collect();
        let has_halo = prunes || source.is_adaptive();
        let bytes_by_branch = branches.iter().map(|branch| (branch.id, branch.bytes)).collect();
        Ok(Self { coarsest, finest, has_halo, branches, bytes_by_branch })
    }

    /// Returns the cost of the largest job that cannot be split.
    pub fn min_working_bytes(&self) -> u64 {
        self.branches.iter().map(|&branch| self.cube_cost(branch.id, &[branch])).max().unwrap_or(0)
    }

    /// Returns the jobs in Morton order, each with its cost. Cubes are as large as they can be
    /// while two fit in `working_bytes` and there are enough for every thread.
    pub fn jobs(&self, source: &impl TileSource, working_bytes: u64) -> Vec<(JobWindow, u64)> {
        if self.coarsest == Level::ROOT {
            return self
                .branches
                .iter()
                .map(|root| (JobWindow::whole(self.finest), root.bytes))
                .collect();
        }
        let total: u64 = self.branches.iter().map(|branch| branch.bytes).sum();
        let max_cost =
            (working_bytes / 2).min(total * 3 / (2 * rayon::current_num_threads() as u64));
        let can_be_one_job = |cube, cost| cost <= max_cost && source.owns(cube);
        let largest_cubes = self.coarsest.coarser(if self.has_halo { 2 } else { 0 });
        let mut jobs = Vec::new();
        self.split(&self.branches, largest_cubes, &can_be_one_job, &mut jobs);
        jobs
    }

    /// Groups `branches` into the cubes that are tiles of `level`. Each cube becomes a job, or is
    /// split again.
    fn split(
        &self,
        branches: &[BranchCost],
        level: Level,
        can_be_one_job: &dyn Fn(TileId, u64) -> bool,
        jobs: &mut Vec<(JobWindow, u64)>,
    ) {
        for inside in branches.chunk_by(|a, b| a.id.ancestor(level) == b.id.ancestor(level)) {
            let cube = inside[0].id.ancestor(level);
            let cost = self.cube_cost(cube, inside);
            if level == self.coarsest || can_be_one_job(cube, cost) {
                jobs.push((JobWindow::new(cube, self.coarsest, self.finest, self.has_halo), cost));
            } else {
                self.split(inside, level.finer(), can_be_one_job, jobs);
            }
        }
    }

    /// Returns the cost of the cube that holds exactly the branches `inside`, with its halo.
    fn cube_cost(&self, cube: TileId, inside: &[BranchCost]) -> u64 {
        let mut cost = inside.iter().map(|branch| branch.bytes).sum();
        if !self.has_halo {
            return cost;
        }
        for (step, neighbour) in inside.iter().flat_map(|branch| branch.id.neighbourhood()) {
            if neighbour.ancestor(cube.level) != cube
                && let Some(bytes) = self.bytes_by_branch.get(&neighbour)
            {
                // The halo takes about a seventh of a neighbour along each axis that leads to it.
                cost += bytes / 7u64.pow(step.abs().element_sum() as u32);
            }
        }
        cost
    }
}

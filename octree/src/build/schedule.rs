//! Cutting a band into jobs, and running as many at once as there is memory for.

use rayon::prelude::*;

use super::{BAND_LEVELS, JobWindow, RecordStore, TileMap, TileSource};
use crate::{Description, Level, Result, TileId};

/// The most jobs for each thread in one round.
const PER_THREAD: usize = 8;

/// The level that the band which ends at `finest` hands up, or the root if it is the last.
pub fn handed_level(finest: Level) -> Level {
    Some(finest.coarser(BAND_LEVELS))
        .filter(|&level| level > Level::ONE_TILE)
        .unwrap_or(Level::ROOT)
}

/// The smallest jobs of a band, with about how many bytes each takes.
pub(super) struct Band {
    coarsest: Level,
    finest: Level,
    has_halo: bool,
    /// In Morton order.
    units: Vec<(TileId, u64)>,
    costs: TileMap<u64>,
}

impl Band {
    pub fn new(
        supply: &impl TileSource,
        description: &Description,
        finest: Level,
        notes: &RecordStore,
    ) -> Result<Self> {
        let coarsest = handed_level(finest);
        let channels = &description.channels;
        let prunes = description.tolerance > 0.0;
        // A draft, a pruned tile and its bytes; and for pruning a spot, and probes in two places.
        let per_cell =
            16 + 3 * channels.value_bytes() + if prunes { 84 + 8 * channels.len() } else { 0 };
        let mut branches = match coarsest {
            Level::ROOT => Vec::from_iter(supply.owns(TileId::ROOT).then_some(TileId::ROOT)),
            _ => supply.branches(coarsest)?,
        };
        branches.sort_by_cached_key(|id| id.morton());
        let noted = notes.bytes_under(coarsest);
        let cost = |id: TileId| {
            (supply.cells(id, finest) * per_cell as f64) as u64 + 4 * noted.get(&id).unwrap_or(&0)
        };
        let units: Vec<_> = branches.into_par_iter().map(|id| (id, cost(id))).collect();
        let has_halo = prunes || supply.is_adaptive();
        Ok(Self { coarsest, finest, has_halo, costs: units.iter().copied().collect(), units })
    }

    /// That of the cube which holds just these units, with its halo.
    fn cost(&self, cube: TileId, units: &[(TileId, u64)]) -> u64 {
        let beside = units.iter().filter(|_| self.has_halo).flat_map(|(id, _)| id.neighbourhood());
        let halo = beside.filter(|(_, id)| id.ancestor(cube.level) != cube).map(|(step, id)| {
            self.costs.get(&id).map_or(0, |cost| cost / 7u64.pow(step.abs().element_sum() as u32))
        });
        units.iter().map(|unit| unit.1).chain(halo).sum()
    }

    /// The cost of the largest job that cannot be cut.
    pub fn least(&self) -> u64 {
        self.units.iter().map(|unit| self.cost(unit.0, &[*unit])).max().unwrap_or(0)
    }

    /// The jobs in Morton order, with their costs. Large cubes spend less on their halos, as long as
    /// two fit in memory and there are enough for every thread.
    pub fn jobs(&self, supply: &impl TileSource, working: u64) -> Vec<(JobWindow, u64)> {
        if self.coarsest == Level::ROOT {
            return self
                .units
                .iter()
                .map(|&(_, cost)| (JobWindow::whole(self.finest), cost))
                .collect();
        }
        let total: u64 = self.units.iter().map(|unit| unit.1).sum();
        let most = (working / 2).min(total * 3 / (2 * rayon::current_num_threads() as u64));
        let mut jobs = Vec::new();
        let largest = self.coarsest.coarser(if self.has_halo { 2 } else { 0 });
        self.cut(&self.units, largest, &|cube, cost| cost <= most && supply.owns(cube), &mut jobs);
        jobs
    }

    fn cut(
        &self,
        units: &[(TileId, u64)],
        level: Level,
        will_do: &dyn Fn(TileId, u64) -> bool,
        jobs: &mut Vec<(JobWindow, u64)>,
    ) {
        for within in units.chunk_by(|a, b| a.0.ancestor(level) == b.0.ancestor(level)) {
            let cube = within[0].0.ancestor(level);
            match self.cost(cube, within) {
                cost if level == self.coarsest || will_do(cube, cost) => jobs
                    .push((JobWindow::new(cube, self.coarsest, self.finest, self.has_halo), cost)),
                _ => self.cut(within, level.finer(), will_do, jobs),
            }
        }
    }
}

/// Makes an output for each job in parallel, and takes the outputs in order. The costs of a round
/// add up to no more than `working`, unless it is a single job. One round is taken while the next
/// is made.
pub fn in_order<J: Send, O: Send, E: Send>(
    jobs: impl Iterator<Item = (J, u64)>,
    working: u64,
    make: impl Fn(J) -> std::result::Result<O, E> + Sync,
    mut take: impl FnMut(O) -> std::result::Result<(), E> + Send,
) -> std::result::Result<(), E> {
    let mut jobs = jobs.peekable();
    let mut made = Vec::new();
    while let Some((first, mut spent)) = jobs.next() {
        let mut round = vec![first];
        while round.len() < PER_THREAD * rayon::current_num_threads()
            && let Some((job, cost)) = jobs.next_if(|(_, cost)| spent + cost <= working)
        {
            round.push(job);
            spent += cost;
        }
        let make_round = || round.into_par_iter().with_max_len(1).map(&make).collect();
        let (taken, next): (_, std::result::Result<Vec<O>, E>) =
            rayon::join(|| made.into_iter().try_for_each(&mut take), make_round);
        taken?;
        made = next?;
    }
    made.into_iter().try_for_each(take)
}

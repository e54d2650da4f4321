//! Dropping the cells that the reconstruction of a coarser level can stand in for.
//!
//! The pruner works level by level from the finest, in four steps:
//!
//! 1. A cell *fails* if one of its children keeps a value, or if the level above could be wrong by
//!    more than the tolerance at or near one of its probes.
//! 2. A cell keeps its value if it or one of its 26 neighbours fails. Without the neighbours, the
//!    change of resolution would fall where the two levels disagree.
//! 3. The cells around those that keep values become placeholder cells. The rest are dropped.
//! 4. A cell without a value hands its worst probes to its parent. The error of several pruned
//!    levels is therefore measured against the finest values, and never adds up.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::cell_set::CellSet;
use super::probes::{ErrorEstimator, ProbeList};
use super::source::{SurfacePoint, UnprunedTile};
use super::tile_map::TileMap;
use super::window::JobWindow;
use crate::bytes::{ByteReader, Damage};
use crate::channels::{Channels, MAX_CHANNELS};
use crate::file::Description;
use crate::tree::{Cell, Level, MAX_SIDES, Tag, Tile, TileId};

/// What the finer levels demand of a tile's cells.
pub(super) struct PruningDemand {
    /// The cells with a child that keeps a value.
    with_values: CellSet,
    /// The cells that still have any child.
    parents: CellSet,
    /// The probes that the cells inherit from children that lost their values.
    probes: ProbeList,
}

impl PruningDemand {
    fn empty() -> Self {
        Self { with_values: CellSet::EMPTY, parents: CellSet::EMPTY, probes: ProbeList::default() }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.with_values.write(&mut bytes);
        self.parents.write(&mut bytes);
        self.probes.write(&mut bytes);
        bytes
    }

    pub fn parse(mut reader: ByteReader, channel_count: usize) -> Result<Self, Damage> {
        let with_values = CellSet::parse(&mut reader)?;
        let parents = CellSet::parse(&mut reader)?;
        Ok(Self { with_values, parents, probes: ProbeList::parse(reader, channel_count)? })
    }
}

/// The outcome of step 1 for a tile.
struct TestedTile {
    id: TileId,
    failed: CellSet,
    /// The worst probes of the cells that passed, with their positions in the parent tile.
    worst_probes: ProbeList,
}

/// The probe with the largest error so far, in one channel and one direction.
struct ExtremeProbe<'a> {
    error: f32,
    /// The probe's index among the probes of its cell.
    number: usize,
    point: SurfacePoint,
    value: &'a [f32],
}

/// Returns the pruned tiles of the window, and the demands on the tiles that it owns at its
/// coarsest level.
pub(super) fn prune(
    unpruned: TileMap<UnprunedTile>,
    window: &JobWindow,
    description: &Description,
    finer_demands: &TileMap<PruningDemand>,
) -> (Vec<(TileId, Tile)>, TileMap<PruningDemand>) {
    if description.tolerance == 0.0 {
        return (
            unpruned.into_iter().map(|(id, source)| (id, source.tile)).collect(),
            TileMap::default(),
        );
    }
    let mut tiles = Vec::new();
    let mut demands = None;
    for level in window.coarsest.finer().down_to(window.finest).rev() {
        let pruner = LevelPruner {
            unpruned: &unpruned,
            description,
            demands: demands.as_ref().unwrap_or(finer_demands),
        };
        demands = Some(pruner.prune_level(level, &mut tiles));
    }
    if window.coarsest == Level::ROOT {
        tiles.extend(unpruned.get(&TileId::ROOT).map(|root| (TileId::ROOT, root.tile.clone())));
    }
    let mut demands = demands.unwrap_or_default();
    demands.retain(|id, _| window.owns(*id));
    (tiles, demands)
}

/// Prunes one level of a window.
struct LevelPruner<'a> {
    unpruned: &'a TileMap<UnprunedTile>,
    description: &'a Description,
    demands: &'a TileMap<PruningDemand>,
}

impl LevelPruner<'_> {
    /// Adds the pruned tiles of `level` to `tiles`, and returns their demands on the level above.
    fn prune_level(&self, level: Level, tiles: &mut Vec<(TileId, Tile)>) -> TileMap<PruningDemand> {
        let parents: Vec<TileId> =
            self.unpruned.keys().filter(|id| id.level == level.coarser(1)).copied().collect();
        // Each step must finish for the whole level, because the next step reads across tiles.
        let tested: Vec<Vec<TestedTile>> =
            parents.par_iter().map(|&parent| self.test_children(parent)).collect();
        let failed: TileMap<CellSet> =
            tested.iter().flatten().map(|tile| (tile.id, tile.failed.clone())).collect();
        let with_values: TileMap<CellSet> = failed
            .par_iter()
            .map(|(&id, _)| (id, self.cells_keeping_values(id, &failed)))
            .collect();
        let sibling_groups = parents.into_par_iter().zip(tested).map(|(parent, children)| {
            let mut demand = PruningDemand::empty();
            let children = children
                .iter()
                .map(|child| (child.id, self.finish(child, &with_values, &mut demand)));
            (children.collect::<Vec<_>>(), (parent, demand))
        });
        let (sibling_groups, demands): (Vec<_>, TileMap<PruningDemand>) = sibling_groups.unzip();
        tiles.extend(sibling_groups.into_iter().flatten());
        demands
    }

    /// Does step 1 for each child of a tile. They share one estimator, which is made only if some
    /// cell needs it.
    fn test_children(&self, parent: TileId) -> Vec<TestedTile> {
        let estimator = std::cell::LazyCell::new(|| {
            ErrorEstimator::new(parent, self.unpruned, &self.description.channels)
        });
        let children = parent.children().filter(|id| self.unpruned.contains_key(id));
        children.map(|id| self.test_tile(id, || &*estimator)).collect()
    }

    /// Does step 1, and finds the cells of a tile that fail.
    fn test_tile<'r>(
        &self,
        id: TileId,
        estimator: impl Fn() -> &'r ErrorEstimator<'r>,
    ) -> TestedTile {
        let UnprunedTile { tile, surface_points } = &self.unpruned[&id];
        let channels = &self.description.channels;
        let demand = self.demands.get(&id);
        let mut failed = demand.map_or(CellSet::EMPTY, |demand| demand.with_values.clone());
        let mut inherited =
            demand.into_iter().flat_map(|demand| demand.probes.by_cell()).peekable();
        let mut worst_probes = ProbeList::default();
        let offset = id.offset_in_parent().as_vec3();
        let in_parent = |point: SurfacePoint| SurfacePoint {
            position: (point.position + offset) / 2.0,
            ..point
        };
        let has_value = |side: usize| tile.side(side).tag != Tag::PLACEHOLDER;
        let mut side_values = [[0.0; MAX_CHANNELS]; MAX_SIDES];
        let mut errors = [0.0; MAX_CHANNELS];
        for (cell, sides) in tile.cells() {
            // Skip the probes that an earlier cell left unread when it failed.
            while inherited.next_if(|&(probe_cell, ..)| probe_cell < cell).is_some() {}
            if failed.contains(cell) {
                continue;
            }
            for (value, side) in side_values.iter_mut().zip(sides.clone()) {
                decode_value(channels, tile.side(side).value, value);
            }

            // Most cells have one side and inherit nothing, so they have only one probe.
            if sides.len() == 1
                && has_value(sides.start)
                && inherited.peek().is_none_or(|&(probe_cell, ..)| probe_cell != cell)
            {
                let point = in_parent(surface_points[sides.start]);
                let value = &side_values[0][..channels.len()];
                if estimator().compare(point, value, &mut errors) > self.description.tolerance {
                    failed.insert(cell);
                } else {
                    worst_probes.push(cell, point, value);
                }
                continue;
            }

            // Any other cell has a probe for each of its values, and those that it inherits.
            let own_probes = sides
                .zip(&side_values)
                .filter(|&(side, _)| has_value(side))
                .map(|(side, value)| (surface_points[side], &value[..channels.len()]));
            let inherited_probes =
                std::iter::from_fn(|| inherited.next_if(|&(probe_cell, ..)| probe_cell == cell))
                    .map(|(_, point, value)| (point, value));
            let probes =
                own_probes.chain(inherited_probes).map(|(point, value)| (in_parent(point), value));
            let keep = |point, value: &[f32]| worst_probes.push(cell, point, value);
            if !self.passes(probes, estimator(), keep) {
                failed.insert(cell);
            }
        }
        TestedTile { id, failed, worst_probes }
    }

    /// Tells whether every probe is within the tolerance. If so, `keep` receives the probes with
    /// the lowest and the highest error in each channel.
    fn passes<'v>(
        &self,
        probes: impl Iterator<Item = (SurfacePoint, &'v [f32])>,
        estimator: &ErrorEstimator,
        mut keep: impl FnMut(SurfacePoint, &[f32]),
    ) -> bool {
        let errors = &mut [0.0; MAX_CHANNELS][..self.description.channels.len()];
        let mut extremes = ArrayVec::<ExtremeProbe, { 2 * MAX_CHANNELS }>::new();
        for (number, (point, value)) in probes.enumerate() {
            if estimator.compare(point, value, errors) > self.description.tolerance {
                return false;
            }
            for (index, error) in errors.iter().flat_map(|&error| [error, -error]).enumerate() {
                let probe = ExtremeProbe { error, number, point, value };
                match extremes.get_mut(index) {
                    None => extremes.push(probe),
                    Some(extreme) if error > extreme.error => *extreme = probe,
                    Some(_) => {}
                }
            }
        }
        // One probe may be the extreme of several channels, and is kept only once.
        extremes.sort_unstable_by_key(|extreme| extreme.number);
        for repeats in extremes.chunk_by(|a, b| a.number == b.number) {
            keep(repeats[0].point, repeats[0].value);
        }
        true
    }

    /// Does step 2, and returns the cells of a tile that keep their values.
    fn cells_keeping_values(&self, id: TileId, failed: &TileMap<CellSet>) -> CellSet {
        let near_failure = CellSet::dilated(failed, id);
        let mut with_values = CellSet::EMPTY;
        if !near_failure.is_empty() {
            for side in self.unpruned[&id].tile.sides() {
                if side.tag != Tag::PLACEHOLDER && near_failure.contains(side.cell) {
                    with_values.insert(side.cell);
                }
            }
        }
        with_values
    }

    /// Does steps 3 and 4. Returns the pruned tile, and adds to the demand on its parent.
    fn finish(
        &self,
        tested: &TestedTile,
        with_values: &TileMap<CellSet>,
        demand: &mut PruningDemand,
    ) -> Tile {
        let id = tested.id;
        let unpruned = &self.unpruned[&id].tile;
        let near_value = CellSet::dilated(with_values, id);
        let with_values = &with_values[&id];
        let is_parent =
            |cell: Cell| self.demands.get(&id).is_some_and(|demand| demand.parents.contains(cell));
        let mut tile = Tile::with_capacity(&self.description.channels, 0);
        for (cell, sides) in unpruned.cells() {
            if with_values.contains(cell) {
                for side in sides {
                    tile.push(unpruned.side(side));
                }
                demand.with_values.insert(cell.parent(id));
            } else if near_value.contains(cell) || is_parent(cell) {
                tile.push_placeholder(cell);
            } else {
                continue;
            }
            demand.parents.insert(cell.parent(id));
        }
        for (cell, point, value) in tested.worst_probes.by_cell() {
            if !with_values.contains(cell) {
                demand.probes.push(cell.parent(id), point, value);
            }
        }
        tile
    }
}

/// Decodes a stored value into the start of `numbers`, four channels at a time.
#[inline(always)]
fn decode_value(channels: &Channels, stored: &[u8], numbers: &mut [f32; MAX_CHANNELS]) {
    let (vectors, _) = numbers.as_chunks_mut();
    for (index, vector) in vectors.iter_mut().enumerate().take(channels.len().div_ceil(4)) {
        *vector = channels.decode_vector(stored, index).into();
    }
}

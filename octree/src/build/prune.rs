//! Dropping the cells that the coarser reconstruction can stand in for.
//!
//! Level by level, from the finest:
//! 1. A cell *fails* if a child of it keeps a value, or if the level above could be out by more
//!    than the tolerance at or near one of its probes.
//! 2. A cell keeps its value if it or one of its 26 neighbours fails. Without the neighbours, the
//!    change of resolution would fall where the two levels disagree.
//! 3. The cells around those that keep values become covered. The rest go.
//! 4. A cell without a value hands its worst probes to its parent, so that the error of several
//!    pruned levels is measured against the finest values and never adds up.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::cell_set::CellSet;
use super::probes::{ErrorEstimator, Probes, SurfacePoint};
use super::{JobWindow, TileMap, UnprunedTile};
use crate::bytes::{ByteReader, Damage};
use crate::{Cell, Description, Level, MAX_CHANNELS, Tag, Tile, TileId};

/// What the finer levels ask of a tile's cells.
pub(super) struct Demand {
    /// Cells with a child that has a value.
    valued: CellSet,
    /// Cells with any child left.
    parents: CellSet,
    probes: Probes,
}

impl Demand {
    fn none() -> Self {
        Self { valued: CellSet::EMPTY, parents: CellSet::EMPTY, probes: Probes::default() }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        [&self.valued, &self.parents].into_iter().for_each(|set| set.write(&mut bytes));
        self.probes.write(&mut bytes);
        bytes
    }

    pub fn parse(mut at: ByteReader, channels: usize) -> Result<Self, Damage> {
        let valued = CellSet::parse(&mut at)?;
        let parents = CellSet::parse(&mut at)?;
        Ok(Self { valued, parents, probes: Probes::parse(at, channels)? })
    }
}

/// The outcome of step 1 for a tile.
struct Tested {
    id: TileId,
    failed: CellSet,
    /// Of the cells that passed, at their places in the parent tile.
    worst: Probes,
}

/// Returns the tiles of the window, and the demands on the tiles it owns at its coarsest level.
pub(super) fn prune(
    drafts: TileMap<UnprunedTile>,
    window: &JobWindow,
    description: &Description,
    handed_up: &TileMap<Demand>,
) -> (Vec<(TileId, Tile)>, TileMap<Demand>) {
    if description.tolerance == 0.0 {
        return (
            drafts.into_iter().map(|(id, draft)| (id, draft.tile)).collect(),
            TileMap::default(),
        );
    }
    let mut tiles = Vec::new();
    let mut demands = None;
    for level in window.coarsest.finer().down_to(window.finest).rev() {
        let pruner =
            Pruner { drafts: &drafts, description, demands: demands.as_ref().unwrap_or(handed_up) };
        demands = Some(pruner.level(level, &mut tiles));
    }
    if window.coarsest == Level::ROOT {
        tiles.extend(drafts.get(&TileId::ROOT).map(|root| (TileId::ROOT, root.tile.clone())));
    }
    let mut demands = demands.unwrap_or_default();
    demands.retain(|id, _| window.owns(*id));
    (tiles, demands)
}

struct Pruner<'a> {
    drafts: &'a TileMap<UnprunedTile>,
    description: &'a Description,
    demands: &'a TileMap<Demand>,
}

impl Pruner<'_> {
    /// Adds the pruned tiles of `level` to `tiles`, and returns their demands on the level above.
    fn level(&self, level: Level, tiles: &mut Vec<(TileId, Tile)>) -> TileMap<Demand> {
        let parents: Vec<TileId> =
            self.drafts.keys().filter(|id| id.level == level.coarser(1)).copied().collect();
        let tested: Vec<Vec<Tested>> =
            parents.par_iter().map(|&parent| self.test_children(parent)).collect();
        let failed: TileMap<CellSet> =
            tested.iter().flatten().map(|tile| (tile.id, tile.failed.clone())).collect();
        let valued: TileMap<CellSet> =
            failed.par_iter().map(|(&id, _)| (id, self.valued(id, &failed))).collect();
        let families = parents.into_par_iter().zip(tested).map(|(parent, children)| {
            let mut demand = Demand::none();
            let children =
                children.iter().map(|child| (child.id, self.finish(child, &valued, &mut demand)));
            (children.collect::<Vec<_>>(), (parent, demand))
        });
        let (families, demands): (Vec<_>, TileMap<Demand>) = families.unzip();
        tiles.extend(families.into_iter().flatten());
        demands
    }

    fn test_children(&self, parent: TileId) -> Vec<Tested> {
        let above = std::cell::LazyCell::new(|| {
            ErrorEstimator::new(parent, self.drafts, &self.description.channels)
        });
        let children = parent.children().filter(|id| self.drafts.contains_key(id));
        children.map(|id| self.test(id, || &*above)).collect()
    }

    /// Step 1.
    fn test<'r>(&self, id: TileId, above: impl Fn() -> &'r ErrorEstimator<'r>) -> Tested {
        let UnprunedTile { tile, spots } = &self.drafts[&id];
        let channels = &self.description.channels;
        let demand = self.demands.get(&id);
        let mut failed = demand.map_or(CellSet::EMPTY, |demand| demand.valued.clone());
        let mut inherited = demand.into_iter().flat_map(|demand| demand.probes.sorted()).peekable();
        let mut worst = Probes::default();
        let offset = id.offset_in_parent().as_vec3();
        let mut own = [[0.0; MAX_CHANNELS]; crate::tile::MAX_SIDES];
        let mut errors = [0.0; MAX_CHANNELS];
        for (cell, sides) in tile.cells() {
            while inherited.next_if(|probe| probe.0 < cell).is_some() {}
            if failed.contains(cell) {
                continue;
            }
            for (value, side) in own.iter_mut().zip(sides.clone()) {
                for (four, numbers) in
                    value.as_chunks_mut().0.iter_mut().enumerate().take(channels.len().div_ceil(4))
                {
                    *numbers = channels.decode_four(tile.side(side).value, four).into();
                }
            }
            let in_parent = |spot: SurfacePoint| SurfacePoint {
                position: (spot.position + offset) / 2.0,
                ..spot
            };
            // Most cells are their own only probe.
            if sides.len() == 1
                && tile.side(sides.start).tag != Tag::PLACEHOLDER
                && inherited.peek().is_none_or(|probe| probe.0 != cell)
            {
                let spot = in_parent(spots[sides.start]);
                let value = &own[0][..channels.len()];
                match above().compare(spot, value, &mut errors) > self.description.tolerance {
                    true => failed.insert(cell),
                    false => worst.push(cell, spot, value),
                }
                continue;
            }
            let own = sides.zip(&own).filter(|&(side, _)| tile.side(side).tag != Tag::PLACEHOLDER);
            let own = own.map(|(side, value)| (spots[side], &value[..channels.len()]));
            let inherited = std::iter::from_fn(|| inherited.next_if(|probe| probe.0 == cell));
            let probes = own.chain(inherited.map(|(_, spot, value)| (spot, value)));
            let probes = probes.map(|(spot, value)| (in_parent(spot), value));
            if !self.passes(probes, above(), |spot, value| worst.push(cell, spot, value)) {
                failed.insert(cell);
            }
        }
        Tested { id, failed, worst }
    }

    /// Whether every probe is within the tolerance. If so, `keep` gets those with the lowest and the
    /// highest error in each channel.
    fn passes<'v>(
        &self,
        probes: impl Iterator<Item = (SurfacePoint, &'v [f32])>,
        above: &ErrorEstimator,
        mut keep: impl FnMut(SurfacePoint, &[f32]),
    ) -> bool {
        let errors = &mut [0.0; MAX_CHANNELS][..self.description.channels.len()];
        let mut extremes =
            ArrayVec::<(f32, usize, SurfacePoint, &[f32]), { 2 * MAX_CHANNELS }>::new();
        for (number, (spot, value)) in probes.enumerate() {
            if above.compare(spot, value, errors) > self.description.tolerance {
                return false;
            }
            for (index, error) in errors.iter().flat_map(|&error| [error, -error]).enumerate() {
                match extremes.get_mut(index) {
                    None => extremes.push((error, number, spot, value)),
                    Some(extreme) if error > extreme.0 => *extreme = (error, number, spot, value),
                    Some(_) => {}
                }
            }
        }
        extremes.sort_unstable_by_key(|extreme| extreme.1);
        extremes.chunk_by(|a, b| a.1 == b.1).for_each(|same| keep(same[0].2, same[0].3));
        true
    }

    /// Step 2.
    fn valued(&self, id: TileId, failed: &TileMap<CellSet>) -> CellSet {
        let near_failure = CellSet::grown(failed, id);
        let mut valued = CellSet::EMPTY;
        if near_failure != CellSet::EMPTY {
            let sides = self.drafts[&id].tile.sides();
            sides
                .filter(|side| side.tag != Tag::PLACEHOLDER && near_failure.contains(side.cell))
                .for_each(|side| valued.insert(side.cell));
        }
        valued
    }

    /// Steps 3 and 4.
    fn finish(&self, tested: &Tested, valued: &TileMap<CellSet>, demand: &mut Demand) -> Tile {
        let id = tested.id;
        let draft = &self.drafts[&id].tile;
        let near_value = CellSet::grown(valued, id);
        let valued = &valued[&id];
        let is_parent =
            |cell: Cell| self.demands.get(&id).is_some_and(|demand| demand.parents.contains(cell));
        let mut tile = Tile::with_capacity(&self.description.channels, 0);
        for (cell, sides) in draft.cells() {
            if valued.contains(cell) {
                sides.for_each(|side| tile.push(draft.side(side)));
                demand.valued.insert(cell.parent(id));
            } else if near_value.contains(cell) || is_parent(cell) {
                tile.push_placeholder(cell);
            } else {
                continue;
            }
            demand.parents.insert(cell.parent(id));
        }
        for (cell, spot, value) in tested.worst.sorted().filter(|probe| !valued.contains(probe.0)) {
            demand.probes.push(cell.parent(id), spot, value);
        }
        tile
    }
}

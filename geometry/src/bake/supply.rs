//! Drafting one job's tiles: leaves from the surface, and branches from their children.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

use octex_octree::build::{
    self, JobWindow, RecordStore, TileMap, TileSource, UnprunedTile, UnprunedTiles,
};
use octex_octree::{Channels, Direction, Level, Result, TILE_SIDE, Tile, TileId};
use rayon::prelude::*;

use super::plan::{Kind, Node, Plan};
use super::sums::{Head, Sums};
use crate::source::Singly;
use crate::{Part, Surface};

/// Pieces that are valued together. All that is kept of them fits the nearest cache.
const BATCH: usize = 256;

/// Where a job finds its tiles.
pub(super) trait Tree: Sync {
    /// A tile's node, given its parent's parts; `None` if no surface is in it.
    fn node(&self, id: TileId, candidates: &[Part]) -> Option<Cow<'_, Node>>;

    /// The sums of a leaf.
    fn leaf(&self, id: TileId, node: &Node, notes: &RecordStore) -> Result<Option<Sums>>;
}

impl<S: Surface> Tree for Plan<'_, S> {
    fn node(&self, id: TileId, candidates: &[Part]) -> Option<Cow<'_, Node>> {
        self.node(id, candidates)
    }

    fn leaf(&self, id: TileId, node: &Node, _: &RecordStore) -> Result<Option<Sums>> {
        Ok(Some(self.dice(id, node)))
    }
}

impl<S: Surface> TileSource for Plan<'_, S> {
    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        Ok(self.branches(level))
    }

    fn owns(&self, tile: TileId) -> bool {
        self.territory.owns(tile)
    }

    fn cells(&self, branch: TileId, _: Level) -> f64 {
        let Some(node) = self.node(branch, &[]) else { return 0.0 };
        let finest = self.fineness.cells_within(
            self.surface,
            &node.parts,
            &self.fineness.grid.tile_bounds(branch),
        );
        finest * if self.surface.is_solid() { 8.0 / 7.0 } else { 4.0 / 3.0 }
    }

    fn is_adaptive(&self) -> bool {
        self.is_adaptive()
    }

    fn draft(&self, window: &JobWindow, notes: &RecordStore) -> Result<UnprunedTiles> {
        let drafts = draft(self, self.source.channels(), self.fineness.prunes, window, notes);
        self.source.check().and(drafts)
    }
}

pub(super) fn draft(
    tree: &impl Tree,
    channels: &Channels,
    prunes: bool,
    window: &JobWindow,
    notes: &RecordStore,
) -> Result<UnprunedTiles> {
    let job = Job { tree, channels, prunes, window, notes, found: Mutex::default() };
    job.visit(TileId::ROOT, &[])?;
    let Found { mut drafts, leaves } =
        job.found.into_inner().unwrap_or_else(PoisonError::into_inner);
    if leaves.keys().any(|leaf| leaf.level < window.finest) {
        drafts
            .tiles
            .par_iter_mut()
            .for_each(|(&id, draft)| cover_rim(id, draft, &leaves, channels));
    }
    Ok(drafts)
}

#[derive(Default)]
struct Found {
    drafts: UnprunedTiles,
    /// Those coarser than the window too.
    leaves: TileMap<()>,
}

struct Job<'a, T> {
    tree: &'a T,
    channels: &'a Channels,
    prunes: bool,
    window: &'a JobWindow,
    notes: &'a RecordStore<'a>,
    found: Mutex<Found>,
}

impl<T: Tree> Job<'_, T> {
    fn found(&self) -> impl std::ops::DerefMut<Target = Found> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Drafts the window's tiles at and below `id`, and returns its sums if its parent needs them.
    fn visit(&self, id: TileId, candidates: &[Part]) -> Result<Option<Sums>> {
        let Self { window, channels, notes, .. } = *self;
        let Some(node) = self.tree.node(id, candidates) else { return Ok(None) };
        let in_band = id.level >= window.coarsest;
        let sums = if node.kind != Kind::Branch {
            self.found().leaves.insert(id, ());
            if in_band { self.tree.leaf(id, &node, notes)? } else { None }
        } else if id.level == window.finest {
            notes.get(build::RecordKind::Sums, id, |at| Sums::parse(at, channels))?
        } else {
            let children = Vec::from_iter(id.children().filter(|&child| window.touches(child)));
            let below = children.par_iter().map(|&child| self.visit(child, &node.parts));
            let below: Vec<_> = below.collect::<Result<_>>()?;
            let found =
                children.iter().zip(&below).filter_map(|(id, sums)| Some((*id, sums.as_ref()?)));
            in_band.then(|| {
                Sums::collect(channels, |all| found.for_each(|(id, sums)| all.add_child(id, sums)))
            })
        };
        let Some(sums) = sums.filter(|sums| !sums.is_empty()) else { return Ok(None) };
        let draft = sums.draft(channels, self.prunes);
        self.found().drafts.tiles.insert(id, draft);
        if id.level == window.coarsest && node.kind == Kind::Branch && window.owns(id) {
            let bytes = sums.to_bytes();
            self.found().drafts.sums.insert(id, bytes);
        }
        Ok((id.level > window.coarsest).then_some(sums))
    }
}

impl<S: Surface> Plan<'_, S> {
    pub fn dice(&self, id: TileId, node: &Node) -> Sums {
        let Plan { surface, source, fineness, .. } = self;
        let origin = fineness.grid.tile_bounds(id).min;
        let per_cell = 1.0 / fineness.grid.cell_size_at(id.level);
        let constant =
            if let Kind::Flat(constant) = &node.kind { Some(&constant[..]) } else { None };
        let own = constant.is_none().then(|| source.batch()).flatten();
        let mut batch = own
            .unwrap_or_else(|| Box::new(Singly { source: *source, constant, values: Vec::new() }));
        let mut waiting = Vec::with_capacity(BATCH);
        let mut values = Vec::new();
        let mut facing = None;
        Sums::collect(source.channels(), |sums| {
            surface.dice(&node.parts, &fineness.grid, id, |cell, piece| {
                let (direction, normal) = match facing {
                    Some((key, known)) if key == (piece.part, piece.normal) => known,
                    _ => {
                        let grain =
                            (2.0 * fineness.texel_size(piece.part) * per_cell).powi(2) as f32;
                        let known = (Direction::nearest(piece.normal), piece.normal.extend(grain));
                        facing.insert(((piece.part, piece.normal), known)).1
                    }
                };
                // The least area is still a normal float after 24 levels of quartering.
                let area = (piece.area * per_cell * per_cell).max(1e-12) as f32;
                let position = ((piece.position - origin) * per_cell).as_vec3().extend(1.0);
                waiting.push(Head { cell, direction, totals: [position * area, normal * area] });
                batch.add(piece);
                if waiting.len() == BATCH {
                    batch.finish(&mut values);
                    sums.add_all(&mut waiting, &values);
                }
            });
            batch.finish(&mut values);
            sums.add_all(&mut waiting, &values);
        })
    }
}

/// Makes covered the cells that border on a region whose leaves are coarser than `id`.
fn cover_rim(id: TileId, draft: &mut UnprunedTile, leaves: &TileMap<()>, channels: &Channels) {
    let is_under_leaf = |tile: TileId| {
        let mut coarser = Level::ROOT.down_to(tile.level).rev().skip(1);
        coarser.any(|level| leaves.contains_key(&tile.ancestor(level)))
    };
    let mut outer: Vec<_> =
        id.neighbourhood().filter(|(_, tile)| tile.parent() != id.parent()).collect();
    outer.retain(|&(_, tile)| is_under_leaf(tile));
    if outer.is_empty() {
        return;
    }
    let mut covered =
        UnprunedTile { tile: Tile::with_capacity(channels, draft.tile.len()), spots: Vec::new() };
    for (cell, sides) in draft.tile.cells() {
        // The step to the tile on each axis that this cell touches; 0 where it touches none.
        let touched = cell.position().map(|v| i32::from(v == TILE_SIDE - 1) - i32::from(v == 0));
        if outer.iter().any(|(step, _)| (step.cmpeq(touched) | step.cmpeq(glam::IVec3::ZERO)).all())
        {
            covered.tile.push_placeholder(cell);
            covered.spots.extend(draft.spots.get(sides.start));
        } else {
            sides.clone().for_each(|side| covered.tile.push(draft.tile.side(side)));
            covered.spots.extend(draft.spots.get(sides).unwrap_or_default());
        }
    }
    *draft = covered;
}

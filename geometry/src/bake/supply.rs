//! Drafting one job's tiles: leaves from the surface, and branches from their children.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

use octex_octree::build::{Draft, Drafts, Spot, Supply, TileMap, Window};
use octex_octree::{Channels, Direction, Level, MAX_CHANNELS, Result, TILE_SIDE, Tile, TileId};
use rayon::prelude::*;

use super::plan::{Kind, Node, Plan};
use super::sums::{self, Entry, Sums};
use crate::{Part, Source, Surface};

impl<S: Surface, C: Source> Supply for Plan<'_, S, C> {
    type Sums = Sums;

    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        Ok(self.branches(level))
    }

    fn is_adaptive(&self) -> bool {
        self.is_adaptive()
    }

    fn draft(&self, window: &Window, handed_up: &TileMap<Sums>) -> Result<Drafts<Sums>> {
        let job = Job { plan: self, window, handed_up, found: Mutex::default() };
        job.visit(TileId::ROOT, &[]);
        self.source.check()?;
        let Found { mut tiles, sums, leaves } =
            job.found.into_inner().unwrap_or_else(PoisonError::into_inner);
        if self.is_adaptive() {
            tiles
                .par_iter_mut()
                .for_each(|(&id, draft)| cover_rim(id, draft, &leaves, self.source.channels()));
        }
        Ok(Drafts { tiles, sums })
    }
}

#[derive(Default)]
struct Found {
    tiles: TileMap<Draft>,
    sums: TileMap<Sums>,
    /// Those coarser than the window too.
    leaves: TileMap<()>,
}

struct Job<'a, S, C> {
    plan: &'a Plan<'a, S, C>,
    window: &'a Window,
    handed_up: &'a TileMap<Sums>,
    found: Mutex<Found>,
}

impl<S: Surface, C: Source> Job<'_, S, C> {
    fn found(&self) -> impl std::ops::DerefMut<Target = Found> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Drafts the window's tiles at and below `id`, and returns its sums if its parent needs them.
    fn visit(&self, id: TileId, candidates: &[Part]) -> Option<Cow<'_, Sums>> {
        let (window, channels) = (self.window, self.plan.source.channels());
        let node = self.plan.node(id, candidates)?;
        let in_band = id.level >= window.coarsest;
        let sums = if node.kind != Kind::Branch {
            self.found().leaves.insert(id, ());
            Cow::Owned(in_band.then(|| self.dice(id, &node))?)
        } else if id.level == window.finest {
            Cow::Borrowed(self.handed_up.get(&id)?)
        } else {
            let children: Vec<TileId> =
                id.children().filter(|&child| window.touches(child)).collect();
            let children: Vec<_> = children
                .into_par_iter()
                .filter_map(|child| Some((child, self.visit(child, &node.parts)?)))
                .collect();
            let gather = || {
                Sums::collect(channels, |sums| {
                    children.iter().for_each(|(id, child)| sums.add_child(*id, child))
                })
            };
            Cow::Owned(in_band.then(gather)?)
        };
        if sums.is_empty() {
            return None;
        }
        let draft = sums.draft(channels, self.plan.prunes);
        self.found().tiles.insert(id, draft);
        if id.level > window.coarsest {
            return Some(sums);
        }
        if node.kind == Kind::Branch && window.owns(id) {
            self.found().sums.insert(id, sums.into_owned());
        }
        None
    }

    fn dice(&self, id: TileId, node: &Node) -> Sums {
        let Plan { surface, source, fineness, .. } = self.plan;
        let (origin, per_cell) =
            (fineness.grid.tile_bounds(id).min, 1.0 / fineness.grid.cell_size_at(id.level));
        let (mut value, mut entry, channels) =
            ([0.0; MAX_CHANNELS], Entry::default(), source.channels().len());
        if let Kind::Flat(constant) = &node.kind {
            value[..channels].copy_from_slice(constant);
        }
        let mut facing = None;
        Sums::collect(source.channels(), |sums| {
            surface.dice(&node.parts, &fineness.grid, id, |cell, piece| {
                if matches!(node.kind, Kind::Leaf) {
                    source.average(piece, &mut value[..channels]);
                }
                let direction = match facing {
                    Some((normal, direction)) if normal == piece.normal => direction,
                    _ => facing.insert((piece.normal, Direction::nearest(piece.normal))).1,
                };
                let spot = Spot {
                    position: ((piece.position - origin) * per_cell).as_vec3(),
                    normal: piece.normal,
                };
                // The least area is still a normal float after 24 levels of quartering.
                let area = (piece.area * per_cell * per_cell).max(1e-12) as f32;
                let grain = (2.0 * fineness.texel_size(piece.part) * per_cell).powi(2) as f32;
                sums::describe(&mut entry, spot, area, grain, &value, channels);
                sums.add(cell, direction, &entry);
            });
        })
    }
}

/// Makes covered the cells that border on a region whose leaves are coarser than `id`.
fn cover_rim(id: TileId, draft: &mut Draft, leaves: &TileMap<()>, channels: &Channels) {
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
        Draft { tile: Tile::with_capacity(channels, draft.tile.len()), spots: Vec::new() };
    for (cell, sides) in draft.tile.cells() {
        // The step to the tile on each axis that this cell touches; 0 where it touches none.
        let touched = cell.position().map(|v| i32::from(v == TILE_SIDE - 1) - i32::from(v == 0));
        if outer.iter().any(|(step, _)| (step.cmpeq(touched) | step.cmpeq(glam::IVec3::ZERO)).all())
        {
            covered.tile.push_covered(cell);
            covered.spots.extend(draft.spots.get(sides.start));
        } else {
            sides.clone().for_each(|side| covered.tile.push(draft.tile.side(side)));
            covered.spots.extend(draft.spots.get(sides).unwrap_or_default());
        }
    }
    *draft = covered;
}

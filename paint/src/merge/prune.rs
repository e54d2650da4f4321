//! Dropping painted cells that are smooth, and cells off the surface: the paper's last step.
//!
//! The rules are the baker's: a cell keeps its value if it or a neighbour fails its test, and the
//! cells around those that keep values are covered. But a cell that the paint did not change always
//! fails, so that no amount of painting nearby can wear it away.

use std::cell::LazyCell;

use octex_octree::build::{CellSet, DRIFT, SurfacePoint, TileMap};
use octex_octree::{Cell, Level, Progress, Tag, Tile, TileId};
use rayon::prelude::*;

use super::reconstruction::{Reading, Reconstruction};
use super::{Overlay, Work, around, cells, side_of, valued};
use crate::Numbers;
use crate::ink::Ink;
use crate::survey::Survey;

/// An old cell may lose no more than rounding in a channel that was not painted.
const UNPAINTED: f32 = 1e-6;

/// For the cells that passed, how far a lookup in them moves if the level above answers it.
type Errors = Vec<(Cell, f32)>;

pub(super) fn prune(
    overlay: &mut Overlay,
    levels: Vec<TileMap<Work>>,
    survey: &Survey,
    ink: &Ink,
    tolerance: f32,
    progress: &dyn Progress,
) {
    let mut errors = TileMap::default();
    let mut rewritten = Vec::<TileId>::new();
    for works in levels.into_iter().rev() {
        let pruner = Pruner { overlay, works: &works, finer_errors: &errors, ink, tolerance };
        let tested: Vec<_> =
            works.par_iter().map(|(&id, work)| (id, pruner.test(id, work))).collect();
        let tiles = pruner.finish(
            tested.iter().map(|(id, (failed, _))| (*id, failed.clone())).collect(),
            &rewritten,
            survey,
        );
        progress.advance(works.len() as u64);
        errors = tested.into_iter().map(|(id, (_, errors))| (id, errors)).collect();
        rewritten = tiles.iter().map(|(id, _)| *id).chain(works.into_keys()).collect();
        overlay.made.extend(tiles);
    }
}

/// Prunes one level. The finer ones are finished, and the coarser ones are not yet pruned.
struct Pruner<'a> {
    overlay: &'a Overlay<'a>,
    works: &'a TileMap<Work>,
    finer_errors: &'a TileMap<Errors>,
    ink: &'a Ink,
    tolerance: f32,
}

/// Sets of cells, across the tiles of a level.
struct Marks {
    /// Those that keep their values.
    valued: TileMap<CellSet>,
    /// Each [`Work::needed`]. Only these can have gained a value.
    needed: TileMap<CellSet>,
    /// Those of leaves with paint.
    wet: TileMap<CellSet>,
}

impl Pruner<'_> {
    /// The cells that must keep their values, and the errors of the others.
    fn test(&self, id: TileId, work: &Work) -> (CellSet, Errors) {
        let Some(tile) = self.overlay.get(id) else { return (CellSet::EMPTY, Errors::new()) };
        if self.tolerance == 0.0 || id.level == Level::ROOT || !work.is_painted.contains(&true) {
            return (valued(Some(tile)), Errors::new());
        }
        let mut failed = self.parents(id, |tag| tag != Tag::PLACEHOLDER);
        let mut errors = Errors::new();
        let inherited = self.inherited(id);
        let had_values = valued(self.overlay.canvas.tiles.get(&id));
        let mut above = Reconstruction::new(self.overlay, id, id.level.coarser(1));
        let mut reading = Reading::default();
        let mut value = Numbers::default();
        for (cell, sides, own) in cells(Some(tile), &work.patch.facets) {
            if failed.contains(cell)
                || sides.clone().all(|side| tile.side(side).tag == Tag::PLACEHOLDER)
            {
                continue;
            }
            let allowed = self.tolerance - inherited.get(cell.index()).unwrap_or(&0.0);
            let spared = if had_values.contains(cell) { allowed.min(UNPAINTED) } else { allowed };
            let mut each = work.patch.facets[own.clone()].iter().map(|facet| {
                self.overlay.canvas.decode(tile, side_of(tile, sides.clone(), facet)?, &mut value);
                self.error(&mut above, facet.spot(), &value, [spared, allowed], &mut reading)
            });
            let is_painted = work.is_painted[own].contains(&true);
            match is_painted
                .then(|| each.try_fold(0.0, |worst: f32, error| Some(worst.max(error?))))
                .flatten()
            {
                Some(error) => errors.push((cell, error + self.tolerance - allowed)),
                None => failed.insert(cell),
            }
        }
        (failed, errors)
    }

    /// How far the level above is from `value`, with the normal and without; `None` if anywhere near
    /// it could be more than is `allowed` in an unpainted channel, or in a painted one.
    #[inline]
    fn error(
        &self,
        above: &mut Reconstruction,
        spot: SurfacePoint,
        value: &Numbers,
        allowed: [f32; 2],
        reading: &mut Reading,
    ) -> Option<f32> {
        let mut worst = 0.0f32;
        for normal in [spot.normal, glam::Vec3::ZERO] {
            above.read(SurfacePoint { normal, ..spot }, reading);
            for (number, channel) in self.overlay.canvas.floats.iter().enumerate() {
                let got = reading.value[number];
                let range = 2.0 * reading.slope[number];
                let error = channel.role.difference(got, value[number]).abs();
                let allowed = allowed[usize::from(self.ink.paints(number))];
                (error + channel.role.difference(got + DRIFT * range, got) <= allowed)
                    .then_some(())?;
                worst = worst.max(error);
            }
            if !reading.is_one_sided {
                break;
            }
        }
        Some(worst)
    }

    /// For each cell, the worst error among its children. It is empty if none has any.
    fn inherited(&self, id: TileId) -> Vec<f32> {
        let mut worst = Vec::new();
        for child in id.children() {
            for &(cell, error) in self.finer_errors.get(&child).into_iter().flatten() {
                worst.resize(Cell::COUNT, 0.0f32);
                let own = &mut worst[cell.parent(child).index()];
                *own = own.max(error);
            }
        }
        worst
    }

    /// The cells of a tile that have a child with such a tag.
    fn parents(&self, id: TileId, counts: impl Fn(Tag) -> bool) -> CellSet {
        let mut parents = CellSet::EMPTY;
        for child in id.children().filter(|child| child.level > id.level) {
            let Some(tile) = self.overlay.get(child) else { continue };
            let sides = tile.sides();
            parents
                .extend(sides.filter(|side| counts(side.tag)).map(|side| side.cell.parent(child)));
        }
        parents
    }

    /// The level's final tiles, given the finer level's that were `rewritten`.
    fn finish(
        &self,
        mut failed: TileMap<CellSet>,
        rewritten: &[TileId],
        survey: &Survey,
    ) -> Vec<(TileId, Tile)> {
        let mut ids = around(
            self.works.iter().flat_map(|(id, work)| [(id, &work.needed), (id, &work.patch.wet)]),
        );
        ids.extend(rewritten.iter().map(|child| (child.parent(), ())));
        let others = ids.par_iter().filter(|(id, _)| !self.works.contains_key(id));
        failed.par_extend(
            others.filter_map(|(&id, _)| Some((id, valued(Some(self.overlay.get(id)?))))),
        );
        let kept = failed.par_iter().map(|(&id, own)| {
            let has_passes = self.works.contains_key(&id) && *own != valued(self.overlay.get(id));
            let Some(tile) = self.overlay.get(id).filter(|_| has_passes) else {
                return (id, own.clone());
            };
            let near = CellSet::grown(&failed, id);
            let valued = tile.sides().filter(|side| side.tag != Tag::PLACEHOLDER);
            (id, valued.map(|side| side.cell).filter(|&cell| near.contains(cell)).collect())
        });
        let marks = Marks {
            valued: kept.collect(),
            needed: self.sets(|work| Some(&work.needed)),
            wet: self.sets(|work| (!work.patch.is_branch).then_some(&work.patch.wet)),
        };
        ids.into_par_iter()
            .filter_map(|(id, ())| Some((id, self.finish_tile(id, &marks, survey)?)))
            .collect()
    }

    fn sets(&self, of: impl Fn(&Work) -> Option<&CellSet>) -> TileMap<CellSet> {
        self.works
            .iter()
            .filter_map(|(&id, work)| Some((id, of(work).filter(|set| !set.is_empty())?.clone())))
            .collect()
    }

    /// `None` if the tile is as it was.
    fn finish_tile(&self, id: TileId, marks: &Marks, survey: &Survey) -> Option<Tile> {
        let work = self.works.get(&id);
        let draft = self.overlay.get(id);
        let canvas = self.overlay.canvas;
        let [near_value, near_needed, near_wet] = [&marks.valued, &marks.needed, &marks.wet]
            .map(|sets| LazyCell::new(move || CellSet::grown(sets, id)));
        let facets = match work {
            Some(work) => work.patch.facets.clone(),
            None if draft.is_none() && survey.parts(id).is_empty() => Default::default(),
            None if near_needed.is_empty() && near_wet.is_empty() => Default::default(),
            None => survey.facets(id),
        };
        let has_value = marks.valued.get(&id).unwrap_or(&CellSet::EMPTY);
        let is_wet = work.map_or(&CellSet::EMPTY, |work| &work.patch.wet);
        let parents = self.parents(id, |_| true);
        // Only the child of a sliver can have a parent that is neither stored nor on the surface.
        let mut unmet = parents.cells().peekable();
        let mut tile = Tile::with_capacity(
            draft.map_or(&canvas.floats, |draft| canvas.channels_of(draft)),
            draft.map_or(0, Tile::len),
        );
        for (cell, sides, own) in cells(draft, &facets) {
            while let Some(parent) = unmet.next_if(|&parent| parent < cell) {
                tile.push_placeholder(parent);
            }
            let stays = if unmet.next_if_eq(&cell).is_some() || id.level == Level::ROOT {
                // A stored cell's parent is stored.
                true
            } else if own.is_empty() {
                // Off the surface, its old value would bleed into the paint.
                !near_wet.contains(cell)
            } else if sides.is_empty() {
                // New values get a ring of covered cells.
                near_value.contains(cell) && near_needed.contains(cell)
            } else {
                // Only paint frees a cell, and not from a ring.
                has_value.contains(cell) || !is_wet.contains(cell) || near_value.contains(cell)
            };
            match draft.filter(|_| has_value.contains(cell)) {
                Some(draft) if stays => sides.for_each(|side| tile.push(draft.side(side))),
                None if stays => tile.push_placeholder(cell),
                _ => {}
            }
        }
        unmet.for_each(|parent| tile.push_placeholder(parent));
        draft.map_or(!tile.is_empty(), |draft| *draft != tile).then_some(tile)
    }
}

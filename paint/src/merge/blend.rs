//! Giving cells their new values: the paper's fifth step.
//!
//! A cell starts from its old value, or else from what a lookup there gave. In a leaf the paint is
//! blended over that. In a branch it becomes the mean of its children.

use std::ops::Range;

use octex_octree::build::TileMap;
use octex_octree::{Cell, MAX_CHANNELS, MAX_SIDES, NormalFlags, Progress, Side, Tag, Tile, TileId};
use rayon::prelude::*;

use super::reconstruction::{Reading, Reconstruction};
use super::{Overlay, Work, cells, side_of};
use crate::facet::{Facet, key};
use crate::ink::Ink;
use crate::{Canvas, Numbers};

/// Two faces of a sheet that differ by less than this share one side.
const SAME: f32 = 1e-6;

/// Lays a new tile over the canvas for each work that changes anything.
pub(super) fn blend<'a>(
    canvas: &'a Canvas,
    levels: &mut [TileMap<Work>],
    ink: &Ink,
    progress: &dyn Progress,
) -> Overlay<'a> {
    let old = Overlay::new(canvas);
    let mut new = Overlay::new(canvas);
    let mut finer = &TileMap::default();
    let finest_paint = levels
        .iter()
        .rposition(|works| works.values().any(|work| work.patch.is_branch))
        .map_or(0, |level| level + 1);
    for (level, works) in levels.iter_mut().enumerate().rev() {
        // A value that averages only a few pixels is no noisier for being a sliver.
        let grain = 4.0 / 4f32.powi(finest_paint.saturating_sub(level) as i32);
        let made = works.par_iter_mut().filter_map(|(&id, work)| {
            let means = work.patch.is_branch.then(|| Means::of_children(id, work, finer, &new));
            let tile = Blender::new(&old, id, grain).tile(work, means, ink);
            progress.advance(1);
            Some((id, tile?))
        });
        let made: Vec<_> = made.collect();
        new.made.extend(made);
        finer = works;
    }
    new
}

/// For each facet of a branch, totals over its children.
struct Means {
    /// The area, and then each channel times that.
    totals: Vec<f32>,
    is_painted: Vec<bool>,
}

impl Means {
    fn of_children(id: TileId, work: &Work, finer: &TileMap<Work>, new: &Overlay) -> Self {
        let facets = &work.patch.facets;
        let stride = 1 + new.canvas.floats.len();
        let mut value = Numbers::default();
        let mut this = Self {
            totals: vec![0.0; stride * facets.len()],
            is_painted: vec![false; facets.len()],
        };
        for child in id.children() {
            let Some((below, tile)) = finer.get(&child).zip(new.get(child)) else { continue };
            for (cell, sides, own) in cells(Some(tile), &below.patch.facets) {
                let parent = cell.parent(child);
                for number in own.filter(|_| work.patch.wet.contains(parent)) {
                    let facet = &below.patch.facets[number];
                    let above =
                        facets.binary_search_by_key(&key(parent, facet.direction), Facet::key);
                    let Some((above, side)) = above.ok().zip(side_of(tile, sides.clone(), facet))
                    else {
                        continue;
                    };
                    new.canvas.decode(tile, side, &mut value);
                    let totals = this.totals[stride * above..][..stride].iter_mut();
                    totals
                        .zip([1.0].iter().chain(&value))
                        .for_each(|(total, number)| *total += facet.area * number);
                    this.is_painted[above] |= below.is_painted[number];
                }
            }
        }
        this
    }

    /// Sets the channels that `ink` paints.
    fn write(&self, facet: usize, ink: &Ink, value: &mut [f32]) {
        let totals = &self.totals[(1 + value.len()) * facet..];
        for channel in (0..value.len()).filter(|&channel| ink.paints(channel)) {
            value[channel] = totals[1 + channel] / totals[0];
        }
    }
}

/// Makes one tile.
struct Blender<'a> {
    canvas: &'a Canvas,
    old: Option<&'a Tile>,
    reconstruction: Reconstruction<'a>,
    reading: Reading,
    /// The least area that a new side counts as having.
    grain: f32,
    /// Of the facets of the cell in hand.
    values: [Numbers; MAX_SIDES],
    stored: Vec<u8>,
    tile: Tile,
}

impl<'a> Blender<'a> {
    fn new(old: &'a Overlay, id: TileId, grain: f32) -> Self {
        Self {
            canvas: old.canvas,
            old: old.get(id),
            reconstruction: Reconstruction::new(old, id, id.level),
            reading: Reading::default(),
            grain,
            values: [[0.0; MAX_CHANNELS]; _],
            stored: Vec::new(),
            tile: Tile::with_capacity(&old.canvas.floats, 0),
        }
    }

    /// `None` if no cell changes.
    fn tile(mut self, work: &mut Work, means: Option<Means>, ink: &Ink) -> Option<Tile> {
        let facets = &work.patch.facets;
        let paint = std::mem::take(&mut work.patch.paint);
        let count = self.canvas.floats.len();
        let mut has_changed = false;
        self.tile = Tile::with_capacity(&self.canvas.floats, facets.len());
        let paints_all = (0..count).all(|channel| ink.paints(channel));
        work.is_painted = vec![false; facets.len()];
        for (cell, sides, own) in cells(self.old, facets) {
            let had_value = self.old.is_some_and(|old| {
                sides.clone().any(|side| old.side(side).tag != Tag::PLACEHOLDER)
            });
            let is_due =
                if had_value { work.patch.wet.contains(cell) } else { work.needed.contains(cell) };
            if own.is_empty() || !is_due {
                self.keep(sides);
                continue;
            }
            for (slot, number) in own.clone().enumerate() {
                let mean = means.as_ref().filter(|means| means.is_painted[number]);
                let paint = paint.get(number).filter(|paint| paint.w > 0.0);
                let is_replaced = mean.is_some() || paint.is_some_and(|&paint| ink.hides(paint));
                if !(is_replaced && paints_all) {
                    self.start(slot, sides.clone(), &facets[number]);
                }
                let value = &mut self.values[slot];
                if let Some(means) = mean {
                    means.write(number, ink, &mut value[..count]);
                } else if let Some(&paint) = paint {
                    ink.apply(paint, value);
                }
                work.is_painted[number] = mean.is_some() || paint.is_some();
            }
            self.push_cell(cell, &facets[own], sides);
            has_changed = true;
        }
        has_changed.then_some(self.tile)
    }

    fn keep(&mut self, sides: Range<usize>) {
        for (side, old) in sides.zip(self.old.into_iter().cycle()) {
            self.canvas.decode(old, side, &mut self.values[0]);
            self.push(old.side(side).cell, old.side(side).tag, 0);
        }
    }

    /// Sets a slot to what a facet had before the paint.
    #[inline]
    fn start(&mut self, slot: usize, sides: Range<usize>, facet: &Facet) {
        match self.old.and_then(|old| Some((old, side_of(old, sides, facet)?))) {
            Some((old, side)) => self.canvas.decode(old, side, &mut self.values[slot]),
            None => {
                self.reconstruction.read(facet.spot(), &mut self.reading);
                self.values[slot] = self.reading.value;
            }
        }
    }

    /// A side for each facet if they are opposed and differ, and otherwise one for all.
    fn push_cell(&mut self, cell: Cell, facets: &[Facet], sides: Range<usize>) {
        let old = self.old;
        let grain = self.grain;
        let count = self.canvas.floats.len();
        // A side keeps its weight, so that a wash changes no lookup but by its own colour.
        let tag = |flags: NormalFlags, area: f32| {
            let mut tags =
                old.into_iter().flat_map(|old| sides.clone().map(|side| old.side(side).tag));
            tags.find(|tag| tag.flags() == flags).unwrap_or(Tag::new(flags, area.max(grain)))
        };
        let flags =
            facets.iter().fold(NormalFlags::NONE, |flags, facet| flags | facet.direction.into());
        let area: f32 = facets.iter().map(|facet| facet.area).sum();
        let [first, others @ ..] = &mut self.values;
        let others_facets = &facets[1..];
        let others = &others[..others_facets.len()];
        if flags.opposed()
            && others.iter().any(|other| (0..count).any(|at| (other[at] - first[at]).abs() > SAME))
        {
            for (slot, facet) in facets.iter().enumerate() {
                self.push(cell, tag(facet.direction.into(), facet.area), slot);
            }
            return;
        }
        for (at, own) in
            first.iter_mut().enumerate().take(if others.is_empty() { 0 } else { count })
        {
            *own += others
                .iter()
                .zip(others_facets)
                .map(|(other, facet)| (other[at] - *own) * facet.area)
                .sum::<f32>()
                / area;
        }
        self.push(cell, tag(flags, area), 0);
    }

    #[inline]
    fn push(&mut self, cell: Cell, tag: Tag, slot: usize) {
        self.stored.clear();
        for number in &self.values[slot][..self.canvas.floats.len()] {
            self.stored.extend(number.to_le_bytes());
        }
        self.tile.push(Side { cell, tag, value: &self.stored });
    }
}

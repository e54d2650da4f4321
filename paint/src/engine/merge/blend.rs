//! Giving cells their new values: step 5 of Benson and Davis.
//!
//! Each surfel starts from its old value. A surfel with no old value starts from a lookup in the
//! old canvas, so a refined region is interpolated and shows no edges of the old cells (section 4.2
//! of the paper). In a leaf, the paint is blended over that value. In a branch, a painted surfel
//! becomes the mean of its children, which is why the levels are blended from the finest up. The
//! surfels of each cell are then stored as one side, or as one side each for a thin sheet.

use std::ops::Range;

use octex_octree::build::TileMap;
use octex_octree::{Cell, MAX_CHANNELS, MAX_SIDES, NormalFlags, Progress, Side, Tag, Tile, TileId};
use rayon::prelude::*;

use super::cells::{CellContents, cell_contents, side_of_surfel};
use super::draft::DraftCanvas;
use super::merge_tile::MergeTile;
use super::sampler::{DraftSample, DraftSampler};
use crate::engine::brush::Compositor;
use crate::engine::canvas::Canvas;
use crate::engine::surface::{Surfel, find_surfel};
use crate::engine::value::ChannelValues;

/// The two faces of a sheet share one side if no channel differs by more than this.
const SAME_VALUE_TOLERANCE: f32 = 1e-6;

/// Returns a draft with a new tile for each tile of `levels` in which a cell changes. It also
/// records in `levels` which surfels were painted.
pub(super) fn blend<'a>(
    canvas: &'a Canvas,
    levels: &mut [TileMap<MergeTile>],
    compositor: &Compositor,
    progress: &dyn Progress,
) -> DraftCanvas<'a> {
    let old = DraftCanvas::new(canvas);
    let mut draft = DraftCanvas::new(canvas);
    let mut finer_tiles = &TileMap::default();
    let finest_paint_level = levels
        .iter()
        .rposition(|tiles| tiles.values().any(|tile| tile.projected.is_branch))
        .map_or(0, |finest_branch_level| finest_branch_level + 1);
    for (level, tiles) in levels.iter_mut().enumerate().rev() {
        // A sliver of surface usually gets little weight. But a value that averages only a few
        // pixels is no noisier for being a sliver, so every side counts as covering at least four
        // of the paint's finest cells.
        let min_area = 4.0 / 4f32.powi(finest_paint_level.saturating_sub(level) as i32);
        let blended = tiles.par_iter_mut().filter_map(|(&id, tile)| {
            let is_branch = tile.projected.is_branch;
            let means = is_branch.then(|| ChildMeans::new(id, tile, finer_tiles, &draft));
            let new_tile = TileBlender::new(&old, id, min_area).blend(tile, means, compositor);
            progress.advance(1);
            Some((id, new_tile?))
        });
        let new_tiles: Vec<_> = blended.collect();
        draft.new_tiles.extend(new_tiles);
        finer_tiles = tiles;
    }
    draft
}

/// For each surfel of a branch, the mean of the new values of its children, weighted by area.
struct ChildMeans {
    /// For each surfel, the total area of its children, and then each channel's sum over that area.
    sums: Vec<f32>,
    /// Whether paint has changed any child of each surfel.
    is_painted: Vec<bool>,
}

impl ChildMeans {
    /// Sums the children of the painted cells of `branch`. The `finer_tiles` must be in `draft`.
    fn new(
        id: TileId,
        branch: &MergeTile,
        finer_tiles: &TileMap<MergeTile>,
        draft: &DraftCanvas,
    ) -> Self {
        let branch_surfels = &branch.projected.surfels;
        let stride = 1 + draft.canvas.float_channels.len();
        let mut sums = vec![0.0; stride * branch_surfels.len()];
        let mut is_painted = vec![false; branch_surfels.len()];
        let mut value = ChannelValues::default();
        for child_id in id.children() {
            let Some(child) = finer_tiles.get(&child_id) else { continue };
            let Some(tile) = draft.tile(child_id) else { continue };
            let child_surfels = &child.projected.surfels;
            for CellContents { cell, sides, surfels } in cell_contents(Some(tile), child_surfels) {
                let parent_cell = cell.parent(child_id);
                if !branch.projected.painted_cells.contains(parent_cell) {
                    continue;
                }
                for index in surfels {
                    let surfel = &child_surfels[index];
                    let parent = find_surfel(branch_surfels, parent_cell, surfel.direction);
                    let side = side_of_surfel(tile, sides.clone(), surfel);
                    let (Some(parent), Some(side)) = (parent, side) else { continue };
                    draft.canvas.decode_side(tile, side, &mut value);
                    let parent_sums = &mut sums[stride * parent..][..stride];
                    for (sum, number) in parent_sums.iter_mut().zip([1.0].iter().chain(&value)) {
                        *sum += surfel.area * number;
                    }
                    is_painted[parent] |= child.is_surfel_painted[index];
                }
            }
        }
        Self { sums, is_painted }
    }

    /// Writes a surfel's mean to the channels of `value` that `compositor` paints.
    fn write_mean(&self, surfel: usize, compositor: &Compositor, value: &mut [f32]) {
        let sums = &self.sums[(1 + value.len()) * surfel..];
        let area = sums[0];
        for channel in (0..value.len()).filter(|&channel| compositor.paints_channel(channel)) {
            value[channel] = sums[1 + channel] / area;
        }
    }
}

/// Makes the new form of one tile, cell by cell.
struct TileBlender<'a> {
    canvas: &'a Canvas,
    old_tile: Option<&'a Tile>,
    /// Makes lookups in the canvas as it was before the paint.
    sampler: DraftSampler<'a>,
    sample: DraftSample,
    /// The smallest area that a new side counts as having, in cell faces.
    min_area: f32,
    /// One slot for the value of each surfel in the current cell.
    values: [ChannelValues; MAX_SIDES],
    /// Scratch space for the bytes of one value.
    encoded: Vec<u8>,
    new_tile: Tile,
}

impl<'a> TileBlender<'a> {
    fn new(old: &'a DraftCanvas, id: TileId, min_area: f32) -> Self {
        Self {
            canvas: old.canvas,
            old_tile: old.tile(id),
            sampler: DraftSampler::new(old, id, id.level),
            sample: DraftSample::default(),
            min_area,
            values: [[0.0; MAX_CHANNELS]; _],
            encoded: Vec::new(),
            new_tile: Tile::with_capacity(&old.canvas.float_channels, 0),
        }
    }

    /// Returns the new tile, or `None` if no cell changes. A branch must be given its `means`.
    fn blend(
        mut self,
        tile: &mut MergeTile,
        means: Option<ChildMeans>,
        compositor: &Compositor,
    ) -> Option<Tile> {
        let tile_surfels = &tile.projected.surfels;
        // No later pass needs the paint, so its memory is freed with this tile.
        let tile_paint = std::mem::take(&mut tile.projected.paint);
        let channel_count = self.canvas.float_channels.len();
        let paints_every_channel =
            (0..channel_count).all(|channel| compositor.paints_channel(channel));
        let mut has_changed = false;
        self.new_tile = Tile::with_capacity(&self.canvas.float_channels, tile_surfels.len());
        tile.is_surfel_painted = vec![false; tile_surfels.len()];
        for CellContents { cell, sides, surfels } in cell_contents(self.old_tile, tile_surfels) {
            let gets_new_value = if self.had_value(sides.clone()) {
                tile.projected.painted_cells.contains(cell)
            } else {
                tile.needed_cells.contains(cell)
            };
            if surfels.is_empty() || !gets_new_value {
                self.copy_old_sides(sides);
                continue;
            }
            for (slot, surfel) in surfels.clone().enumerate() {
                let means = means.as_ref().filter(|means| means.is_painted[surfel]);
                let paint = tile_paint.get(surfel).filter(|paint| paint.w > 0.0);
                // The old value, which may cost a lookup, is not needed if none of it survives.
                let is_replaced =
                    means.is_some() || paint.is_some_and(|&paint| compositor.hides_backdrop(paint));
                if !(is_replaced && paints_every_channel) {
                    self.load_old_value(slot, sides.clone(), &tile_surfels[surfel]);
                }
                let value = &mut self.values[slot];
                if let Some(means) = means {
                    means.write_mean(surfel, compositor, &mut value[..channel_count]);
                } else if let Some(&paint) = paint {
                    compositor.apply(paint, value);
                }
                tile.is_surfel_painted[surfel] = means.is_some() || paint.is_some();
            }
            self.push_cell(cell, &tile_surfels[surfels], sides);
            has_changed = true;
        }
        has_changed.then_some(self.new_tile)
    }

    /// Tells whether the cell that has these `sides` in the old tile had a value.
    #[inline]
    fn had_value(&self, mut sides: Range<usize>) -> bool {
        self.old_tile.is_some_and(|old| sides.any(|side| old.side(side).tag != Tag::PLACEHOLDER))
    }

    /// Copies some sides of the old tile to the new tile, as floats.
    fn copy_old_sides(&mut self, sides: Range<usize>) {
        let Some(old) = self.old_tile else { return };
        for side in sides {
            self.canvas.decode_side(old, side, &mut self.values[0]);
            self.push_side(old.side(side).cell, old.side(side).tag, 0);
        }
    }

    /// Sets a slot to the value that `surfel` had before the paint.
    #[inline]
    fn load_old_value(&mut self, slot: usize, old_sides: Range<usize>, surfel: &Surfel) {
        if let Some(old) = self.old_tile
            && let Some(side) = side_of_surfel(old, old_sides, surfel)
        {
            self.canvas.decode_side(old, side, &mut self.values[slot]);
        } else {
            self.sampler.sample(surfel.surface_point(), &mut self.sample);
            self.values[slot] = self.sample.value;
        }
    }

    /// Stores a cell whose `surfels` have their values in the slots. If the surfels face opposite
    /// ways and their values differ, each gets a side. Otherwise they share one side.
    fn push_cell(&mut self, cell: Cell, surfels: &[Surfel], old_sides: Range<usize>) {
        let old_tile = self.old_tile;
        let min_area = self.min_area;
        let channel_count = self.canvas.float_channels.len();
        // An old side keeps its tag, and therefore its weight. A wash of paint then changes the
        // values that a lookup blends, but not how it blends them.
        let tag_for = |flags: NormalFlags, area: f32| {
            let mut old_tags = old_tile
                .into_iter()
                .flat_map(|old| old_sides.clone().map(|side| old.side(side).tag));
            old_tags.find(|tag| tag.flags() == flags).unwrap_or(Tag::new(flags, area.max(min_area)))
        };
        let flags =
            surfels.iter().fold(NormalFlags::NONE, |flags, surfel| flags | surfel.direction.into());
        let area: f32 = surfels.iter().map(|surfel| surfel.area).sum();
        let [first_value, other_values @ ..] = &mut self.values;
        let other_surfels = &surfels[1..];
        let other_values = &other_values[..other_surfels.len()];

        let differs_from_first = |value: &ChannelValues| {
            (0..channel_count)
                .any(|channel| (value[channel] - first_value[channel]).abs() > SAME_VALUE_TOLERANCE)
        };
        if flags.is_opposed() && other_values.iter().any(differs_from_first) {
            for (slot, surfel) in surfels.iter().enumerate() {
                self.push_side(cell, tag_for(surfel.direction.into(), surfel.area), slot);
            }
            return;
        }

        // The first slot becomes the mean by area. Summing differences from the first value makes a
        // plain colour come out exactly.
        if !other_values.is_empty() {
            for (channel, mean) in first_value.iter_mut().enumerate().take(channel_count) {
                let weighted_differences = other_values
                    .iter()
                    .zip(other_surfels)
                    .map(|(value, surfel)| (value[channel] - *mean) * surfel.area);
                *mean += weighted_differences.sum::<f32>() / area;
            }
        }
        self.push_side(cell, tag_for(flags, area), 0);
    }

    /// Adds a side to the new tile, with the value that is in `slot`.
    #[inline]
    fn push_side(&mut self, cell: Cell, tag: Tag, slot: usize) {
        self.encoded.clear();
        for number in &self.values[slot][..self.canvas.float_channels.len()] {
            self.encoded.extend(number.to_le_bytes());
        }
        self.new_tile.push(Side { cell, tag, value: &self.encoded });
    }
}

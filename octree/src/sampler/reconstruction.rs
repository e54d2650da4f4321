//! Trilinear reconstruction from tiles that are still in memory.
//!
//! The pruner and the paint merge both have to predict what a linear lookup will return before
//! there is a file to sample. A [`Neighbourhood`] copies the cells that lookups in one tile can
//! reach into a dense grid, and weighs the sides around a point by the rules of
//! `docs/renderers/lookups.md`.
//!
//! The arithmetic is scalar and in a fixed order, so that every machine makes the same decisions.

use std::ops::Range;

use arrayvec::ArrayVec;
use glam::{IVec3, Vec3, Vec4};

use crate::tree::{Facing, Level, MAX_SIDES, NormalFlags, TILE_WIDTH, Tag, Tile, TileId, corner};

/// The cells of one level that lookups inside one tile can reach, as a dense grid.
pub struct Neighbourhood {
    /// The number of cells along each edge of the grid.
    width: i32,
    /// The width of one of the tile's cells, in cells of the grid.
    scale: f32,
    /// The tile's lowest corner, in cells of the grid from the centre of the grid's first cell.
    offset: Vec3,
    /// For each cell, the index of its first side and the number of its sides.
    cells: Vec<(u16, u8)>,
    tags: Vec<Tag>,
    /// The value of each side, four channels to a vector.
    values: Vec<Vec4>,
    vectors_per_value: usize,
}

/// A point among the cell centres of a [`Neighbourhood`].
#[derive(Clone, Copy)]
pub struct GridPoint {
    /// The lowest of the eight cells whose centres surround the point.
    pub lowest_cell: IVec3,
    /// How far the point is from that cell's centre toward the next centre along each axis.
    pub fraction: Vec3,
}

/// One side's contribution to a lookup.
#[derive(Clone, Copy)]
pub struct WeightedSide {
    /// The side's weight, which is not normalised.
    pub weight: f32,
    /// The side's index in its [`Neighbourhood`].
    pub index: usize,
}

/// The sides that one linear lookup blends within one level.
#[derive(Default)]
pub struct WeightedSides {
    /// Every side of the eight cells that holds a value.
    pub sides: ArrayVec<WeightedSide, { 8 * MAX_SIDES }>,
    /// The weight of the placeholder cells, for which the next coarser level answers.
    pub placeholder_weight: f32,
    /// The normal flags of all the sides together.
    pub flags: NormalFlags,
    /// Whether any of the cells has more than one side.
    pub has_split_cell: bool,
}

impl WeightedSides {
    /// Returns the sum of the sides' weights.
    #[inline]
    pub fn total_weight(&self) -> f32 {
        self.sides.iter().map(|side| side.weight).sum()
    }
}

impl Neighbourhood {
    /// Copies the cells of `level` around `tile`, whose own level must be no coarser. `find_tile`
    /// returns the tiles that exist, and `decode_side` appends the value of one side of a tile as
    /// `vectors_per_value` vectors. Returns `None` if no cell is within reach.
    pub fn new<'a>(
        tile: TileId,
        level: Level,
        vectors_per_value: usize,
        find_tile: impl Fn(TileId) -> Option<&'a Tile>,
        mut decode_side: impl FnMut(&Tile, usize, &mut Vec<Vec4>),
    ) -> Option<Self> {
        let levels_up = tile.level.number() - level.number();
        // The grid has a margin of one cell all round the tile.
        let first_cell = (tile.first_cell() >> levels_up) - 1;
        let width = (TILE_WIDTH >> levels_up).max(1) + 2;
        let scale = 1.0 / f64::from(1 << levels_up);
        let offset = tile.first_cell().as_dvec3() * scale - first_cell.as_dvec3() - 0.5;
        let mut grid = Self {
            width,
            scale: scale as f32,
            offset: offset.as_vec3(),
            cells: Vec::new(),
            tags: Vec::new(),
            values: Vec::new(),
            vectors_per_value,
        };
        for (_, id) in tile.ancestor(level).neighbourhood() {
            let tile_start = id.first_cell() - first_cell;
            if tile_start.max_element() >= width || tile_start.min_element() <= -TILE_WIDTH {
                continue;
            }
            let Some(source) = find_tile(id) else { continue };
            // The cells are allocated only once a tile is found, so an empty grid costs nothing.
            grid.cells.resize(width.pow(3) as usize, (0, 0));
            // Most of a neighbouring tile is out of reach, and testing a block's bit is cheaper
            // than working out a cell's position.
            let blocks_in_reach = blocks_in_grid(tile_start, width);
            for (index, &(cell, tag)) in source.cells_and_tags().iter().enumerate() {
                if blocks_in_reach >> cell.block() & 1 == 0 {
                    continue;
                }
                let position = tile_start + cell.position();
                // A negative coordinate wraps round to a large one, so one test bounds both ends.
                if position.as_uvec3().max_element() < width as u32 {
                    grid.push_side(position, tag);
                    decode_side(source, index, &mut grid.values);
                }
            }
        }
        (!grid.tags.is_empty()).then_some(grid)
    }

    /// Adds a side, but not its value. The sides of one cell must be added one after another.
    #[inline]
    fn push_side(&mut self, position: IVec3, tag: Tag) {
        let index = self.cell_index(position);
        let (first_side, side_count) = &mut self.cells[index];
        if *side_count == 0 {
            *first_side = self.tags.len() as u16;
        }
        *side_count += 1;
        self.tags.push(tag);
    }

    #[inline]
    fn cell_index(&self, position: IVec3) -> usize {
        (position.x + self.width * (position.y + self.width * position.z)) as usize
    }

    #[inline]
    fn sides_of(&self, cell_index: usize) -> Range<usize> {
        let (first_side, side_count) = self.cells[cell_index];
        usize::from(first_side)..usize::from(first_side) + usize::from(side_count)
    }

    /// Returns the width of one of the tile's cells, in cells of this grid.
    #[inline]
    pub fn scale(&self) -> f32 {
        self.scale
    }

    /// Finds a position in the grid. The position is in the tile's cells from its lowest corner.
    #[inline]
    pub fn locate(&self, position: Vec3) -> GridPoint {
        let in_grid = position * self.scale + self.offset;
        // The margin keeps every coordinate positive, so truncation rounds down.
        let lowest_cell = in_grid.as_ivec3().min(IVec3::splat(self.width - 2));
        GridPoint { lowest_cell, fraction: in_grid - lowest_cell.as_vec3() }
    }

    /// Replaces `weighted` with the sides around `point`, weighted as for a lookup with no normal:
    /// each side has its cell's trilinear weight times its own coverage.
    #[inline]
    pub fn weigh_sides(&self, point: GridPoint, weighted: &mut WeightedSides) {
        weighted.sides.clear();
        weighted.placeholder_weight = 0.0;
        weighted.flags = NormalFlags::NONE;
        weighted.has_split_cell = false;
        let lowest_index = self.cell_index(point.lowest_cell);
        for (number, weight) in trilinear_weights(point.fraction).into_iter().enumerate() {
            let step = self.cell_index(corner(number as u32));
            let sides = self.sides_of(lowest_index + step);
            weighted.has_split_cell |= sides.len() > 1;
            for index in sides {
                let tag = self.tags[index];
                if tag == Tag::PLACEHOLDER {
                    weighted.placeholder_weight += weight;
                } else {
                    weighted.flags |= tag.flags();
                    weighted.sides.push(WeightedSide { weight: weight * tag.coverage(), index });
                }
            }
        }
    }

    /// Multiplies each side's weight by how well it faces a query's normal. Returns whether that
    /// took weight from any side.
    #[inline]
    pub fn apply_facing(&self, facing: &Facing, weighted: &mut WeightedSides) -> bool {
        let mut has_reduced_weight = false;
        // Neighbouring cells mostly have the same flags, so the last factor is kept.
        let mut last_flags = NormalFlags::NONE;
        let mut factor = 0.0;
        for side in &mut weighted.sides {
            let flags = self.tags[side.index].flags();
            if flags != last_flags {
                last_flags = flags;
                factor = facing.of(flags);
                has_reduced_weight |= factor < 1.0;
            }
            side.weight *= factor;
        }
        has_reduced_weight
    }

    /// Returns four channels of a side's value, starting at channel `4 * vector`.
    #[inline]
    pub fn value(&self, side: WeightedSide, vector: usize) -> Vec4 {
        self.values[side.index * self.vectors_per_value + vector]
    }
}

/// Returns a bit for each block of a tile that overlaps a grid of `width` cells along each edge.
/// The tile's lowest cell is at `tile_start` in the grid.
#[inline]
fn blocks_in_grid(tile_start: IVec3, width: i32) -> u64 {
    // These are the blocks that come first along x, y and z, and the shift to the next blocks.
    const SLABS: [(u64, i32); 3] =
        [(0x1111_1111_1111_1111, 1), (0x000f_000f_000f_000f, 4), (0xffff, 16)];
    let mut blocks = u64::MAX;
    for (axis, (first_slab, shift)) in SLABS.into_iter().enumerate() {
        for slab in 0..4 {
            let start = tile_start[axis] + 4 * slab;
            if start >= width || start + 4 <= 0 {
                blocks &= !(first_slab << (slab * shift));
            }
        }
    }
    blocks
}

/// Returns the weights of a cube's eight corners for the point that is `fraction` of the way across
/// it. Bit 0 of a corner's index is its x coordinate, bit 1 is y, and bit 2 is z.
#[inline]
pub fn trilinear_weights(fraction: Vec3) -> [f32; 8] {
    let ends = [1.0 - fraction, fraction];
    std::array::from_fn(|corner| ends[corner & 1].x * ends[corner >> 1 & 1].y * ends[corner >> 2].z)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::Cell;

    #[test]
    fn exactly_the_blocks_with_a_cell_in_the_grid_are_in_reach() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let width = rng.i32(3..=18);
            let tile_start = IVec3::from_array(std::array::from_fn(|_| rng.i32(-15..width)));
            let mut expected = 0;
            for cell in (0..Cell::COUNT).map(Cell::from_index) {
                let position = tile_start + cell.position();
                if position.min_element() >= 0 && position.max_element() < width {
                    expected |= 1 << cell.block();
                }
            }
            assert_eq!(blocks_in_grid(tile_start, width), expected);
        }
    }

    #[test]
    fn trilinear_weights_reproduce_the_point() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let point = Vec3::new(rng.f32(), rng.f32(), rng.f32());
            let weights = trilinear_weights(point);
            let corners = (0..8).map(|number| corner(number).as_vec3());
            let blended: Vec3 = corners.zip(weights).map(|(corner, weight)| corner * weight).sum();
            assert!(blended.abs_diff_eq(point, 1e-6));
            assert!((weights.iter().sum::<f32>() - 1.0).abs() < 1e-6);
        }
    }
}

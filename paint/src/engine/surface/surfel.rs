//! Surfels, which summarise how the surface lies in each cell of a tile.
//!
//! The surface is cut into pieces that each lie in one cell. The pieces of a cell are then sorted
//! by the nearest of the six axis directions to their normal, and each group becomes one surfel
//! (surface element). The two faces of a thin sheet thus get separate surfels, and can take
//! different paint.

use std::sync::Arc;

use glam::{I8Vec3, U8Vec3, Vec3, Vec4};
use octex_geometry::{Body, Part, Piece, Surface};
use octex_octree::build::SurfacePoint;
use octex_octree::{Cell, Direction, Grid, TileId};

/// A cell has at most one surfel for each axis direction.
const MAX_SURFELS_PER_CELL: usize = 6;

/// Two normals whose cosine is this or less belong to the opposite faces of a sheet.
const OPPOSED_COSINE: f32 = -0.5;

/// Every piece counts as at least this fraction of a cell's face, so no surfel has an area of zero.
const MIN_PIECE_AREA: f64 = 1e-12;

/// All the surface in one cell that faces in one direction.
///
/// The surfels of a tile are kept in order of their cells, and then of their directions.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Surfel {
    pub cell: Cell,
    /// The axis direction that is nearest to the surface's normal.
    pub direction: Direction,
    /// The area of the surface, in units of one face of the cell.
    pub area: f32,
    /// The centroid of the surface, in 255ths of the cell from the cell's lowest corner.
    centroid: U8Vec3,
    /// The mean normal, scaled to a length of 127.
    normal: I8Vec3,
}

impl Surfel {
    /// Returns the position and normal at which a lookup stands for the whole surfel.
    #[inline]
    pub fn surface_point(&self) -> SurfacePoint {
        let position = self.cell.position().as_vec3() + self.centroid.as_vec3() / 255.0;
        SurfacePoint { position, normal: self.normal.as_vec3() / 127.0 }
    }
}

#[inline]
fn sort_key(cell: Cell, direction: Direction) -> usize {
    MAX_SURFELS_PER_CELL * cell.index() + direction.index()
}

/// Returns the index, among a tile's `surfels`, of the surfel with this cell and direction.
#[inline]
pub(in crate::engine) fn find_surfel(
    surfels: &[Surfel],
    cell: Cell,
    direction: Direction,
) -> Option<usize> {
    let key = sort_key(cell, direction);
    surfels.binary_search_by_key(&key, |surfel| sort_key(surfel.cell, surfel.direction)).ok()
}

/// The surfels of one tile, and the paint on each.
#[derive(Default)]
pub(in crate::engine) struct PaintedSurfels {
    pub surfels: Arc<[Surfel]>,
    /// The premultiplied paint on each surfel.
    pub paint: Vec<Vec4>,
}

impl PaintedSurfels {
    /// Cuts `parts` into the surfels of the tile `id`. A surfel's paint is the mean, by area, of
    /// the paint that `shade` gives to its pieces. `shade` returns `None` for a back face.
    pub(super) fn cut(
        body: Body,
        parts: &[Part],
        grid: &Grid,
        id: TileId,
        mut shade: impl FnMut(&Piece) -> Option<Vec4>,
    ) -> Self {
        let origin = grid.tile_bounds(id).min;
        let cells_per_unit = 1.0 / grid.cell_size_at(id.level);
        // For each sort key, this holds 1 more than the surfel's index in `sums`, or 0 for none.
        let mut slots = vec![0u16; MAX_SURFELS_PER_CELL * Cell::COUNT];
        let mut sums = Vec::<SurfelSums>::with_capacity(512);
        body.for_each_piece(parts, grid, id, |cell, piece| {
            let direction = Direction::nearest(piece.normal);
            let slot = &mut slots[sort_key(cell, direction)];
            if *slot == 0 {
                sums.push(SurfelSums::new(cell, direction));
                *slot = sums.len() as u16;
            }
            let sum = &mut sums[usize::from(*slot) - 1];
            let area = (piece.area * cells_per_unit * cells_per_unit).max(MIN_PIECE_AREA) as f32;
            let position = ((piece.position - origin) * cells_per_unit).as_vec3();
            sum.position_and_area += position.extend(1.0) * area;
            sum.normal += piece.normal * area;
            if let Some(paint) = shade(piece) {
                sum.paint += paint * area;
                sum.front_area += area;
            }
        });

        let mut keys: Vec<u16> =
            sums.iter().map(|sum| sort_key(sum.cell, sum.direction) as u16).collect();
        keys.sort_unstable();
        let sorted: Vec<&SurfelSums> =
            keys.iter().map(|&key| &sums[usize::from(slots[usize::from(key)]) - 1]).collect();

        let mut paint = Vec::with_capacity(sorted.len());
        for sums_in_cell in sorted.chunk_by(|first, second| first.cell == second.cell) {
            paint.extend(sums_in_cell.iter().map(|sum| sum.mean_paint(sums_in_cell)));
        }
        Self { surfels: sorted.iter().map(|sum| sum.to_surfel()).collect(), paint }
    }
}

/// Sums over the pieces of one surfel, in which each piece is weighted by its area.
struct SurfelSums {
    cell: Cell,
    direction: Direction,
    /// The sum of the positions in x, y and z, and the total area in w.
    position_and_area: Vec4,
    normal: Vec3,
    paint: Vec4,
    /// The total area of the pieces that are not back faces.
    front_area: f32,
}

impl SurfelSums {
    fn new(cell: Cell, direction: Direction) -> Self {
        Self {
            cell,
            direction,
            position_and_area: Vec4::ZERO,
            normal: Vec3::ZERO,
            paint: Vec4::ZERO,
            front_area: 0.0,
        }
    }

    /// Returns the surfel's paint, given the sums of all the surfels in its cell.
    ///
    /// Lookups mix a back face with the rest of its cell, where it would show as a fleck of the old
    /// colour. So a surfel that only has back faces borrows the paint of the cell's largest front
    /// surfel, unless the two are the opposite faces of a sheet.
    fn mean_paint(&self, sums_in_cell: &[&Self]) -> Vec4 {
        if self.front_area > 0.0 {
            return self.paint / self.front_area;
        }
        let largest_front = sums_in_cell
            .iter()
            .filter(|sum| sum.front_area > 0.0)
            .max_by(|first, second| first.front_area.total_cmp(&second.front_area));
        match largest_front {
            Some(front) if front.unit_normal().dot(self.unit_normal()) > OPPOSED_COSINE => {
                front.paint / front.front_area
            }
            _ => Vec4::ZERO,
        }
    }

    fn area(&self) -> f32 {
        self.position_and_area.w
    }

    fn unit_normal(&self) -> Vec3 {
        (self.normal / self.area()).normalize_or_zero()
    }

    fn to_surfel(&self) -> Surfel {
        let area = self.area();
        let centroid = self.position_and_area.truncate() / area - self.cell.position().as_vec3();
        Surfel {
            cell: self.cell,
            direction: self.direction,
            area,
            centroid: (centroid * 255.0 + 0.5).as_u8vec3(),
            normal: (self.unit_normal() * 127.0).as_i8vec3(),
        }
    }
}

//! How the surface lies in the cells of a tile, and how much paint it has there.

use std::sync::Arc;

use glam::{I8Vec3, U8Vec3, Vec3, Vec4};
use octex_geometry::{Body, Part, Piece, Surface};
use octex_octree::build::SurfacePoint;
use octex_octree::{Cell, Direction, Grid, TileId};

/// Normals at a lesser cosine than this belong to the two faces of a sheet.
const OPPOSED: f32 = -0.5;

/// The surface in one cell that faces one direction.
#[derive(Clone, Copy)]
pub(crate) struct Facet {
    pub cell: Cell,
    pub direction: Direction,
    /// In faces of its cell.
    pub area: f32,
    /// Its centroid, in 255ths of the cell.
    offset: U8Vec3,
    normal: I8Vec3,
}

impl Facet {
    /// Facets are kept in this order.
    #[inline]
    pub fn key(&self) -> usize {
        key(self.cell, self.direction)
    }

    #[inline]
    pub fn spot(&self) -> SurfacePoint {
        let position = self.cell.position().as_vec3() + self.offset.as_vec3() / 255.0;
        SurfacePoint { position, normal: self.normal.as_vec3() / 127.0 }
    }
}

#[inline]
pub(crate) fn key(cell: Cell, direction: Direction) -> usize {
    6 * cell.index() + direction.index()
}

/// The facets of `parts` in a tile, and for each the mean of what `paint` gives its pieces.
///
/// `paint` gives `None` for a back face. Lookups mix that with the rest of its cell, where it would
/// show as a fleck of the old colour. So it takes the paint of the rest, unless it is their far side.
pub(crate) fn collect(
    body: Body,
    parts: &[Part],
    grid: &Grid,
    id: TileId,
    mut paint: impl FnMut(&Piece) -> Option<Vec4>,
) -> (Arc<[Facet]>, Vec<Vec4>) {
    let origin = grid.tile_bounds(id).min;
    let per_cell = 1.0 / grid.cell_size_at(id.level);
    let mut slots = vec![0u16; 6 * Cell::COUNT];
    let mut totals = Vec::<Totals>::with_capacity(512);
    body.dice(parts, grid, id, |cell, piece| {
        let direction = Direction::nearest(piece.normal);
        let slot = &mut slots[key(cell, direction)];
        if *slot == 0 {
            let (position, normal, paint, front) = Default::default();
            totals.push(Totals { cell, direction, position, normal, paint, front });
            *slot = totals.len() as u16;
        }
        let own = &mut totals[usize::from(*slot) - 1];
        let area = (piece.area * per_cell * per_cell).max(1e-12) as f32;
        own.position += ((piece.position - origin) * per_cell).as_vec3().extend(1.0) * area;
        own.normal += piece.normal * area;
        if let Some(paint) = paint(piece) {
            own.paint = own.paint + paint * area;
            own.front = own.front + area;
        }
    });
    let mut keys = Vec::from_iter(totals.iter().map(|own| key(own.cell, own.direction) as u16));
    keys.sort_unstable();
    let sorted =
        Vec::from_iter(keys.iter().map(|&key| &totals[usize::from(slots[usize::from(key)]) - 1]));
    let mut paints = Vec::with_capacity(sorted.len());
    for cell in sorted.chunk_by(|a, b| a.cell == b.cell) {
        paints.extend(cell.iter().map(|own| own.paint_among(cell)));
    }
    (sorted.iter().map(|own| own.facet()).collect(), paints)
}

/// Sums over the pieces of a facet, each times its area.
struct Totals {
    cell: Cell,
    direction: Direction,
    /// With the area itself as w.
    position: Vec4,
    normal: Vec3,
    paint: Vec4,
    /// The area that is not a back face.
    front: f32,
}

impl Totals {
    fn paint_among(&self, cell: &[&Self]) -> Vec4 {
        if self.front > 0.0 {
            return self.paint / self.front;
        }
        let largest = cell
            .iter()
            .filter(|other| other.front > 0.0)
            .max_by(|a, b| a.front.total_cmp(&b.front));
        let beside = largest.filter(|other| other.unit_normal().dot(self.unit_normal()) > OPPOSED);
        beside.map_or(Vec4::ZERO, |other| other.paint / other.front)
    }

    fn unit_normal(&self) -> Vec3 {
        (self.normal / self.position.w).normalize_or_zero()
    }

    fn facet(&self) -> Facet {
        let cell = self.cell;
        let direction = self.direction;
        let area = self.position.w;
        let offset = self.position.truncate() / area - cell.position().as_vec3();
        let normal = (self.unit_normal() * 127.0).as_i8vec3();
        Facet { cell, direction, area, offset: (offset * 255.0 + 0.5).as_u8vec3(), normal }
    }
}

//! Surfaces with no mesh, after Vyatkin et al.'s functionally defined objects: quadrics,
//! perturbations and sampled numbers under set operations. One conservative test of a region finds
//! both their cells and their crossings with rays.

mod cast;
mod dice;
mod field;
mod leaf;
mod narrow;
mod quadric;
mod samples;
#[cfg(test)]
mod tests;

use glam::{DVec3, IVec3};
use octex_octree::{Bounds, Cell, Grid, TILE_SIDE, TileId};

use self::cast::Cast;
use self::dice::Dicer;
pub use self::field::Field;
use self::narrow::{Narrower, Tree};
use self::quadric::Region;
pub use self::samples::Samples;
use crate::{BodyHit, Part, Piece, Polygon, Ray, Surface};

/// Cubes are halved at least to this share of the model, wherever its surface is not yet flat.
const LEAST_SIDE: f64 = 1.0 / 400.0;

/// Cells along the side of the survey that measures a model.
const SURVEYED: i32 = 128;

/// Why a [`Field`] has no surface to texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shapeless {
    /// Its surface goes on past [`Implicit::FARTHEST`].
    Unbounded,
    /// It has none.
    Empty,
}

/// The surface of a [`Field`]. It is one [`Part`].
#[derive(Clone, Debug)]
pub struct Implicit {
    field: Field,
    /// Sure to hold it, with room to spare.
    reach: Bounds,
    bounds: Bounds,
    area: f64,
    points: Vec<DVec3>,
    /// Surfaces that are closer than this are one.
    precision: f64,
}

impl Field {
    /// A box that is sure to hold all of its surface.
    #[doc(hidden)]
    pub fn reach(&self) -> Result<Bounds, Shapeless> {
        let far = DVec3::splat(Implicit::FARTHEST);
        let mut reach = Bounds { min: -far, max: far };
        let mut narrower = Narrower::new(self);
        // A point would shrink for ever.
        for _ in 0..40 {
            let mut corners = Vec::new();
            narrower.all_unsure(Tree::WHOLE, &Region::of(&reach), 5, &mut |region| {
                corners.extend([region.centre - region.half, region.centre + region.half]);
                true
            });
            if corners.is_empty() {
                return Err(Shapeless::Empty);
            }
            let before = std::mem::replace(&mut reach, Bounds::around(corners));
            // A face on the wall of the box must stay within it.
            reach = Bounds {
                min: reach.min - reach.size() / 97.0,
                max: reach.max + reach.size() / 89.0,
            };
            reach = Bounds { min: reach.min.max(-far), max: reach.max.min(far) };
            if reach.size().cmpgt(before.size() * 0.9).all() {
                break;
            }
        }
        let is_bounded = reach.min.cmpgt(-far).all() && reach.max.cmplt(far).all();
        is_bounded.then_some(reach).ok_or(Shapeless::Unbounded)
    }
}

impl Implicit {
    /// No surface may be further than this from the origin along an axis.
    pub const FARTHEST: f64 = 1e7;

    /// Measures it.
    pub fn new(field: Field) -> Result<Self, Shapeless> {
        let reach = field.reach()?;
        let side = reach.size().max_element();
        let precision = 1e-9 * side + 1e-13 * reach.centre().abs().max_element();
        let mut bounds = Bounds::around([]);
        let mut area = 0.0;
        let mut points = Vec::new();
        let mut last = None;
        let visit = |cell, piece: &Piece| {
            let own = piece.bounds();
            bounds = Bounds { min: bounds.min.min(own.min), max: bounds.max.max(own.max) };
            area += piece.area;
            if last.replace(cell) != Some(cell) {
                points.push(piece.position);
            }
        };
        Dicer::new(side * LEAST_SIDE, precision, visit).dice(&field, reach.min, side, SURVEYED);
        if points.is_empty() {
            return Err(Shapeless::Empty);
        }
        // This allows for the curve that pieces leave out. It is lopsided, so that no face at a round
        // number lies on the wall of a cell, where rounding could lose it.
        bounds = Bounds { min: bounds.min - side / 1013.0, max: bounds.max + side / 997.0 };
        Ok(Self { field, reach, bounds, area, points, precision })
    }

    /// The solid.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// Points all over it, about 1/128 of its size apart.
    pub fn points(&self) -> &[DVec3] {
        &self.points
    }

    /// The nearest crossing within `distance`, which may be infinite, into it or out of it.
    #[doc(hidden)]
    pub fn first_hit(&self, ray: &Ray, distance: f64) -> Option<BodyHit> {
        let [a, b] =
            [self.reach.min, self.reach.max].map(|wall| (wall - ray.origin) / ray.direction);
        let from = a.min(b).max_element().max(0.0);
        let to = a.max(b).min_element().min(distance);
        if !(from < to && ray.origin.is_finite() && ray.direction.is_finite()) {
            return None;
        }
        let ray = Ray { origin: ray.at(from), ..*ray };
        let starts_inside = self.field.contains(ray.at(self.precision));
        let cast = Cast { ray, starts_inside, precision: self.precision };
        let (along, leaf) =
            cast.search(&mut Narrower::new(&self.field), Tree::WHOLE, [0.0, to - from])?;
        let normal = leaf.at(ray.at(along)).1.normalize_or(-ray.direction);
        let smooth_normal = leaf.smooth_gradient(ray.at(along)).normalize_or(normal);
        Some(BodyHit { part: Part(0), distance: from + along, normal, smooth_normal })
    }
}

impl Surface for Implicit {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn part_count(&self) -> u32 {
        1
    }

    fn area(&self, _: Part) -> f64 {
        self.area
    }

    /// Roughly, from the count of small boxes that may hold surface.
    fn area_within(&self, _: Part, bounds: &Bounds) -> f64 {
        let mut area = 0.0;
        Narrower::new(&self.field).all_unsure(Tree::WHOLE, &Region::of(bounds), 3, &mut |region| {
            area += 4.0 * region.half.max_element().powi(2) / 1.5;
            true
        });
        area
    }

    fn touches(&self, _: Part, bounds: &Bounds) -> bool {
        self.bounds.touches(bounds)
            && !Narrower::new(&self.field).all_unsure(
                Tree::WHOLE,
                &Region::of(bounds),
                2,
                &mut |_| false,
            )
    }

    fn outline(&self, _: Part, _: &Bounds) -> Polygon {
        Polygon::SQUARE
    }

    fn dice(&self, parts: &[Part], grid: &Grid, tile: TileId, mut visit: impl FnMut(Cell, &Piece)) {
        if parts.is_empty() {
            return;
        }
        let cell_size = grid.cell_size_at(tile.level);
        let cells = TILE_SIDE.min(tile.level.cells());
        let least_side = (0.75 * cell_size).min(self.bounds.size().max_element() * LEAST_SIDE);
        let visit = |cell: IVec3, piece: &Piece| visit(Cell::at(cell), piece);
        let corner = grid.tile_bounds(tile).min;
        let side = cell_size * f64::from(cells);
        Dicer::new(least_side, self.precision, visit).dice(&self.field, corner, side, cells);
    }
}

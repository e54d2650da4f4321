//! Finding out where in space a field's surface is.

use glam::DVec3;
use octex_octree::Bounds;

use super::csg_pruner::{Containment, CsgPruner, PrunedTree};
use super::field::Field;
use super::region::QueryRegion;

/// The search for a surface covers this distance from the origin along each axis.
pub(super) const MAX_COORDINATE: f64 = 1e7;

/// Each round of the search halves its box this many times along each axis.
const DEPTH_PER_ROUND: u32 = 5;

/// The limit on the rounds of the search. The box around a single point would shrink for ever.
const MAX_ROUNDS: usize = 40;

/// The search ends after a round that leaves more than this fraction of the box along every axis.
const CONVERGED_FRACTION: f64 = 0.9;

/// The reason that a [`Field`] has no surface that can be textured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shapeless {
    /// The surface extends beyond [`Implicit::MAX_COORDINATE`](crate::Implicit::MAX_COORDINATE).
    Unbounded,
    /// The field has no surface.
    Empty,
}

impl Field {
    /// Returns a box that is certain to hold all of the surface.
    ///
    /// The search starts with the largest box that is allowed. Each round divides the box into a
    /// grid, and shrinks the box to fit the grid's cells that may hold surface.
    #[doc(hidden)]
    pub fn conservative_bounds(&self) -> Result<Bounds, Shapeless> {
        let limit = DVec3::splat(MAX_COORDINATE);
        let mut bounds = Bounds { min: -limit, max: limit };
        let mut pruner = CsgPruner::new(self);
        for _ in 0..MAX_ROUNDS {
            let mut corners = Vec::new();
            let region = QueryRegion::from_bounds(&bounds);
            pruner.visit_undecided_boxes(
                PrunedTree::WHOLE,
                &region,
                DEPTH_PER_ROUND,
                &mut |cell| {
                    corners.extend([cell.min(), cell.max()]);
                    true
                },
            );
            if corners.is_empty() {
                return Err(Shapeless::Empty);
            }

            // The padding keeps a face that lies on a wall of the box inside the box.
            let previous_size = bounds.size();
            let fitted = Bounds::around(corners);
            bounds = Bounds {
                min: (fitted.min - fitted.size() / 97.0).max(-limit),
                max: (fitted.max + fitted.size() / 89.0).min(limit),
            };
            if bounds.size().cmpgt(previous_size * CONVERGED_FRACTION).all() {
                break;
            }
        }
        let is_bounded = bounds.min.cmpgt(-limit).all() && bounds.max.cmplt(limit).all();
        if is_bounded { Ok(bounds) } else { Err(Shapeless::Unbounded) }
    }

    /// Returns true if all of `bounds` is certainly inside the solid, and false if all of it is
    /// certainly outside. Returns `None` if the box may hold surface.
    #[doc(hidden)]
    pub fn contains_box(&self, bounds: &Bounds) -> Option<bool> {
        match CsgPruner::classify(self, &QueryRegion::from_bounds(bounds)) {
            Containment::Inside => Some(true),
            Containment::Outside => Some(false),
            Containment::Undecided => None,
        }
    }
}

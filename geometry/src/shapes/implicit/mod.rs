//! Implicit surfaces, which have no mesh. They follow the functionally defined objects of Vyatkin
//! et al.: quadrics, perturbations and sampled grids, combined by set operations.
//!
//! Everything rests on one conservative test, which says that a region of space is inside the
//! solid, is outside it, or may hold some of its surface. Halving the regions that may hold surface
//! finds the surface's bounds, its pieces in each cell, and its crossings with a ray.
//!
//! A solid is built from the bottom up.
//!
//! - A `primitive` is one function that is negative inside. It is made of a `quadric`, and perhaps
//!   of a grid of `samples` and some perturbations.
//! - A `field` combines primitives in a tree of unions and intersections, which is known as
//!   constructive solid geometry (CSG). `csg_tree` has the layout of that tree.
//!
//! The conservative test is built in the same order.
//!
//! - Each primitive gives an `estimate` of its range over a `region`. For samples, the estimate
//!   comes from a `min_max_pyramid`.
//! - The `csg_pruner` combines the estimates, and drops the primitives that do not matter there.
//!
//! Three algorithms use the test: `bounding`, `cutting` (which makes each piece from a
//! `planar_patch`) and `ray_cast`. In `surface`, [`Implicit`] puts the three together.

mod bounding;
mod csg_pruner;
mod csg_tree;
mod cutting;
mod estimate;
mod field;
mod lattice;
mod min_max_pyramid;
mod planar_patch;
mod primitive;
mod quadric;
mod ray_cast;
mod region;
mod samples;
mod surface;
#[cfg(test)]
mod tests;

pub use self::bounding::Shapeless;
pub use self::field::Field;
pub use self::samples::Samples;
pub use self::surface::Implicit;

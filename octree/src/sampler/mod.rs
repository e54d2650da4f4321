//! Filtered lookups. `docs/renderers/lookups.md` gives the rules.
//!
//! The lookup is written once and compiled for each combination of three type parameters: a vector
//! `kernel` (`K`), a reader for one of the tile `forms` (`F`), and a `layout` of values (`L`). A
//! [`Sampler`] picks its `engine` when it is made, so each call from the host costs one dynamic
//! call.
//!
//! One lookup passes through these steps:
//!
//! 1. `lookup` and `gradient` take the host's query, as `options` defines it, and `site` puts the
//!    query into the octree's own terms.
//! 2. One of the `filters` decides which levels and points to read. The `context` holds what they
//!    all need.
//! 3. A `stencil` is the eight cells around a point. `tiles` finds the tiles that hold those cells,
//!    and `prefetch` overlaps the waits for memory.
//! 4. `lanes` and `cells` find all eight cells at once, and one of the `forms` reads their sides.
//! 5. `weights` weighs the sides, and `level_sum` adds them up. Whatever weight a level cannot
//!    answer for passes to the next coarser level.
//!
//! A batch takes the same steps a `packet` of lookups at a time, with a `part_list` of the tiles
//! that the packet touches.
//!
//! Two scalar versions of the rules sit beside the fast path. The tests hold every kernel to
//! `reference`, and `reconstruction` predicts lookups for tiles that are not yet in a file.

mod cells;
mod context;
mod engine;
mod filters;
mod forms;
mod gradient;
mod kernel;
mod lanes;
mod layout;
mod level_sum;
mod lookup;
mod options;
mod packet;
mod part_list;
mod prefetch;
mod reconstruction;
mod site;
mod stencil;
mod tiles;
mod weights;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

pub use self::kernel::Instructions;
pub use self::lookup::Sampler;
pub use self::options::{Filter, Outcome, Query, SamplerOptions, Stats};
pub use self::reconstruction::{
    GridPoint, Neighbourhood, WeightedSide, WeightedSides, trilinear_weights,
};

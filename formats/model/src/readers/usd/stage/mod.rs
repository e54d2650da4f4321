//! Access to a composed stage.
//!
//! `open` composes the stage, and `resolver` finds and reads its layers. `variants` then makes the
//! user's selections. The rest of the reader sees the stage through [`UsdPrim`], whose methods are
//! in `prim`, `attribute` and `colour_space`. `numbers` hides USD's many numeric types.

mod attribute;
mod colour_space;
mod error;
mod numbers;
mod open;
mod prim;
mod resolver;
mod variants;

pub(super) use self::error::usd_error;
pub(super) use self::numbers::{UsdNumbers, append_numbers, unit_quaternion};
pub(crate) use self::open::has_usd_extension;
pub(super) use self::open::with_stage;
pub(super) use self::prim::{MAX_PRIM_DEPTH, UsdPrim};
pub(super) use self::variants::select_variants;

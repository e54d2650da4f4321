//! Conversions. Each is a straight line: read, plan, bake, encode, publish.
//!
//! 1. [`output`] checks where the result will go, before anything is read.
//! 2. One file for each kind of conversion reads the inputs into a [`pipeline::Conversion`]:
//!    [`model`] for a mesh or an implicit model, [`volume`], [`mod@rebake`], and [`frames`] for an
//!    image sequence. [`provenance`] describes the options for the provenance record.
//! 3. [`pipeline::run`] takes that value through the remaining stages.
//!
//! A conversion may be split into shards, as `docs/pipeline/large-assets.md` describes. The
//! pipeline of each shard then stops after the bake, and writes a [`part`] file. [`mod@join`]
//! checks the [`part_set`] and runs the stages that remain.
//!
//! The frames of a sequence share one [`cached_surface`], so the model is cut into cells only once.
//!
//! [`mod@recode`] and [`zerobit`] have the same stages but no surface to bake, so they do not use
//! the pipeline.

mod cached_surface;
mod frames;
mod join;
mod model;
mod options;
mod output;
mod part;
mod part_set;
mod pipeline;
mod provenance;
mod rebake;
mod recode;
mod volume;
mod zerobit;

pub use self::frames::convert_frames;
pub use self::join::join;
pub use self::model::convert;
pub use self::options::{ConvertOptions, Converted};
pub use self::output::warn_if_tolerance_is_large;
pub use self::rebake::rebake;
pub use self::recode::recode;
pub use self::volume::convert_volume;
pub use self::zerobit::{Encoded, ZerobitOptions, encode_zerobit};

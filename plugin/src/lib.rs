//! The C interface of Octex. `include/otx.h` is generated from these files, and is its manual.
//!
//! Every entry point checks for null and stops panics. The one condition for safety is the same
//! for all of them, and the header states it once: a pointer that is not null must be valid.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

// The header follows this order, which the blank lines keep from being sorted.
mod status;

mod texture;

mod sampler;

mod lookup;

mod look;

mod cache;

pub use cache::*;
pub use look::*;
pub use lookup::*;
pub use sampler::*;
pub use status::*;
pub use texture::*;

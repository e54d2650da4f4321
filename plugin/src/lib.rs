//! The C interface of Octex.
//!
//! `include/otx.h` is generated from these files by cbindgen. The doc comments of the public items
//! become the header's comments, which are the manual for renderer authors. After changing any of
//! them, run `OTX_WRITE_HEADER=1 cargo test -p otx`.
//!
//! The modules follow the order in which a renderer makes its calls. It opens a `texture`, makes a
//! `sampler` for each thread, and then makes a `lookup`, or shades a `look`, at each shading point.
//! Most calls return a `status`, and the limits of the whole process are in `cache`.
//!
//! # Safety
//!
//! Every entry point checks for null pointers and contains panics, with the help of `boundary`. All
//! of them have the same condition for safety, which the header states once: a pointer that is not
//! null must be valid for the use that the call describes.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

// The header's declarations follow the order of these modules. The blank lines stop rustfmt from
// sorting them.
mod status;

mod texture;

mod sampler;

mod lookup;

mod look;

mod cache;

// These modules add nothing to the header.
mod any_sampler;
mod boundary;

pub use cache::*;
pub use look::*;
pub use lookup::*;
pub use sampler::*;
pub use status::*;
pub use texture::*;

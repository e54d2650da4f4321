//! The provenance record: the JSON in a file's header that says how the file was made.
//!
//! A record has no time and no folder in it, so the same job gives the same bytes on any machine.
//! No lookup depends on a record.
//!
//! A texture or a paint file holds a [`Provenance`], and a zerobit volume holds a
//! [`ZerobitProvenance`]. Both list their input files as [`Fingerprint`]s. A texture that was made
//! from another texture also holds the earlier record, as a [`RawRecord`].
//!
//! This crate is internal to Octex, and may change in any release.
#![forbid(unsafe_code)]

mod json;
mod options;
mod texture;
mod zerobit;

pub use json::RawRecord;
pub use options::{Fingerprint, RecordedMap, RecordedModel, RecordedOptions, RecordedVolume};
pub use texture::{Command, Provenance, RebakeSource};
pub use zerobit::{RecordedTarget, ZerobitProvenance};

/// What a record calls the program that wrote it.
pub const TOOL: &str = concat!("octex ", env!("CARGO_PKG_VERSION"));

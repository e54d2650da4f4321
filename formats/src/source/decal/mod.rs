//! Decals: projected objects that are blended over the values that a model already has.
//!
//! [`mod@file`] reads a decal file, whose entries are in [`spec`], and applies it in two passes.
//! The first pass adds the [`channels`] that the decals ask for. The second loads each object and
//! its masks, as a decal that can [`blend`] itself into those channels. A [`contour`] becomes two
//! decals, one of which holds a [`distance`] field. The result is a [`DecalSource`].
//!
//! The file format is described in `docs/artists/decals.md`.

mod blend;
mod channels;
mod contour;
mod decal_source;
mod distance;
mod file;
mod spec;

pub(crate) use self::decal_source::DecalSource;
pub(crate) use self::file::{DecalContext, DecalFile};

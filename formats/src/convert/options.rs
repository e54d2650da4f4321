//! What a caller asks of a conversion, and what the caller gets back.

use std::path::PathBuf;

use octex_geometry::{BakeOptions, Shard};

use crate::source::SourceOptions;

/// The options of a conversion. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// What colours the model.
    pub source: SourceOptions,
    /// A file of decals to project over the model's colours. See `docs/artists/decals.md`.
    pub decals: Option<PathBuf>,
    /// How fine the texture is, and how it is stored.
    pub bake: BakeOptions,
    /// The only shard to bake. The output is then a part for [`join`](crate::join()), not a
    /// texture.
    pub shard: Option<Shard>,
    /// Other files that the caller is going to write. The conversion fails if any is an input.
    pub other_outputs: Vec<PathBuf>,
}

impl ConvertOptions {
    /// Returns the options for colouring a mesh, which needs no colour of its own if it gets
    /// decals.
    pub(super) fn mesh_source(&self) -> SourceOptions {
        SourceOptions { may_be_bare: self.decals.is_some(), ..self.source.clone() }
    }
}

/// The files that a finished conversion depended on.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Converted {
    /// Every file that the texture was made from.
    pub inputs: Vec<PathBuf>,
    /// Files that the model names but that were not there, such as a USD layer that is not yet
    /// published.
    pub absent: Vec<PathBuf>,
}

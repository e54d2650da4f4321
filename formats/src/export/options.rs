//! What a caller asks of an export, and what the caller gets back.

use std::path::PathBuf;

use octex_model::ModelOptions;

/// The options of an export. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Which shape to take from the model's file. Whatever is not set is taken from the texture's
    /// provenance record.
    pub model: ModelOptions,
    /// The width and height of each map. The default is a power of two that makes the texels about
    /// as large as most cells.
    pub size: Option<[u32; 2]>,
    /// The channel or named map to write. The default is the first map, or every map if the name of
    /// the output has `<CHANNEL>` in it.
    pub channel: Option<String>,
    /// Whether to lay out new UVs even if the model has some.
    pub atlas: bool,
}

/// A file that has been exported.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exported {
    /// Where the file is.
    pub path: PathBuf,
    /// The width and height of the map in the file.
    pub size: [u32; 2],
}

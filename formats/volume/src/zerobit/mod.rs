//! The zerobit codec, after Bajaj, Ihm and Park, "Compression-based 3D texture mapping for
//! real-time rendering" (2000).
//!
//! This is a lossy wavelet codec in which any cell of 4³ voxels can be decoded without the others,
//! so a texture can stay compressed while it is rendered. `layout` divides a volume into those
//! cells, and groups them into unit blocks. Both terms are the paper's, and have nothing to do with
//! the cells and blocks of an octree. Encoding then follows the paper's stages:
//!
//! | Stage | Module | What it does |
//! |---|---|---|
//! | Cell selection | `selection` | Keeps only the cells that a model's surface touches. |
//! | Transform | `haar` | Applies the 3D Haar transform twice to each cell. |
//! | Truncation | `truncation` | Drops all but the largest coefficients. |
//! | Quantisation | `codebook`, `quantiser` | Replaces each coefficient with 8-bit indices. |
//! | Zerobit encoding | `block_writer` | Packs the indices, with bits that mark the empty sets. |
//!
//! `encoder` runs those stages once, and `compress` repeats them until it meets a `target`.
//!
//! For decoding, `file` loads a [`Zerobit`], and `block` reconstructs one cell of it. `decode`
//! expands a whole level, and `cache` keeps the cells that one thread has used lately.
//!
//! The paper gives no file layout, so the container is Octex's own. The container and the
//! departures from the paper are described in `docs/reference/zb-format.md`.

mod block;
mod block_writer;
mod cache;
mod codebook;
mod coding;
mod compress;
mod decode;
mod encoder;
mod file;
mod haar;
mod layout;
mod quantiser;
mod selection;
mod target;
#[cfg(test)]
mod tests;
mod truncation;
mod volume;

pub use self::cache::{CellCache, CellCacheStats};
pub use self::compress::CompressedVolume;
pub(crate) use self::layout::STORED_LEVELS;
pub use self::selection::CellSelection;
pub use self::target::Target;
pub use self::volume::Zerobit;

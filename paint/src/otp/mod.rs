//! The `.otp` paint file, which holds a canvas and the steps that can be undone.
//!
//! A paint file is always read and written whole. It stores the octree depth first, as Benson and
//! Davis suggest for painting (section 4.3.2). `docs/reference/otp-format.md` specifies the format,
//! whose layout is this:
//!
//! ```text
//! file  = magic | version | origin | bounds | channels | state | tree | count | steps | CRC-32
//! state = cell size | depth | tolerance | provenance record
//! tree  = tile | a bit for each child | the tree of each child
//! tile  = form | count | for each side: cell, tag, value
//! step  = label | state | count | for each tile that the step replaced: level, position, tile
//! ```
//!
//! [`signature`] recognises a paint file, [`mod@read`] parses one, and [`mod@write`] saves one.

mod read;
mod signature;
mod write;

pub(crate) use self::read::read_paint_file;

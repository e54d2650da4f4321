//! Groups of flags that several commands take. Each group converts to one part of a request.

mod memory;
mod model;
mod source;
mod viewpoint;
mod volume;

pub use self::memory::MemoryFlag;
pub use self::model::ModelFlags;
pub use self::source::SourceFlags;
pub use self::viewpoint::ViewpointFlags;
pub use self::volume::{VOLUME_HELP, VolumeReadingFlags, VolumeTexturingFlags};

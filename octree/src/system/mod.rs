//! Everything that depends on the operating system.
//!
//! The rest of Octex uses only the portable part of the standard library, so a port to another
//! system changes this module alone.

mod files;
mod limits;
mod lock;

pub use self::files::{PositionedIo, modification_time, path_from_bytes};
pub use self::limits::{granted_cores, granted_memory};
pub use self::lock::FileLock;

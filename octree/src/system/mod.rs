//! Everything that depends on the operating system.
//!
//! The rest of Octex uses only the portable part of the standard library, so a port to another
//! system changes this module alone.
//!
//! - `files`, `mapping`, `spill` and `lock` open, map and lock files.
//! - `limits` finds what the process has been granted, `resident_memory` finds what it is using,
//!   and `memory_budget` decides how much of the rest its jobs may take.
//! - `settings` reads Octex's environment variables, and `byte_size` parses sizes such as `512M`.

mod byte_size;
mod files;
mod limits;
mod lock;
mod mapping;
mod memory_budget;
mod resident_memory;
pub(crate) mod settings;
mod spill;

pub use self::byte_size::parse_size;
pub(crate) use self::files::{
    FileVersion, default_permissions, free_disk_bytes, is_on_network, open_without_blocking,
    path_to_bytes,
};
pub use self::files::{PositionedIo, modification_time, path_from_bytes};
pub use self::limits::{granted_cores, granted_memory};
pub use self::lock::FileLock;
pub(crate) use self::mapping::MappedFile;
pub use self::memory_budget::MemoryBudget;
pub use self::resident_memory::ResidentMemory;
pub use self::spill::SpillFile;

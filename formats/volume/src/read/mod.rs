//! Reading volumes.
//!
//! `format` tells the formats apart by a file's name, and `volume` calls the reader of that format
//! with the user's `options`.
//!
//! | Module | Format |
//! |---|---|
//! | `nrrd` | NRRD |
//! | `mhd` | MetaImage |
//! | `raw` | Voxels with no header |
//! | `stack` | Numbered images, or the pages of a TIFF |
//! | `vdb` | An OpenVDB float grid |
//!
//! NRRD and MetaImage both have a text `header`, which names its `data_files`. Those two formats
//! and raw files store their numbers alike, and `payload` reads them for all three.

mod data_files;
mod format;
mod header;
mod locate;
mod mhd;
mod nrrd;
mod options;
mod payload;
mod raw;
mod stack;
mod stored_type;
#[cfg(test)]
mod tests;
mod vdb;
mod volume;

pub use self::locate::locate_volume;
pub use self::options::VolumeOptions;
pub use self::stored_type::RawType;

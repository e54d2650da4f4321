//! What decal files and look files have in common. Both are TOML files that people write by hand.
//!
//! [`SpecEntry`] is a value together with its place in the file, so that an error can cite the
//! line. [`NumberOrColour`] is a value that both kinds of file hold.

mod entry;
mod number_or_colour;

pub(crate) use self::entry::{SpecEntry, SpecEntryError, SpecEntryResult};
pub(crate) use self::number_or_colour::NumberOrColour;

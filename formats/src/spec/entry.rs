//! An entry of a TOML file, and errors that cite its line.

use std::fmt::Display;
use std::path::Path;

use octex_input::TomlFile;
use octex_octree::{DataError, Error, Result};
use toml::Spanned;

/// Why an entry cannot be used. [`SpecEntry::interpret`] adds the file and the line.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SpecEntryError {
    /// The entry itself is wrong.
    #[error(transparent)]
    Data(#[from] DataError),
    /// A file that the entry names could not be found or read.
    #[error(transparent)]
    NamedFile(#[from] Error),
}

impl SpecEntryError {
    /// Makes the error for an entry that breaks a rule.
    pub fn invalid(cause: impl Display) -> Self {
        Self::Data(DataError::invalid(cause))
    }
}

/// The result of interpreting an entry whose line is known only to the caller.
pub(crate) type SpecEntryResult<T> = std::result::Result<T, SpecEntryError>;

/// A value of a TOML file, with the place where it is written.
pub(crate) struct SpecEntry<'a, T> {
    pub value: &'a T,
    file: &'a TomlFile,
    byte_offset: usize,
}

impl<'a, T> SpecEntry<'a, T> {
    /// Pairs `value` with the file that it was parsed from.
    pub fn new(file: &'a TomlFile, value: &'a Spanned<T>) -> Self {
        Self { value: value.get_ref(), file, byte_offset: value.span().start }
    }

    /// Returns an [`Error::Invalid`] that cites the entry's file and line.
    pub fn error(&self, cause: impl Display) -> Error {
        self.file.error(self.byte_offset, cause)
    }

    /// Calls `interpret` with the value and the path of its file. Any failure is reported at the
    /// entry's line, even if its cause is in another file, since that line is what a user can
    /// change.
    pub fn interpret<U>(
        &self,
        interpret: impl FnOnce(&'a T, &'a Path) -> SpecEntryResult<U>,
    ) -> Result<U> {
        interpret(self.value, self.file.path()).map_err(|cause| self.error(cause))
    }
}

//! The errors of the whole workspace.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, and in which file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not read or write a file.
    #[error("{}: {source}", path.display())]
    Io {
        /// The path of the file.
        path: PathBuf,
        /// The operating system's own error.
        source: io::Error,
    },
    /// A file is damaged, or breaks the rules of its format.
    #[error("{}: {cause}", path.display())]
    Invalid {
        /// The path of the file.
        path: PathBuf,
        /// What is wrong with the file.
        cause: String,
    },
    /// A file may be valid, but uses a feature or a size that Octex does not handle.
    #[error("{}: {cause}", path.display())]
    Unsupported {
        /// The path of the file.
        path: PathBuf,
        /// The feature or the size that Octex does not handle.
        cause: String,
    },
    /// The request cannot be met, whatever the files hold.
    #[error("{0}")]
    Request(String),
}

impl Error {
    /// Returns a function for `map_err` that attaches `path` to an error of the operating system.
    pub fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }

    /// Makes an [`Error::Invalid`].
    pub fn invalid(path: &Path, cause: impl Display) -> Self {
        Self::Invalid { path: path.to_owned(), cause: cause.to_string() }
    }

    /// Makes an [`Error::Unsupported`].
    pub fn unsupported(path: &Path, cause: impl Display) -> Self {
        Self::Unsupported { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// The result of reading or checking data whose file is known only to the caller.
pub type DataResult<T> = std::result::Result<T, DataError>;

/// What is wrong with some data, before it is known which file the data came from.
///
/// Parsers and checks return this. The function that opened the file turns it into an [`Error`]
/// with [`DataError::in_file`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DataError {
    /// The data is damaged, or breaks the rules of its format.
    #[error("{0}")]
    Invalid(String),
    /// The data may be valid, but uses a feature or a size that Octex does not handle.
    #[error("{0}")]
    Unsupported(String),
}

impl DataError {
    /// Makes a [`DataError::Invalid`].
    #[cold]
    pub fn invalid(cause: impl Display) -> Self {
        Self::Invalid(cause.to_string())
    }

    /// Makes a [`DataError::Unsupported`].
    #[cold]
    pub fn unsupported(cause: impl Display) -> Self {
        Self::Unsupported(cause.to_string())
    }

    /// Says where in the data the fault is, such as "line 12" or "the mesh /chair/seat".
    pub fn at(self, place: impl Display) -> Self {
        match self {
            Self::Invalid(cause) => Self::Invalid(format!("{place}: {cause}")),
            Self::Unsupported(cause) => Self::Unsupported(format!("{place}: {cause}")),
        }
    }

    /// Names the file that the data came from.
    pub fn in_file(self, path: &Path) -> Error {
        match self {
            Self::Invalid(cause) => Error::invalid(path, cause),
            Self::Unsupported(cause) => Error::unsupported(path, cause),
        }
    }

    /// Reports the fault as one in a caller's request, for data that did not come from a file.
    pub fn in_request(self) -> Error {
        Error::Request(self.to_string())
    }
}

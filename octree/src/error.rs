//! The one error type of the workspace.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, and in which file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read or write a file.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's own error.
        source: io::Error,
    },
    /// A file is damaged, or breaks the rules of its format.
    #[error("{}: {cause}", path.display())]
    Invalid {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file may be sound, but uses a feature or a size that Octex does not handle.
    #[error("{}: {cause}", path.display())]
    Unsupported {
        /// The file.
        path: PathBuf,
        /// What it uses.
        cause: String,
    },
    /// The request cannot be met, whatever the files hold.
    #[error("{0}")]
    Request(String),
}

impl Error {
    /// For `map_err`: attaches `path` to a system error.
    pub fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }

    /// An [`Error::Invalid`].
    pub fn invalid(path: &Path, cause: impl Display) -> Self {
        Self::Invalid { path: path.to_owned(), cause: cause.to_string() }
    }

    /// An [`Error::Unsupported`].
    pub fn unsupported(path: &Path, cause: impl Display) -> Self {
        Self::Unsupported { path: path.to_owned(), cause: cause.to_string() }
    }
}

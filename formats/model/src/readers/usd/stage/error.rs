//! Shortens the errors of the `openusd` crate.

use std::fmt::Display;

use octex_octree::DataError;

const MAX_MESSAGE_CHARS: usize = 400;

/// Makes one line of an `openusd` error, whose chain of causes can run to many lines.
pub(crate) fn usd_error(error: impl Display) -> DataError {
    let with_causes = format!("{error:#}");
    let one_line = Vec::from_iter(with_causes.split_whitespace()).join(" ");
    DataError::Invalid(one_line.chars().take(MAX_MESSAGE_CHARS).collect())
}

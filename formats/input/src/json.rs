//! JSON files that people write by hand, and errors that help them.

use std::path::Path;

use octex_octree::{DataError, DataResult, Result};
use serde::de::DeserializeOwned;

use crate::suggestion::with_suggestion;
use crate::{input, text};

/// Reads a JSON file in any common encoding, as [`parse`] does.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse(&text::decode(&input::read(path)?)).map_err(|error| error.in_file(path))
}

/// Parses JSON that nests at most 128 deep. An error names the field at fault, and suggests the right
/// spelling of a misspelt word.
pub fn parse<T: DeserializeOwned>(json: &str) -> DataResult<T> {
    let mut reader = serde_json::Deserializer::from_str(json);
    let value = serde_path_to_error::deserialize(&mut reader)
        .map_err(|error| DataError::Invalid(with_suggestion(error.to_string())))?;
    reader.end().map(|()| value).map_err(DataError::invalid)
}

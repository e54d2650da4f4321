//! JSON files that people write by hand, and errors that help them.

use std::path::Path;

use octex_octree::{DataError, DataResult, Result};
use serde::de::DeserializeOwned;

use crate::{input, text};

/// Reads JSON in any common encoding. An error names the field, and for a misspelt word suggests
/// the right one. Nesting is limited to 128.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse(&text::decode(&input::read(path)?)).map_err(|error| error.in_file(path))
}

pub fn parse<T: DeserializeOwned>(json: &str) -> DataResult<T> {
    let mut reader = serde_json::Deserializer::from_str(json);
    let value = serde_path_to_error::deserialize(&mut reader)
        .map_err(|error| DataError::Invalid(with_suggestion(error.to_string())))?;
    reader.end().map(|()| value).map_err(DataError::invalid)
}

/// Serde writes "unknown field `a`, expected one of `b`, `c`".
pub(crate) fn with_suggestion(message: String) -> String {
    let suggest = || {
        let (_, rest) =
            message.split_once("unknown field ").or(message.split_once("unknown variant "))?;
        let mut words = rest.split('`').skip(1).step_by(2);
        let given = words.next()?.to_lowercase();
        let scores = words.map(|word| (strsim::jaro_winkler(&given, word), word));
        scores.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.75)
    };
    let hint = suggest().map(|(_, word)| format!("; did you mean `{word}`?"));
    message.replace(char::is_control, " ") + &hint.unwrap_or_default()
}

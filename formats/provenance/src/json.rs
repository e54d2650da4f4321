//! How records are written as JSON, and read back.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

/// Any JSON that a record carries along unchanged, such as the record of an earlier file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct RawRecord(Value);

impl RawRecord {
    /// Reads the text of a record. Text that is not JSON becomes `null`.
    pub fn new(text: &str) -> Self {
        Self(serde_json::from_str(text).unwrap_or_default())
    }

    pub(crate) fn value(&self) -> &Value {
        &self.0
    }
}

/// Writes compact JSON with its keys sorted, so that the bytes do not depend on the order of a
/// struct's fields.
pub(crate) fn to_text(record: &impl Serialize) -> String {
    serde_json::to_value(record).unwrap_or_default().to_string()
}

/// Reads a key that is present as `Some`, even if its value is `null`, so that it is written back.
pub(crate) fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

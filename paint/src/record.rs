//! What a painted texture's record says: its fill, its latest steps, and what it was painted over.

use std::path::Path;

use octex_formats::{ModelOptions, TOOL};
use serde_json::{Value, json};

/// The record lists this many steps, so that it does not grow without end.
const MOST_STEPS: usize = 64;

pub(crate) fn of_fill(value: &[f32]) -> String {
    json!({"tool": TOOL, "command": "paint", "fill": value}).to_string()
}

/// Notes how the model of a new texture was read.
pub(crate) fn with_model(record: &str, model: &Path, options: &ModelOptions) -> String {
    let mut record = serde_json::from_str(record).unwrap_or_default();
    options.record(model, &mut record);
    record.to_string()
}

pub(crate) fn with_step(record: &str, label: &str) -> String {
    let old: Value = serde_json::from_str(record).unwrap_or_default();
    let mut new = if old["command"] == "paint" {
        old
    } else {
        json!({"command": "paint", "fill": fill(record), "earlier": old})
    };
    let mut steps = new["steps"].as_array().cloned().unwrap_or_default();
    steps.push(label.into());
    new["steps"] = steps[steps.len().saturating_sub(MOST_STEPS)..].into();
    new["tool"] = TOOL.into();
    new.to_string()
}

/// The value that the texture was first filled with, if it began that way.
pub(crate) fn fill(record: &str) -> Option<Vec<f32>> {
    let record: Value = serde_json::from_str(record).ok()?;
    let mut line = std::iter::successors(Some(&record), |record| record.get("earlier"));
    line.find_map(|record| serde_json::from_value(record.get("fill")?.clone()).ok())
}

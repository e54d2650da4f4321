//! The record of a texture or a paint file.

use std::collections::BTreeMap;
use std::{fmt, iter};

use serde::{Deserialize, Serialize};

use crate::TOOL;
use crate::json::{self, RawRecord};
use crate::options::{Fingerprint, RecordedModel, RecordedOptions, RecordedVolume};

/// A record lists at most this many steps of painting, so that it does not grow without end.
const MAX_STEPS: usize = 64;

/// The kind of job that wrote a texture.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    /// A conversion, a rebake, or a change of codec.
    Convert,
    /// Painting.
    Paint,
    /// A job of another program, or of a later release.
    #[serde(untagged)]
    Other(String),
}

/// How a texture was made. Its `Display` form is the JSON that a header holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    /// The program and its version.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tool: Option<String>,
    /// The kind of job.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<Command>,
    /// The name of the model or of the file that was converted, without its folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<String>,
    /// How the model was read, unless that was with the defaults.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<RecordedModel>,
    /// The options of a conversion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub options: Option<RecordedOptions>,
    /// Every file that a conversion read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub files: Option<Vec<Fingerprint>>,
    /// The texture's frame, if it is one of a sequence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<i64>,
    /// For each contour by name, the size of its finest detail in the model's units.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub contours: BTreeMap<String, f64>,
    /// The volume that gave the colours.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<RecordedVolume>,
    /// The texture that was baked again onto this model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<RebakeSource>,
    /// The record of the texture that this one was recoded from or painted over.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "json::present")]
    pub earlier: Option<RawRecord>,
    /// The value that a painted texture began with. `Some(None)` is written as `null`, and means
    /// that the texture began as a conversion.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "json::present")]
    pub fill: Option<Option<Vec<f64>>>,
    /// The labels of the latest steps of painting, from the oldest.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<String>,
    /// The keys that this release does not know, which are written back unchanged.
    #[serde(flatten)]
    pub unknown: BTreeMap<String, RawRecord>,
}

/// The texture that a rebake took its values from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RebakeSource {
    /// The texture's name, without its folder.
    pub file: String,
    /// The furthest that a value was carried, in the model's units.
    pub reach: f64,
    /// The texture's own record.
    pub record: RawRecord,
}

impl Provenance {
    /// Starts the record of a job that this release runs.
    pub fn new(command: Command) -> Self {
        Self { tool: Some(TOOL.into()), command: Some(command), ..Self::default() }
    }

    /// Starts the record of a paint file that begins as one plain value.
    pub fn of_fill(value: &[f32]) -> Self {
        Self { fill: Some(Some(widen(value))), ..Self::new(Command::Paint) }
    }

    /// Reads a header's record. Returns `None` if the text is not a JSON object, or if a key that
    /// this release knows has a value of another type.
    pub fn parse(text: &str) -> Option<Self> {
        Self::from_raw(&RawRecord::new(text))
    }

    /// Reads a record from its JSON. This is never inlined, so that the large deserialiser is
    /// compiled once and not in every crate.
    #[inline(never)]
    fn from_raw(record: &RawRecord) -> Option<Self> {
        Self::deserialize(record.value()).ok()
    }

    /// Reads a header's record. Text that is not a record gives an empty record.
    pub fn parse_or_empty(text: &str) -> Self {
        Self::parse(text).unwrap_or_default()
    }

    /// Returns the record of the texture whose record is `text`, after one more step of painting.
    pub fn after_paint_step(text: &str, label: &str) -> Self {
        let old = Self::parse_or_empty(text);
        let mut new = if old.command == Some(Command::Paint) {
            Self { tool: Some(TOOL.into()), ..old }
        } else {
            Self {
                fill: Some(old.original_fill().as_deref().map(widen)),
                earlier: Some(RawRecord::new(text)),
                ..Self::new(Command::Paint)
            }
        };
        new.steps.push(label.into());
        new.steps.drain(..new.steps.len().saturating_sub(MAX_STEPS));
        new
    }

    /// Returns this record, and then the record of each earlier texture on the same model.
    pub fn history(self) -> impl Iterator<Item = Self> {
        iter::successors(Some(self), |record| Self::from_raw(record.earlier.as_ref()?))
    }

    /// Returns the value that the texture was first filled with, if it began as a fill.
    pub fn original_fill(self) -> Option<Vec<f32>> {
        let fill = self.history().find_map(|record| record.fill.flatten())?;
        Some(fill.into_iter().map(|number| number as f32).collect())
    }

    /// Returns the size of a contour's finest detail. A contour survives recoding, painting and
    /// rebaking, so the records of all those sources are searched.
    pub fn contour_detail(self, name: &str) -> Option<f64> {
        let source = |record: &Self| {
            let rebaked_from = record.from.as_ref().map(|from| &from.record);
            Self::from_raw(record.earlier.as_ref().or(rebaked_from)?)
        };
        iter::successors(Some(self), source).find_map(|record| record.contours.get(name).copied())
    }

    /// Tells whether the job read a file with this name and this BLAKE3 hash.
    pub fn has_input(&self, name: &str, blake3: &str) -> bool {
        let mut files = self.files.iter().flatten();
        files.any(|file| file.name == name && file.blake3.as_deref() == Some(blake3))
    }
}

impl fmt::Display for Provenance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&json::to_text(self))
    }
}

fn widen(numbers: &[f32]) -> Vec<f64> {
    numbers.iter().copied().map(f64::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_is_written_back_unchanged_with_keys_that_are_not_known() {
        let text = r#"{"artist":[1],"command":"sculpt","earlier":null,"fill":null,"tool":"x"}"#;
        assert_eq!(Provenance::parse(text).unwrap().to_string(), text);
    }

    #[test]
    fn painting_over_a_published_fill_still_knows_the_fill() {
        let filled = Provenance::of_fill(&[0.1, 0.5]).to_string();
        let published = Provenance {
            earlier: Some(RawRecord::new(&filled)),
            ..Provenance::new(Command::Convert)
        };
        let painted = Provenance::after_paint_step(&published.to_string(), "a stroke");
        assert_eq!(painted.clone().history().count(), 3);
        assert_eq!(painted.original_fill(), Some(vec![0.1, 0.5]));
    }

    #[test]
    fn only_the_latest_steps_are_listed() {
        let mut record = Provenance::of_fill(&[1.0]);
        for step in 0..=MAX_STEPS {
            record = Provenance::after_paint_step(&record.to_string(), &step.to_string());
        }
        assert_eq!(record.steps.len(), MAX_STEPS);
        assert_eq!(record.steps[0], "1");
    }

    #[test]
    fn a_contour_is_found_through_a_rebake() {
        let record = RawRecord::new(r#"{"contours":{"logo":0.25}}"#);
        let from = Some(RebakeSource { record, ..RebakeSource::default() });
        let rebaked = Provenance { from, ..Provenance::new(Command::Convert) };
        assert_eq!(rebaked.clone().contour_detail("logo"), Some(0.25));
        assert_eq!(rebaked.contour_detail("other"), None);
    }

    #[test]
    fn text_that_is_not_a_record_gives_an_empty_record() {
        for text in ["", "[1]", r#"{"steps":7}"#] {
            assert_eq!(Provenance::parse_or_empty(text), Provenance::default(), "{text}");
        }
    }
}

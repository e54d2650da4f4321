//! Which shape to take from a model's file.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use octex_input::file_name;
use octex_provenance::{Provenance, RecordedModel};
use serde::{Deserialize, Serialize};

/// A choice in a USD variant set, written `SET=CHOICE` for every prim that has the set, or
/// `/PRIM:SET=CHOICE` for one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Variant {
    pub(crate) prim: Option<String>,
    pub(crate) set: String,
    pub(crate) choice: String,
}

impl FromStr for Variant {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (prim, rest) = text
            .split_once(':')
            .filter(|_| text.starts_with('/'))
            .map_or((None, text), |(prim, rest)| (Some(prim.into()), rest));
        let parts =
            rest.split_once('=').filter(|(set, choice)| !set.is_empty() && !choice.is_empty());
        let (set, choice) = parts.ok_or("write SET=CHOICE, or /PRIM:SET=CHOICE")?;
        Ok(Self { prim, set: set.into(), choice: choice.into() })
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.prim.iter().try_for_each(|prim| write!(f, "{prim}:"))?;
        write!(f, "{}={}", self.set, self.choice)
    }
}

impl TryFrom<String> for Variant {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Variant> for String {
    fn from(variant: Variant) -> Self {
        variant.to_string()
    }
}

/// How to read a model. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ModelOptions {
    /// Levels of subdivision. Without it there are none, and a USD mesh that asks for them is warned of.
    pub subdiv: Option<u8>,
    /// Keeps the texture on the control cage, where it holds at any level of subdivision.
    pub on_cage: bool,
    /// The UV set to use in place of the base colour's: a USD primvar, or a glTF's number.
    pub uv_set: Option<String>,
    /// For USD, in the order that they are made.
    pub variants: Vec<Variant>,
    /// For USD, the path of the only prim to read, with all that is under it.
    pub prim: Option<String>,
    /// For USD, the time code. Without it, each attribute has its earliest sample, or else its default.
    pub time: Option<f64>,
    /// For USD, the primvar with the rest positions, or `none`. By default, `rest`, `Pref` or `__Pref`.
    pub rest_primvar: Option<String>,
    /// For USD, leaves rest positions as they stand, as a renderer's primvar reader does. Otherwise
    /// they take their mesh's transform at the earliest time.
    pub raw_rest: bool,
    /// The time that a texture was made at, which is that of a rest model that is given apart.
    #[serde(skip)]
    pub(crate) rest_time: Option<f64>,
}

impl ModelOptions {
    /// Fills in what is not set from the record of a texture, so that `model` has the shape that the
    /// texture was made on. Only `on_cage` carries over to a file of another name.
    pub fn or_recorded(self, record: &str, model: &Path) -> Self {
        let mut history = Provenance::parse_or_empty(record).history();
        let made =
            history.find_map(|record| Some((record.input.unwrap_or_default(), record.model?)));
        let Some((input, old)) = made else { return self };
        if input != file_name(model) {
            if old.subdiv.is_some_and(|levels| levels > 0) && self.subdiv.is_none() {
                tracing::warn!(
                    "{}: the texture was made on {input:?} with {old}; give --subdiv, or --subdiv 0",
                    model.display()
                );
            }
            return Self { on_cage: self.on_cage || old.on_cage, ..self };
        }
        let old_variants = old.variants.iter().filter_map(|variant| variant.parse().ok());
        Self {
            subdiv: self.subdiv.or(old.subdiv),
            on_cage: self.on_cage || old.on_cage,
            uv_set: self.uv_set.or(old.uv_set),
            variants: if self.variants.is_empty() { old_variants.collect() } else { self.variants },
            prim: self.prim.or(old.prim),
            time: self.time.or(old.time),
            rest_primvar: self.rest_primvar.or(old.rest_primvar),
            raw_rest: self.raw_rest || old.raw_rest,
            rest_time: old.time,
        }
    }

    /// Those for a rest model that is given apart from its pose.
    #[doc(hidden)]
    pub fn at_rest(&self) -> Self {
        Self { time: self.rest_time, ..self.clone() }
    }

    /// Returns the options as a provenance record lists them, or `None` if they are the defaults.
    #[doc(hidden)]
    pub fn to_record(&self) -> Option<RecordedModel> {
        let recorded = RecordedModel {
            subdiv: self.subdiv,
            on_cage: self.on_cage,
            uv_set: self.uv_set.clone(),
            variants: self.variants.iter().map(Variant::to_string).collect(),
            prim: self.prim.clone(),
            time: self.time,
            rest_primvar: self.rest_primvar.clone(),
            raw_rest: self.raw_rest,
        };
        (recorded != RecordedModel::default()).then_some(recorded)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_gives_its_own_model_every_option_and_another_none() {
        let variants = vec!["/a/b:look=worn".parse().unwrap()];
        let made = ModelOptions { subdiv: Some(2), variants, ..ModelOptions::default() };
        let first = Provenance {
            input: Some("a.usd".into()),
            model: made.to_record(),
            ..Provenance::default()
        };
        let record = Provenance::after_paint_step(&first.to_string(), "a stroke").to_string();
        assert_eq!(ModelOptions::default().or_recorded(&record, "shots/a.usd".as_ref()), made);
        let other = ModelOptions::default().or_recorded(&record, "b.obj".as_ref());
        assert_eq!(other, ModelOptions::default());
    }
}

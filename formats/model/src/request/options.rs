//! The user's choices of which shape to take from a model's file.

use std::path::Path;

use octex_input::file_name;
use octex_octree::OptionName;
use octex_provenance::{Provenance, RecordedModel};
use serde::{Deserialize, Serialize};

use super::Variant;

/// How to read a model. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ModelOptions {
    /// The number of levels of subdivision. By default there are none, and a USD mesh that is a
    /// subdivision surface causes a warning.
    pub subdiv: Option<u8>,
    /// Whether to keep the texture on the subdivision cage, where it is valid at every level of
    /// subdivision.
    pub on_cage: bool,
    /// The UV set to use in place of the base colour's: the name of a USD primvar, or the number
    /// of a glTF set.
    pub uv_set: Option<String>,
    /// The USD variants to select, in the order of selection.
    pub variants: Vec<Variant>,
    /// The path of the only USD prim to read, with everything under it.
    pub prim: Option<String>,
    /// The USD time code. By default, each attribute has its earliest sample, or its default value
    /// if it has no samples.
    pub time: Option<f64>,
    /// The USD primvar that holds the rest positions, or `none`. By default it is `rest`, `Pref`
    /// or `__Pref`.
    pub rest_primvar: Option<String>,
    /// Whether to leave USD rest positions untransformed, as a renderer's primvar reader does. By
    /// default they take their mesh's transform at the earliest time.
    pub raw_rest: bool,
    /// The time at which a texture was made. A separate rest model is read at this time.
    #[serde(skip)]
    pub(crate) rest_time: Option<f64>,
}

impl ModelOptions {
    /// Fills in the unset options from a texture's provenance record, so that `model` has the shape
    /// that the texture was made on.
    ///
    /// If the texture was made on a file of another name, only `on_cage` carries over.
    pub fn or_recorded(self, record: &str, model: &Path) -> Self {
        let mut history = Provenance::parse_or_empty(record).history();
        let Some((input, recorded)) =
            history.find_map(|step| Some((step.input.unwrap_or_default(), step.model?)))
        else {
            return self;
        };
        if input != file_name(model) {
            if recorded.subdiv.is_some_and(|levels| levels > 0) && self.subdiv.is_none() {
                tracing::warn!(
                    "{}: the texture was made on {input:?} with {recorded}; set {} to the level \
                     that this model needs, or to 0",
                    model.display(),
                    OptionName::Subdiv
                );
            }
            return Self { on_cage: self.on_cage || recorded.on_cage, ..self };
        }
        let variants = if self.variants.is_empty() {
            recorded.variants.iter().filter_map(|variant| variant.parse().ok()).collect()
        } else {
            self.variants
        };
        Self {
            subdiv: self.subdiv.or(recorded.subdiv),
            on_cage: self.on_cage || recorded.on_cage,
            uv_set: self.uv_set.or(recorded.uv_set),
            variants,
            prim: self.prim.or(recorded.prim),
            time: self.time.or(recorded.time),
            rest_primvar: self.rest_primvar.or(recorded.rest_primvar),
            raw_rest: self.raw_rest || recorded.raw_rest,
            rest_time: recorded.time,
        }
    }

    /// Returns the options for a rest model that is in a separate file from its pose.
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

    /// Returns whether an option is set that only a USD file can satisfy.
    pub(crate) fn needs_usd(&self) -> bool {
        !self.variants.is_empty() || self.prim.is_some() || self.rest_primvar.is_some()
    }

    /// Returns whether an option is set that only a mesh can satisfy. A time does not count,
    /// because it may be meant for a camera.
    pub(crate) fn needs_mesh(&self) -> bool {
        *self != Self { time: self.time, rest_time: self.rest_time, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recorded_options_carry_over_only_to_a_model_of_the_same_name() {
        let variants = vec!["/a/b:look=worn".parse().unwrap()];
        let options = ModelOptions { subdiv: Some(2), variants, ..ModelOptions::default() };
        let conversion = Provenance {
            input: Some("a.usd".into()),
            model: options.to_record(),
            ..Provenance::default()
        };
        let record = Provenance::after_paint_step(&conversion.to_string(), "a stroke").to_string();
        let options_for =
            |model: &str| ModelOptions::default().or_recorded(&record, model.as_ref());
        assert_eq!(options_for("shots/a.usd"), options);
        assert_eq!(options_for("b.obj"), ModelOptions::default());
    }
}

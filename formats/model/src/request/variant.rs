//! A choice in a USD variant set.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A choice in a USD variant set.
///
/// It is written `SET=CHOICE` for every prim that has the set, or `/PRIM:SET=CHOICE` for one prim.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Variant {
    /// The path of the only prim that the choice is for.
    pub(crate) prim: Option<String>,
    pub(crate) set: String,
    pub(crate) choice: String,
}

impl FromStr for Variant {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (prim, selection) = match text.split_once(':') {
            Some((prim, selection)) if text.starts_with('/') => (Some(prim.into()), selection),
            _ => (None, text),
        };
        match selection.split_once('=') {
            Some((set, choice)) if !set.is_empty() && !choice.is_empty() => {
                Ok(Self { prim, set: set.into(), choice: choice.into() })
            }
            _ => Err("write SET=CHOICE, or /PRIM:SET=CHOICE".into()),
        }
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(prim) = &self.prim {
            write!(formatter, "{prim}:")?;
        }
        write!(formatter, "{}={}", self.set, self.choice)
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

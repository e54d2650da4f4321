//! The channels of a new texture, and the plain value that each channel starts with.

use std::str::FromStr;

use octex_colour::Colour;
use octex_octree::{Channel, Channels, Precision, Result, Role};

use super::value::Value;

/// One map of a new texture, with the value that the map has all over the model.
#[derive(Clone, Debug, PartialEq)]
pub struct Fill {
    /// The name of the map. A single channel of data is called `NAME`, and the channels of a colour
    /// are called `NAME.R`, `NAME.G` and so on.
    pub name: Option<String>,
    /// The starting value. A colour makes RGB channels, and a number makes one channel of data.
    /// `None` makes RGBA channels that are clear.
    pub value: Option<Value>,
}

impl Fill {
    /// Unnamed RGB channels that start white.
    pub const WHITE: Self = Self { name: None, value: Some(Value::Colour(Colour([1.0; 3]))) };

    /// Returns the starting number of each of the map's channels.
    fn components(&self) -> Vec<f32> {
        match self.value {
            None => vec![0.0; 4],
            Some(Value::Colour(Colour(rgb))) => rgb.to_vec(),
            Some(Value::Number(number)) => vec![number],
        }
    }

    /// Returns the map's channels. They have 8 bits if that precision can hold the fill.
    fn channels(&self) -> Vec<Channel> {
        let components = self.components();
        let is_in_unit_range = components.iter().all(|component| (0.0..=1.0).contains(component));
        let precision = if is_in_unit_range { Precision::U8 } else { Precision::Half };
        if components.len() == 1 {
            let name = self.name.clone().unwrap_or("Y".into());
            return vec![Channel { name, precision, role: Role::Data }];
        }
        let channel_for = |&letter: &&str| {
            let name = match &self.name {
                Some(map) => format!("{map}.{letter}"),
                None => letter.to_owned(),
            };
            let role = if letter == "A" { Role::Alpha } else { Role::Colour };
            Channel { name, precision, role }
        };
        ["R", "G", "B", "A"][..components.len()].iter().map(channel_for).collect()
    }
}

/// Parses `[NAME=]VALUE`, where the value is a colour, a number or `clear`. A number with no name
/// is a grey.
impl FromStr for Fill {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (name, value_text) = match text.split_once('=') {
            Some((name, value_text)) => (Some(name), value_text),
            None => (None, text),
        };
        let value = match value_text.parse::<f32>() {
            Ok(number) if number.is_finite() && name.is_some() => Some(Value::Number(number)),
            Ok(grey) if grey.is_finite() => Some(Value::Colour(Colour([grey; 3]))),
            _ if value_text == "clear" => None,
            _ => Some(Value::Colour(value_text.parse()?)),
        };
        Ok(Self { name: name.map(str::to_owned), value })
    }
}

/// Returns the channels that `fills` describe, and the number that each channel starts with.
pub(super) fn channels_and_values(fills: &[Fill]) -> Result<(Channels, Vec<f32>)> {
    let mut channels = Vec::new();
    let mut values = Vec::new();
    for fill in fills {
        if let Some(value) = fill.value {
            value.warn_if_too_bright("the fill");
        }
        channels.extend(fill.channels());
        values.extend(fill.components());
    }
    Ok((Channels::new(channels)?, values))
}

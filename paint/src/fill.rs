//! The channels of a new texture, and the plain value that each starts with.

use std::str::FromStr;

use octex_colour::Colour;
use octex_octree::{Channel, Channels, Precision, Result, Role};

use crate::Value;

/// Some channels of a new texture.
#[derive(Clone, Debug, PartialEq)]
pub struct Fill {
    /// What to call them: `NAME` for one of data, or else `NAME.R` and so on.
    pub name: Option<String>,
    /// A colour makes RGB, and a number one channel of data. `None` makes RGBA that is clear.
    pub value: Option<Value>,
}

impl Fill {
    /// RGB that starts white.
    pub const WHITE: Self = Self { name: None, value: Some(Value::Colour(Colour([1.0; 3]))) };
}

/// `[NAME=]VALUE`, where the value is a colour, a number or `clear`.
impl FromStr for Fill {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (name, value) =
            text.split_once('=').map_or((None, text), |(name, value)| (Some(name), value));
        let value = match value.parse::<f32>() {
            Ok(number) if number.is_finite() && name.is_some() => Some(Value::Number(number)),
            Ok(number) if number.is_finite() => Some(Value::Colour(Colour([number; 3]))),
            _ if value == "clear" => None,
            _ => Some(Value::Colour(value.parse()?)),
        };
        Ok(Self { name: name.map(str::to_owned), value })
    }
}

/// The channels of `fills`, and the number that each starts with.
pub(crate) fn channels(fills: &[Fill]) -> Result<(Channels, Vec<f32>)> {
    let mut list = Vec::new();
    let mut numbers = Vec::new();
    for Fill { name, value } in fills {
        value.inspect(|value| value.doubt("the fill"));
        let own = match *value {
            None => vec![0.0; 4],
            Some(Value::Colour(Colour(rgb))) => rgb.to_vec(),
            Some(Value::Number(number)) => vec![number],
        };
        let fits = own.iter().all(|number| (0.0..=1.0).contains(number));
        let precision = if fits { Precision::U8 } else { Precision::Half };
        for letter in &["R", "G", "B", "A"][..own.len()] {
            let (name, role) = match (name, own.len()) {
                (name, 1) => (name.clone().unwrap_or("Y".into()), Role::Data),
                (name, _) => (
                    name.as_ref().map_or(letter.to_string(), |name| format!("{name}.{letter}")),
                    if *letter == "A" { Role::Alpha } else { Role::Colour },
                ),
            };
            list.push(Channel { name, precision, role });
        }
        numbers.extend(own);
    }
    Ok((Channels::new(list)?, numbers))
}

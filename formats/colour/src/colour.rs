//! One colour, as a user writes it.

use std::str::FromStr;

use octex_octree::srgb;

/// Red, green and blue, in linear light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [f32; 3]);

/// Reads `#rrggbb` as sRGB, or three numbers with commas between them as linear light.
impl FromStr for Colour {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse_hex(text).or_else(|| parse_linear(text)).map(Self).ok_or_else(|| {
            format!(
                "{text:?} is not a colour; write #rrggbb, or three linear numbers such as 1,0.5,0"
            )
        })
    }
}

fn parse_hex(text: &str) -> Option<[f32; 3]> {
    let digits = text.strip_prefix('#')?;
    // `from_str_radix` alone would also accept a sign.
    if digits.len() != 6 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return None;
    }
    let [_, codes @ ..] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some(codes.map(|code| srgb::to_linear(f32::from(code) / 255.0)))
}

fn parse_linear(text: &str) -> Option<[f32; 3]> {
    let component = |word: &str| {
        let number: f32 = word.trim().parse().ok()?;
        (number.is_finite() && number >= 0.0).then_some(number)
    };
    text.split(',').map(component).collect::<Option<Vec<f32>>>()?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_is_srgb_and_numbers_are_linear() {
        assert_eq!("#ff8000".parse(), Ok(Colour([1.0, srgb::to_linear(128.0 / 255.0), 0.0])));
        assert_eq!("2, 0.5,0".parse(), Ok(Colour([2.0, 0.5, 0.0])));
        for bad in ["#fff", "#+f8000", "red", "1,2", "1,nan,0", "-1,0,0"] {
            assert!(bad.parse::<Colour>().is_err(), "{bad}");
        }
    }
}

//! What a texture holds in each cell.

use glam::{BVec4A, Vec4};

use crate::encoding::{Encoding, Field, Plane};
use crate::{Error, Result, srgb};

/// The most channels a texture can have.
pub const MAX_CHANNELS: usize = 32;

/// The most bytes that a stored value has.
pub const MAX_VALUE_BYTES: usize = 4 * MAX_CHANNELS;

/// How finely a channel is stored. The variants are in rising order of precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// 8 bits, from 0 to 1.
    U8,
    /// 16 bits, from 0 to 1.
    U16,
    /// A 16-bit float.
    Half,
    /// A 32-bit float.
    Float,
}

impl Precision {
    /// Every precision, in the order of their numbers in the file.
    pub const ALL: [Self; 4] = [Self::U8, Self::U16, Self::Half, Self::Float];

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        ["u8", "u16", "half", "float"][self as usize]
    }
}

/// What a channel's numbers mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Linear light, premultiplied where there is alpha.
    Colour,
    /// The opacity of the colour channels before it.
    Alpha,
    /// Anything else, such as roughness.
    Data,
}

impl Role {
    /// Every role, in the order of their numbers in the file.
    pub const ALL: [Self; 3] = [Self::Colour, Self::Alpha, Self::Data];

    /// Its name in reports.
    pub fn name(self) -> &'static str {
        ["colour", "alpha", "data"][self as usize]
    }

    /// `got` less `wanted` in the units of the tolerance; for colour, never an underestimate.
    #[inline]
    pub fn difference(self, got: f32, wanted: f32) -> f32 {
        (got - wanted) * if self == Self::Colour { srgb::slope(got.min(wanted)) } else { 1.0 }
    }
}

/// Which red, green and blue a texture's colours are made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Primaries {
    /// Those of Rec. 709 and sRGB, with the white D65.
    #[default]
    Rec709,
    /// AP1, with the white of ACES.
    AcesCg,
}

impl Primaries {
    /// All of them, in the order of their numbers in the file.
    pub const ALL: [Self; 2] = [Self::Rec709, Self::AcesCg];

    /// Their name on the command line and in reports.
    pub fn name(self) -> &'static str {
        ["rec709", "acescg"][self as usize]
    }
}

/// One number of every cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channel {
    /// Such as `R`, or `roughness`.
    pub name: String,
    /// How finely it is stored.
    pub precision: Precision,
    /// What it means.
    pub role: Role,
}

impl Channel {
    /// The name of the map that it is part of: what comes before the dot, or nothing for `R`.
    pub fn group(&self) -> &str {
        match self.name.rsplit_once('.') {
            Some((group, _)) => group,
            None if self.name.len() == 1 => "",
            None => &self.name,
        }
    }
}

/// A texture's channels, in the order that lookups return them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channels {
    list: Vec<Channel>,
    primaries: Primaries,
    fields: Vec<Field>,
    value_bytes: usize,
    /// If every channel is a byte: for each four, those that are stored as roots.
    roots: Option<Vec<BVec4A>>,
}

impl Channels {
    /// Checks that there are from 1 to [`MAX_CHANNELS`] channels, with distinct printable names.
    pub fn new(list: Vec<Channel>) -> Result<Self> {
        let refuse = |cause: String| Err(Error::Request(cause));
        if !(1..=MAX_CHANNELS).contains(&list.len()) {
            return refuse(format!(
                "a texture has 1 to {MAX_CHANNELS} channels, not {}",
                list.len()
            ));
        }
        for (index, channel) in list.iter().enumerate() {
            let name = &channel.name;
            if !(1..=255).contains(&name.len()) || name.chars().any(char::is_control) {
                return refuse(format!(
                    "a channel's name is 1 to 255 printable bytes, not {name:?}"
                ));
            }
            if list[..index].iter().any(|earlier| earlier.name == *name) {
                return refuse(format!("two channels are named {name}"));
            }
        }
        let mut fields = Vec::new();
        let mut value_bytes = 0;
        let runs = list.chunk_by(|a, b| {
            (a.role, b.role, a.precision) == (Role::Colour, Role::Colour, b.precision)
        });
        for (number, together) in runs.flat_map(|run| run.chunks(3)).enumerate() {
            let encoding = Encoding::of(&together[0]);
            let plane = Plane {
                number,
                first_channel: fields.len(),
                offset: value_bytes,
                bytes: together.len() * encoding.bytes(),
            };
            fields.extend((0..together.len()).map(|index| Field {
                offset: plane.offset + index * encoding.bytes(),
                encoding,
                plane,
            }));
            value_bytes += plane.bytes;
        }
        let are_roots = |four: &[Field]| {
            BVec4A::from_array(std::array::from_fn(|lane| {
                four.get(lane).is_some_and(|field| field.encoding == Encoding::Root8)
            }))
        };
        let roots = (value_bytes == list.len()).then(|| fields.chunks(4).map(are_roots).collect());
        Ok(Self { list, primaries: Primaries::default(), fields, value_bytes, roots })
    }

    /// The same channels, with their colours said to be in `primaries`.
    pub fn with_primaries(self, primaries: Primaries) -> Self {
        Self { primaries, ..self }
    }

    /// Those of every colour channel.
    pub fn primaries(&self) -> Primaries {
        self.primaries
    }

    /// The indices of the channel or the [group](Channel::group) called `name`, or else of the
    /// first group. If there is none, the error lists the names.
    pub fn named(&self, name: Option<&str>) -> std::result::Result<Vec<usize>, String> {
        let wanted = name.unwrap_or(self[0].group());
        let is_wanted =
            |&index: &usize| self[index].group() == wanted || self[index].name == wanted;
        let found: Vec<usize> = (0..self.len()).filter(is_wanted).collect();
        if found.is_empty() {
            let names = Vec::from_iter(self.iter().map(|channel| channel.name.as_str()));
            return Err(format!(
                "the texture has no channel {wanted:?}, only {}",
                names.join(", ")
            ));
        }
        Ok(found)
    }

    /// Of [those so named](Self::named), the three to show as red, green and blue, and any alpha. One
    /// channel is all three.
    pub fn as_rgba(
        &self,
        name: Option<&str>,
    ) -> std::result::Result<([usize; 3], Option<usize>), String> {
        let chosen = self.named(name)?;
        let rgb = if let [r, g, b, ..] = chosen[..] { [r, g, b] } else { [chosen[0]; 3] };
        Ok((rgb, chosen[1..].iter().copied().find(|&index| self[index].role == Role::Alpha)))
    }

    pub(crate) fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub(crate) fn planes(&self) -> impl Iterator<Item = (Plane, &[Field])> {
        self.fields
            .chunk_by(|a, b| a.plane.number == b.plane.number)
            .map(|fields| (fields[0].plane, fields))
    }

    /// Bytes in one stored value, all channels together.
    #[doc(hidden)]
    pub fn value_bytes(&self) -> usize {
        self.value_bytes
    }

    /// Appends the stored form of one value, given as a number per channel.
    #[inline]
    #[doc(hidden)]
    pub fn encode(&self, value: impl IntoIterator<Item = f32>, stored: &mut Vec<u8>) {
        for (field, number) in self.fields.iter().zip(value) {
            field.append(field.encoding.encode(number), stored);
        }
    }

    /// [`Channels::encode`] of `fours` times `scale`, into the start of `stored`.
    #[inline]
    #[doc(hidden)]
    pub fn encode_fours(&self, fours: &[Vec4], scale: f32, stored: &mut [u8; MAX_VALUE_BYTES]) {
        let Some(roots) = &self.roots else {
            let numbers = fours.iter().flat_map(|&four| (four * scale).to_array());
            return self
                .fields
                .iter()
                .zip(numbers)
                .for_each(|(field, number)| field.set(field.encoding.encode(number), stored));
        };
        for ((bytes, &four), &roots) in stored.as_chunks_mut().0.iter_mut().zip(fours).zip(roots) {
            let unit = (four * scale).max(Vec4::ZERO).min(Vec4::ONE);
            // Adding 2²³ leaves the rounded number in the lowest bits.
            let codes = Vec4::select(roots, unit.map(f32::sqrt), unit) * 255.0 + 8_388_608.0;
            *bytes = codes.to_array().map(|code| code.to_bits() as u8);
        }
    }

    /// [`Channels::decode`] of channels `4 * four` and the three after it, or zeros past the last.
    #[inline]
    pub(crate) fn decode_four(&self, stored: &[u8], four: usize) -> Vec4 {
        let Some(roots) = &self.roots else {
            let field = |lane: usize| self.fields.get(4 * four + lane);
            return std::array::from_fn(|lane| {
                field(lane).map_or(0.0, |field| field.encoding.decode(field.code(stored)))
            })
            .into();
        };
        let unit = Vec4::from_array(std::array::from_fn(|lane| {
            stored.get(4 * four + lane).map_or(0.0, |&code| code.into())
        })) / 255.0;
        Vec4::select(roots[four], unit * unit, unit)
    }

    /// The number in each channel of a stored value.
    #[inline]
    #[doc(hidden)]
    pub fn decode(&self, stored: &[u8]) -> impl Iterator<Item = f32> {
        self.fields.iter().map(|field| field.encoding.decode(field.code(stored)))
    }
}

impl std::ops::Deref for Channels {
    type Target = [Channel];

    fn deref(&self) -> &[Channel] {
        &self.list
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(name: &str) -> Channel {
        Channel { name: name.into(), precision: Precision::U8, role: Role::Data }
    }

    #[test]
    fn eight_bit_colour_keeps_every_srgb_code_to_within_two_thirds_of_a_step() {
        for code in (0..=255u8).map(f32::from) {
            let stored = Encoding::Root8.encode(srgb::to_linear(code / 255.0));
            assert!(
                (srgb::from_linear(Encoding::Root8.decode(stored)) * 255.0 - code).abs() < 0.67
            );
        }
    }

    #[test]
    fn values_out_of_range_stay_finite() {
        assert_eq!(Encoding::Half.decode(Encoding::Half.encode(1e9)), 65504.0);
        assert_eq!(Encoding::Root8.decode(Encoding::Root8.encode(-1.0)), 0.0);
        assert_eq!(Encoding::Linear16.decode(Encoding::Linear16.encode(7.0)), 1.0);
    }

    #[test]
    fn names_must_be_distinct_and_printable() {
        assert!(Channels::new(vec![named("a"), named("b")]).is_ok());
        for bad in [vec![], vec![named("a"), named("a")], vec![named("")], vec![named("a\0")]] {
            assert!(Channels::new(bad).is_err());
        }
    }
}

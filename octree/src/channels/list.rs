//! A texture's list of channels, and the stored form of its values.

use glam::{BVec4A, Vec4};

use super::channel::{Channel, Primaries, Role};
use super::encoding::{ChannelEncoding, ChannelField, ChannelPlane};
use crate::error::{Error, Result};

/// The most channels that a texture can have.
pub const MAX_CHANNELS: usize = 32;

/// The most bytes that a stored value has.
pub const MAX_VALUE_BYTES: usize = 4 * MAX_CHANNELS;

/// A texture's channels, in the order that lookups return them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channels {
    list: Vec<Channel>,
    primaries: Primaries,
    fields: Vec<ChannelField>,
    value_bytes: usize,
    /// For each vector of four channels, the lanes that are stored as square roots. This is present
    /// only if every channel takes one byte, which allows a faster path.
    root_masks: Option<Vec<BVec4A>>,
}

impl Channels {
    /// Makes a list of channels. There must be from 1 to [`MAX_CHANNELS`] of them, with distinct
    /// printable names.
    pub fn new(list: Vec<Channel>) -> Result<Self> {
        check_count_and_names(&list)?;
        let fields = lay_out_fields(&list);
        let value_bytes = fields.iter().map(|field| field.encoding.bytes()).sum::<usize>();
        let root_masks =
            (value_bytes == list.len()).then(|| fields.chunks(4).map(root_mask).collect());
        Ok(Self { list, primaries: Primaries::default(), fields, value_bytes, root_masks })
    }

    /// Returns the same channels, with their colours declared to be in `primaries`.
    pub fn with_primaries(self, primaries: Primaries) -> Self {
        Self { primaries, ..self }
    }

    /// Returns the primaries of every colour channel.
    pub fn primaries(&self) -> Primaries {
        self.primaries
    }

    /// Returns where and how each channel is stored.
    #[inline]
    pub(crate) fn fields(&self) -> &[ChannelField] {
        &self.fields
    }

    /// Returns each plane with the fields of its channels.
    pub(crate) fn planes(&self) -> impl Iterator<Item = (ChannelPlane, &[ChannelField])> {
        self.fields
            .chunk_by(|a, b| a.plane.number == b.plane.number)
            .map(|fields| (fields[0].plane, fields))
    }

    /// Returns the size of one stored value, with all its channels.
    #[doc(hidden)]
    #[inline]
    pub fn value_bytes(&self) -> usize {
        self.value_bytes
    }

    /// Appends the stored form of a value that is given as one number for each channel.
    #[inline]
    #[doc(hidden)]
    pub fn encode(&self, value: impl IntoIterator<Item = f32>, stored: &mut Vec<u8>) {
        for (field, number) in self.fields.iter().zip(value) {
            field.append(field.encoding.encode(number), stored);
        }
    }

    /// Writes the stored form of `vectors` times `scale` to the start of `stored`. Each vector
    /// holds four channels.
    #[inline]
    #[doc(hidden)]
    pub fn encode_vectors(&self, vectors: &[Vec4], scale: f32, stored: &mut [u8; MAX_VALUE_BYTES]) {
        let Some(root_masks) = &self.root_masks else {
            let numbers = vectors.iter().flat_map(|&vector| (vector * scale).to_array());
            for (field, number) in self.fields.iter().zip(numbers) {
                field.set(field.encoding.encode(number), stored);
            }
            return;
        };
        for ((bytes, &vector), &is_root) in
            stored.as_chunks_mut().0.iter_mut().zip(vectors).zip(root_masks)
        {
            let unit = (vector * scale).max(Vec4::ZERO).min(Vec4::ONE);
            // Adding 2²³ leaves the rounded number in the lowest bits of the float.
            let codes = Vec4::select(is_root, unit.map(f32::sqrt), unit) * 255.0 + 8_388_608.0;
            *bytes = codes.to_array().map(|code| code.to_bits() as u8);
        }
    }

    /// Decodes four channels of a stored value, starting at channel `4 * vector`. Lanes past the
    /// last channel are zero.
    #[inline]
    pub(crate) fn decode_vector(&self, stored: &[u8], vector: usize) -> Vec4 {
        let Some(root_masks) = &self.root_masks else {
            let decode = |field: &ChannelField| field.encoding.decode(field.code(stored));
            let number = |lane: usize| self.fields.get(4 * vector + lane).map_or(0.0, decode);
            return Vec4::from_array(std::array::from_fn(number));
        };
        let code = |lane: usize| stored.get(4 * vector + lane).map_or(0.0, |&code| f32::from(code));
        let unit = Vec4::from_array(std::array::from_fn(code)) / 255.0;
        Vec4::select(root_masks[vector], unit * unit, unit)
    }

    /// Returns the number in each channel of a stored value.
    #[inline]
    #[doc(hidden)]
    pub fn decode(&self, stored: &[u8]) -> impl Iterator<Item = f32> {
        self.fields.iter().map(|field| field.encoding.decode(field.code(stored)))
    }
}

impl std::ops::Deref for Channels {
    type Target = [Channel];

    #[inline]
    fn deref(&self) -> &[Channel] {
        &self.list
    }
}

fn check_count_and_names(list: &[Channel]) -> Result<()> {
    let refuse = |cause: String| Err(Error::Request(cause));
    if !(1..=MAX_CHANNELS).contains(&list.len()) {
        return refuse(format!("a texture has 1 to {MAX_CHANNELS} channels, not {}", list.len()));
    }
    for (index, Channel { name, .. }) in list.iter().enumerate() {
        if !(1..=255).contains(&name.len()) || name.chars().any(char::is_control) {
            return refuse(format!(
                "a channel's name must be 1 to 255 printable bytes, not {name:?}"
            ));
        }
        if list[..index].iter().any(|earlier| earlier.name == *name) {
            return refuse(format!("two channels are named {name}"));
        }
    }
    Ok(())
}

/// Places the channels' codes one after another, and groups the channels into planes.
fn lay_out_fields(list: &[Channel]) -> Vec<ChannelField> {
    let can_share_a_plane = |a: &Channel, b: &Channel| {
        a.role == Role::Colour && b.role == Role::Colour && a.precision == b.precision
    };
    let mut fields = Vec::new();
    let mut offset = 0;
    for (number, channels) in
        list.chunk_by(can_share_a_plane).flat_map(|run| run.chunks(3)).enumerate()
    {
        let encoding = ChannelEncoding::of(&channels[0]);
        let bytes = channels.len() * encoding.bytes();
        let plane = ChannelPlane { number, first_channel: fields.len(), offset, bytes };
        for _ in channels {
            fields.push(ChannelField { offset, encoding, plane });
            offset += encoding.bytes();
        }
    }
    fields
}

/// Returns the mask of the 8-bit square roots among up to four fields.
fn root_mask(fields: &[ChannelField]) -> BVec4A {
    let is_root = |lane: usize| {
        fields.get(lane).is_some_and(|field| field.encoding == ChannelEncoding::Root8)
    };
    BVec4A::from_array(std::array::from_fn(is_root))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channels::channel::Precision;
    use crate::channels::srgb;

    fn named(name: &str) -> Channel {
        Channel { name: name.into(), precision: Precision::U8, role: Role::Data }
    }

    #[test]
    fn eight_bit_colour_keeps_every_srgb_code_to_within_two_thirds_of_a_step() {
        for code in (0..=255u8).map(f32::from) {
            let stored = ChannelEncoding::Root8.encode(srgb::to_linear(code / 255.0));
            assert!(
                (srgb::from_linear(ChannelEncoding::Root8.decode(stored)) * 255.0 - code).abs()
                    < 0.67
            );
        }
    }

    #[test]
    fn values_out_of_range_stay_finite() {
        assert_eq!(ChannelEncoding::Half.decode(ChannelEncoding::Half.encode(1e9)), 65504.0);
        assert_eq!(ChannelEncoding::Root8.decode(ChannelEncoding::Root8.encode(-1.0)), 0.0);
        assert_eq!(ChannelEncoding::Linear16.decode(ChannelEncoding::Linear16.encode(7.0)), 1.0);
    }

    #[test]
    fn names_must_be_distinct_and_printable() {
        assert!(Channels::new(vec![named("a"), named("b")]).is_ok());
        for bad in [vec![], vec![named("a"), named("a")], vec![named("")], vec![named("a\0")]] {
            assert!(Channels::new(bad).is_err());
        }
    }
}

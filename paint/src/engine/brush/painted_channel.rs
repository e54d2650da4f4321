//! Where one channel of a canvas gets the value that it is painted with.

use glam::{Vec3, Vec4};
use octex_colour::{Colour, primaries_matrix};
use octex_octree::{Channels, DataError, DataResult, Primaries, Role};

use crate::engine::value::Value;

/// The Rec. 709 weights of red, green and blue in a grey.
const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

/// One channel that some paint changes.
pub(super) struct PaintedChannel {
    /// The index of the channel in the canvas.
    pub channel: usize,
    /// The channel is painted with the dot product of these weights and (r, g, b, 1), where r, g
    /// and b are the screen image's straight colour. An image uses only the first three weights,
    /// and a constant value uses only the last.
    pub weights: Vec4,
    /// The index of the alpha channel that this channel is premultiplied by.
    pub alpha: Option<usize>,
}

impl PaintedChannel {
    /// Paints the `selected` channels with `value`, or with the screen image's own colours if there
    /// is no value. An alpha channel in the selection is left out, because it follows its colours.
    pub fn for_selection(
        channels: &Channels,
        selected: &[usize],
        value: Option<Value>,
    ) -> DataResult<Vec<Self>> {
        let is_not_alpha = |&channel: &usize| channels[channel].role != Role::Alpha;
        let painted: Vec<usize> = selected.iter().copied().filter(is_not_alpha).collect();
        let rgb_weights = rgb_weights(channels, &painted, value)?;
        let paint_channel = |(channel, rgb_weights): (usize, Vec3)| {
            let weights = match value {
                None => rgb_weights.extend(0.0),
                Some(Value::Number(number)) => Vec4::W * number,
                Some(Value::Colour(Colour(rgb))) => {
                    // A colour is given in Rec. 709 primaries. Greys and data take it as it is.
                    let mut rgb = Vec3::from(rgb);
                    if channels[channel].role == Role::Colour && rgb_weights != LUMINANCE {
                        rgb = primaries_matrix(Primaries::Rec709, channels.primaries()) * rgb;
                    }
                    Vec4::W * rgb_weights.dot(rgb)
                }
            };
            Self { channel, weights, alpha: channels.alpha_of(channel) }
        };
        Ok(painted.into_iter().zip(rgb_weights).map(paint_channel).collect())
    }

    /// Erases `channel` to its number in `fill`. Without a fill, only a channel of a map with alpha
    /// can be erased, and it becomes clear.
    pub fn erased(channels: &Channels, channel: usize, fill: Option<&[f32]>) -> DataResult<Self> {
        let can_be_clear =
            channels[channel].role == Role::Alpha || channels.alpha_of(channel).is_some();
        let erased_value = match fill.and_then(|fill| fill.get(channel)) {
            Some(&fill_value) => fill_value,
            None if can_be_clear => 0.0,
            None => {
                return Err(DataError::invalid(format!(
                    "the channel {:?} has no alpha and no fill, so it cannot be erased; \
                     paint over the channel, or undo the earlier paint",
                    channels[channel].name
                )));
            }
        };
        // A fill is already premultiplied, so the channel is treated as if it had no alpha.
        Ok(Self { channel, weights: Vec4::W * erased_value, alpha: None })
    }
}

/// Returns how much of the paint's red, green and blue goes into each of the `painted` channels.
fn rgb_weights(
    channels: &Channels,
    painted: &[usize],
    value: Option<Value>,
) -> DataResult<Vec<Vec3>> {
    let Some(&first) = painted.first() else {
        return Err(DataError::invalid(
            "an alpha channel cannot be painted alone; paint its colour to raise the alpha, \
             or erase to lower the alpha",
        ));
    };
    match value {
        Some(Value::Number(_)) => Ok(vec![Vec3::ZERO; painted.len()]),
        _ if painted.len() >= 3 => Ok(Vec3::AXES.to_vec()),
        Some(Value::Colour(_)) if channels[first].role == Role::Data => {
            Err(DataError::invalid(format!(
                "{:?} is one channel of data, so it takes a number and not a colour",
                channels[first].name
            )))
        }
        _ => Ok(vec![LUMINANCE]),
    }
}

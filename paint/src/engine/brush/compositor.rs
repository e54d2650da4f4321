//! Blending paint into the channels of one cell.

use glam::Vec4;
use octex_octree::{Channels, DataError, DataResult};

use super::mode::Mode;
use super::painted_channel::PaintedChannel;
use crate::engine::value::{ChannelValues, Value};

/// Blended values are clamped to this magnitude, so that they stay finite.
const MAX_MAGNITUDE: f32 = 1e30;

/// A map or channel to paint, and the value to paint it with.
#[derive(Clone, Copy)]
pub(super) struct PaintTarget<'a> {
    /// The name of a map or a channel. `None` stands for the first map.
    pub name: Option<&'a str>,
    /// The value to paint. `None` stands for the screen image's own colours.
    pub value: Option<Value>,
}

impl PaintTarget<'_> {
    /// Returns `error`, prefixed with the field of a stroke file that names this target.
    fn at_field(&self, error: DataError) -> DataError {
        match self.name {
            Some(name) => error.at(format_args!("channels.{name}")),
            None => error.at("color"),
        }
    }
}

/// Blends some paint into the channels of a cell.
pub(in crate::engine) struct Compositor {
    mode: Mode,
    /// The channels that are blended with a value, in order.
    painted_channels: Vec<PaintedChannel>,
    /// The alpha channels that the paint makes more opaque, because it paints all their colours.
    covered_alphas: Vec<usize>,
    /// One bit for each channel in either list.
    channel_mask: u32,
}

impl Compositor {
    /// Makes a compositor that paints or erases each of `targets`. With no targets, it erases every
    /// channel. `fill` holds the numbers that erased channels go back to.
    ///
    /// An error starts with the field of the stroke that is at fault.
    pub(super) fn new(
        channels: &Channels,
        mode: Mode,
        targets: &[PaintTarget],
        fill: Option<&[f32]>,
    ) -> DataResult<Self> {
        let mut painted_channels = Vec::new();
        let mut erased = Vec::new();
        if targets.is_empty() {
            erased.extend(0..channels.len());
        }
        for target in targets {
            let selected = channels.select(target.name).map_err(|error| target.at_field(error))?;
            if mode == Mode::Erase {
                erased.extend(selected);
            } else {
                let painted = PaintedChannel::for_selection(channels, &selected, target.value);
                painted_channels.extend(painted.map_err(|error| target.at_field(error))?);
            }
        }

        // Erasing an alpha channel also erases the colours that are premultiplied by it.
        for channel in 0..channels.len() {
            let loses_alpha =
                channels.alpha_of(channel).is_some_and(|alpha| erased.contains(&alpha));
            if erased.contains(&channel) || loses_alpha {
                let painted = PaintedChannel::erased(channels, channel, fill);
                painted_channels.push(painted.map_err(|error| error.at("mode"))?);
            }
        }

        // If two targets share a channel, the later target wins. The sort is stable, and removing
        // duplicates keeps the first of each run.
        painted_channels.reverse();
        painted_channels.sort_by_key(|painted| painted.channel);
        painted_channels.dedup_by_key(|painted| painted.channel);

        let covered_alphas = covered_alphas(channels, &painted_channels);
        Ok(Self::from_channels(mode, painted_channels, covered_alphas))
    }

    /// Makes a compositor that copies the screen image's red, green and blue into up to three
    /// `channels`, whatever roles the channels have.
    pub(super) fn copying_into(channels: &[usize]) -> Self {
        let painted_channels = channels
            .iter()
            .zip(Vec4::AXES)
            .map(|(&channel, weights)| PaintedChannel { channel, weights, alpha: None })
            .collect();
        Self::from_channels(Mode::Normal, painted_channels, Vec::new())
    }

    fn from_channels(
        mode: Mode,
        painted_channels: Vec<PaintedChannel>,
        covered_alphas: Vec<usize>,
    ) -> Self {
        let changed =
            painted_channels.iter().map(|painted| &painted.channel).chain(&covered_alphas);
        let channel_mask = changed.fold(0, |mask, channel| mask | 1 << channel);
        Self { mode, painted_channels, covered_alphas, channel_mask }
    }

    /// Tells whether the paint can change `channel`.
    #[inline]
    pub fn paints_channel(&self, channel: usize) -> bool {
        self.channel_mask >> channel & 1 != 0
    }

    /// Tells whether `paint` hides the old values of the painted channels completely.
    #[inline]
    pub fn hides_backdrop(&self, paint: Vec4) -> bool {
        self.mode == Mode::Normal
            && paint.w >= 1.0
            && self.painted_channels.iter().all(|painted| painted.alpha.is_none())
    }

    /// Blends `paint` into `values`. The paint is premultiplied, and its alpha must be above 0.
    ///
    /// A colour with alpha is composited as in the W3C's "Compositing and Blending": the blend mode
    /// acts where the backdrop is opaque, and the paint's own colour shows where it is clear.
    #[inline]
    pub fn apply(&self, paint: Vec4, values: &mut ChannelValues) {
        let coverage = paint.w.min(1.0);
        let straight_paint = paint / paint.w;
        for &PaintedChannel { channel, weights, alpha } in &self.painted_channels {
            let backdrop = values[channel];
            let source = weights.dot(straight_paint);
            // Find the value that the channel would take under opaque paint.
            let blended = match alpha {
                None => self.mode.blend(backdrop, source),
                Some(alpha) => {
                    let backdrop_alpha = values[alpha];
                    let over_opaque = if backdrop_alpha > 0.0 {
                        backdrop_alpha * self.mode.blend(backdrop / backdrop_alpha, source)
                    } else {
                        0.0
                    };
                    let over_clear = if self.covered_alphas.contains(&alpha) {
                        (1.0 - backdrop_alpha) * source
                    } else {
                        0.0
                    };
                    over_opaque + over_clear
                }
            };
            let mixed = backdrop * (1.0 - coverage) + blended * coverage;
            values[channel] = mixed.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE);
        }
        // The alphas change last, because the colours above need their old values.
        for &alpha in &self.covered_alphas {
            values[alpha] += coverage * (1.0 - values[alpha]);
        }
    }
}

/// Returns the alpha channels whose colours are all among `painted_channels`.
fn covered_alphas(channels: &Channels, painted_channels: &[PaintedChannel]) -> Vec<usize> {
    let is_painted =
        |channel: usize| painted_channels.iter().any(|painted| painted.channel == channel);
    let is_covered = |&alpha: &usize| {
        (0..alpha).filter(|&colour| channels.alpha_of(colour) == Some(alpha)).all(is_painted)
    };
    let mut alphas: Vec<usize> =
        painted_channels.iter().filter_map(|painted| painted.alpha).filter(is_covered).collect();
    alphas.dedup();
    alphas
}

#[cfg(test)]
mod tests {
    use octex_colour::Colour;

    use super::*;
    use crate::engine::fill::channels_and_values;

    const GREY: Value = Value::Number(0.25);
    const GREY_ON_FIRST_MAP: PaintTarget = PaintTarget { name: None, value: Some(GREY) };

    fn target(name: &str, value: Value) -> PaintTarget<'_> {
        PaintTarget { name: Some(name), value: Some(value) }
    }

    /// Returns `backdrop`, which is RGBA and roughness, after paint with an alpha of ½.
    fn paint_at_half_alpha(
        mode: Mode,
        targets: &[PaintTarget],
        backdrop: [f32; 5],
    ) -> DataResult<[f32; 5]> {
        let fills = ["clear", "roughness=0.5"].map(|fill| fill.parse().unwrap());
        let (channels, _) = channels_and_values(&fills).unwrap();
        let mut values = ChannelValues::default();
        values[..5].copy_from_slice(&backdrop);
        Compositor::new(&channels, mode, targets, None)?.apply(Vec4::splat(0.5), &mut values);
        Ok(std::array::from_fn(|channel| values[channel]))
    }

    #[test]
    fn each_mode_follows_its_formula() {
        for (mode, over_dark, over_light) in [
            (Mode::Normal, 0.25, 0.25),
            (Mode::Multiply, 0.0625, 0.1875),
            (Mode::Add, 0.5, 1.0),
            (Mode::Screen, 0.4375, 0.8125),
            (Mode::Overlay, 0.125, 0.625),
        ] {
            let painted =
                paint_at_half_alpha(mode, &[GREY_ON_FIRST_MAP], [0.25, 0.75, 0.25, 1.0, 0.9]);
            let dark = (0.25 + over_dark) / 2.0;
            let light = (0.75 + over_light) / 2.0;
            assert_eq!(painted, Ok([dark, light, dark, 1.0, 0.9]));
        }
    }

    #[test]
    fn paint_keeps_its_own_colour_over_a_clear_backdrop() {
        let painted = paint_at_half_alpha(Mode::Multiply, &[GREY_ON_FIRST_MAP], [0.0; 5]);
        assert_eq!(painted, Ok([0.125, 0.125, 0.125, 0.5, 0.0]));
    }

    #[test]
    fn erasing_a_map_or_its_alpha_makes_the_map_clear() {
        for erased in [GREY_ON_FIRST_MAP, target("A", GREY)] {
            let painted = paint_at_half_alpha(Mode::Erase, &[erased], [1.0; 5]);
            assert_eq!(painted, Ok([0.5, 0.5, 0.5, 0.5, 1.0]));
        }
    }

    #[test]
    fn only_the_named_channels_change() {
        let targets = [target("G", GREY), target("roughness", GREY)];
        let painted = paint_at_half_alpha(Mode::Normal, &targets, [0.5; 5]);
        assert_eq!(painted, Ok([0.5, 0.3125, 0.5, 0.5, 0.375]));
    }

    #[test]
    fn a_target_that_cannot_be_painted_is_refused_with_the_name_of_its_field() {
        let red = Value::Colour(Colour([1.0, 0.0, 0.0]));
        for (name, value, cause) in
            [("gloss", GREY, "only R, G"), ("A", GREY, "erase"), ("roughness", red, "a number")]
        {
            let painted = paint_at_half_alpha(Mode::Normal, &[target(name, value)], [0.0; 5]);
            let message = painted.unwrap_err().to_string();
            assert!(message.starts_with(&format!("channels.{name}: ")), "{message}");
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn a_channel_with_no_alpha_and_no_fill_cannot_be_erased() {
        let message = paint_at_half_alpha(Mode::Erase, &[], [0.0; 5]).unwrap_err().to_string();
        assert!(message.contains("\"roughness\" has no alpha"), "{message}");
    }
}

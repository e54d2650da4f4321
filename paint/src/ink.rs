//! What paint does to the channels of one cell.

use std::fmt::Display;

use glam::{Vec3, Vec4};
use octex_colour::{Colour, primaries_matrix};
use octex_octree::{Channels, Primaries, Role};
use serde::Deserialize;

use crate::{Mode, Numbers};

/// How much each of red, green and blue adds to grey.
const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

/// What a stroke paints some channels with.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
#[non_exhaustive]
pub enum Value {
    /// For three channels.
    Colour(Colour),
    /// For any number of them.
    Number(f32),
}

impl Value {
    /// Warns of a colour that is more likely bytes than light.
    pub(crate) fn doubt(self, place: impl Display) {
        if let Self::Colour(Colour(rgb)) = self
            && rgb.iter().any(|&number| number > 16.0)
        {
            tracing::warn!(
                "{place}: 1 is white, so {rgb:?} is very bright; for 0 to 255, write #rrggbb"
            );
        }
    }
}

impl TryFrom<serde_json::Value> for Value {
    type Error = String;

    fn try_from(json: serde_json::Value) -> Result<Self, String> {
        let number = |json: &serde_json::Value| {
            json.as_f64().map(|number| number as f32).filter(|number| number.abs() <= 65504.0)
        };
        let value = match &json {
            serde_json::Value::String(text) => Some(Self::Colour(text.parse()?)),
            serde_json::Value::Array(list) if list.len() == 3 => {
                let numbers: Option<Vec<f32>> = list.iter().map(number).collect();
                numbers.map(|rgb| Self::Colour(Colour([rgb[0], rgb[1], rgb[2]])))
            }
            other => number(other).map(Self::Number),
        };
        value.ok_or_else(|| {
            "write \"#rrggbb\", three linear numbers or one, each within ±65504".into()
        })
    }
}

/// How some paint changes each channel.
pub(crate) struct Ink {
    mode: Mode,
    targets: Vec<Target>,
    /// The alpha channels that the paint covers, since it paints all their colours.
    alphas: Vec<usize>,
    /// A bit for each of all those channels.
    painted: u32,
}

struct Target {
    channel: usize,
    /// The value to paint is this times the layer's straight RGB and 1.
    mix: Vec4,
    /// The channel that this one is premultiplied by.
    alpha: Option<usize>,
}

impl Ink {
    /// Paints each map or channel with its value, or with `None` with the layer's own colours. `fill`
    /// is what erasing goes back to; with no values, every channel is erased.
    pub fn new(
        channels: &Channels,
        mode: Mode,
        values: &[(Option<&str>, Option<Value>)],
        fill: Option<&[f32]>,
    ) -> Result<Self, String> {
        let mut targets = Vec::new();
        let mut erased = Vec::from_iter((0..channels.len()).filter(|_| values.is_empty()));
        for &(name, value) in values {
            let at_field = |cause| {
                name.map_or(format!("color: {cause}"), |name| format!("channels.{name}: {cause}"))
            };
            let named = channels.named(name).map_err(at_field)?;
            match mode {
                Mode::Erase => erased.extend(named),
                _ => targets.extend(Target::painting(channels, &named, value).map_err(at_field)?),
            }
        }
        // Colours go with the alpha that they are premultiplied by.
        let goes = |&own: &usize| {
            [Some(own), channels.alpha_of(own)]
                .iter()
                .flatten()
                .any(|channel| erased.contains(channel))
        };
        for channel in (0..channels.len()).filter(goes) {
            targets.push(Target::erasing(channels, channel, fill)?);
        }
        // Of two values for one channel, the later holds.
        targets.reverse();
        targets.sort_by_key(|target| target.channel);
        targets.dedup_by_key(|target| target.channel);
        let is_painted = |channel: usize| targets.iter().any(|target| target.channel == channel);
        let is_covered = |&alpha: &usize| {
            (0..alpha).filter(|&own| channels.alpha_of(own) == Some(alpha)).all(is_painted)
        };
        let mut alphas =
            Vec::from_iter(targets.iter().filter_map(|target| target.alpha).filter(is_covered));
        alphas.dedup();
        let painted = targets
            .iter()
            .map(|target| &target.channel)
            .chain(&alphas)
            .fold(0, |bits, channel| bits | 1 << channel);
        Ok(Self { mode, targets, alphas, painted })
    }

    /// Puts the layer's red, green and blue in the place of up to three channels, whatever they mean.
    pub fn replacing(channels: &[usize]) -> Self {
        let targets = channels.iter().zip(Vec4::AXES).map(|(&channel, mix)| Target {
            channel,
            mix,
            alpha: None,
        });
        let painted = channels.iter().fold(0, |bits, channel| bits | 1 << channel);
        Self { mode: Mode::Normal, targets: targets.collect(), alphas: Vec::new(), painted }
    }

    /// Whether it can change a channel.
    #[inline]
    pub fn paints(&self, channel: usize) -> bool {
        self.painted >> channel & 1 != 0
    }

    /// Whether nothing of the channels that it paints shows through `paint`.
    #[inline]
    pub fn hides(&self, paint: Vec4) -> bool {
        self.mode == Mode::Normal
            && paint.w >= 1.0
            && self.targets.iter().all(|target| target.alpha.is_none())
    }

    /// Blends premultiplied `paint`, whose alpha is above 0, into `value`. Colour over alpha is
    /// composited as in the W3C's "Compositing and Blending".
    #[inline]
    pub fn apply(&self, paint: Vec4, value: &mut Numbers) {
        let coverage = paint.w.min(1.0);
        let straight = paint / paint.w;
        for Target { channel, mix, alpha } in &self.targets {
            let under = value[*channel];
            let over = mix.dot(straight);
            let painted = match alpha {
                None => self.mode.blend(under, over),
                Some(alpha) => {
                    let solid = value[*alpha];
                    let blended = if solid > 0.0 {
                        solid * self.mode.blend(under / solid, over)
                    } else {
                        0.0
                    };
                    blended + if self.alphas.contains(alpha) { (1.0 - solid) * over } else { 0.0 }
                }
            };
            value[*channel] = (under * (1.0 - coverage) + painted * coverage).clamp(-1e30, 1e30);
        }
        for &alpha in &self.alphas {
            value[alpha] += coverage * (1.0 - value[alpha]);
        }
    }
}

impl Target {
    fn painting(
        channels: &Channels,
        named: &[usize],
        value: Option<Value>,
    ) -> Result<Vec<Self>, String> {
        let painted =
            Vec::from_iter(named.iter().copied().filter(|&own| channels[own].role != Role::Alpha));
        let mixes = match painted[..] {
            [] => return Err("alpha follows the colour; erase to lower it".into()),
            _ if matches!(value, Some(Value::Number(_))) => vec![Vec3::ZERO; painted.len()],
            [_, _, _, ..] => Vec3::AXES.to_vec(),
            [grey, ..]
                if channels[grey].role == Role::Data && matches!(value, Some(Value::Colour(_))) =>
            {
                return Err(format!(
                    "{:?} is one channel of data, and takes a number",
                    channels[grey].name
                ));
            }
            _ => vec![LUMINANCE],
        };
        let target = |(channel, mix): (usize, Vec3)| {
            let mix = match value {
                None => mix.extend(0.0),
                Some(Value::Colour(Colour(rgb)))
                    if channels[channel].role == Role::Colour && mix != LUMINANCE =>
                {
                    Vec4::W
                        * mix.dot(
                            primaries_matrix(Primaries::Rec709, channels.primaries())
                                * Vec3::from(rgb),
                        )
                }
                Some(Value::Colour(Colour(rgb))) => Vec4::W * mix.dot(rgb.into()),
                Some(Value::Number(number)) => Vec4::W * number,
            };
            Self { channel, mix, alpha: channels.alpha_of(channel) }
        };
        Ok(painted.into_iter().zip(mixes).map(target).collect())
    }

    fn erasing(channels: &Channels, channel: usize, fill: Option<&[f32]>) -> Result<Self, String> {
        let can_be_clear =
            channels[channel].role == Role::Alpha || channels.alpha_of(channel).is_some();
        let ground =
            fill.and_then(|fill| fill.get(channel).copied()).or(can_be_clear.then_some(0.0));
        let ground = ground.ok_or_else(|| {
            format!(
                "mode: {:?} has no alpha and no fill to be erased to; paint over it, or undo",
                channels[channel].name
            )
        })?;
        Ok(Self { channel, mix: Vec4::W * ground, alpha: None })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `under` after half-covering paint, on RGBA and roughness.
    fn painted(
        mode: Mode,
        values: &[(Option<&str>, Option<Value>)],
        under: [f32; 5],
    ) -> Result<[f32; 5], String> {
        let (channels, _) =
            crate::fill::channels(&["clear", "roughness=0.5"].map(|fill| fill.parse().unwrap()))
                .unwrap();
        let mut value = Numbers::default();
        value[..5].copy_from_slice(&under);
        Ink::new(&channels, mode, values, None)?.apply(Vec4::splat(0.5), &mut value);
        Ok(std::array::from_fn(|channel| value[channel]))
    }

    const GREY: Option<Value> = Some(Value::Number(0.25));

    #[test]
    fn each_mode_has_its_formula() {
        for (mode, dark, light) in [
            (Mode::Normal, 0.25, 0.25),
            (Mode::Multiply, 0.0625, 0.1875),
            (Mode::Add, 0.5, 1.0),
            (Mode::Screen, 0.4375, 0.8125),
            (Mode::Overlay, 0.125, 0.625),
        ] {
            let got = painted(mode, &[(None, GREY)], [0.25, 0.75, 0.25, 1.0, 0.9]).unwrap();
            assert_eq!(
                got,
                [(0.25 + dark) / 2.0, (0.75 + light) / 2.0, (0.25 + dark) / 2.0, 1.0, 0.9]
            );
        }
    }

    #[test]
    fn over_nothing_every_mode_lays_its_own_colour_and_erasing_clears() {
        assert_eq!(
            painted(Mode::Multiply, &[(None, GREY)], [0.0; 5]),
            Ok([0.125, 0.125, 0.125, 0.5, 0.0])
        );
        assert_eq!(painted(Mode::Erase, &[(None, GREY)], [1.0; 5]), Ok([0.5, 0.5, 0.5, 0.5, 1.0]));
    }

    #[test]
    fn only_the_named_channels_change() {
        assert_eq!(
            painted(Mode::Erase, &[(Some("A"), GREY)], [1.0; 5]),
            Ok([0.5, 0.5, 0.5, 0.5, 1.0])
        );
        let values = [(Some("G"), GREY), (Some("roughness"), GREY)];
        assert_eq!(painted(Mode::Normal, &values, [0.5; 5]), Ok([0.5, 0.3125, 0.5, 0.5, 0.375]));
    }

    #[test]
    fn what_cannot_be_painted_is_refused_by_its_field() {
        let red = Some(Value::Colour(Colour([1.0, 0.0, 0.0])));
        for (name, value, cause) in
            [("gloss", GREY, "only R, G"), ("A", GREY, "erase"), ("roughness", red, "a number")]
        {
            let message = painted(Mode::Normal, &[(Some(name), value)], [0.0; 5]).unwrap_err();
            assert!(
                message.starts_with(&format!("channels.{name}: ")) && message.contains(cause),
                "{message}"
            );
        }
        assert!(
            painted(Mode::Erase, &[], [0.0; 5]).unwrap_err().contains("\"roughness\" has no alpha")
        );
    }
}

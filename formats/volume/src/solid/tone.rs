//! From a volume's numbers to a texture's channels.

use glam::{Vec3A, Vec4};
use octex_colour::{ColourSpace, TransferCurve};
use octex_octree::{Channel, Channels, Precision, Primaries, Role};

use super::{FittedRamp, Ramp};
use crate::{Lattice, Number};

/// Colours become linear before they are interpolated. Scalars go through their ramp after.
pub(super) struct Tone {
    /// The linear value of each whole number, if there is a curve.
    table: Vec<f32>,
    curve: TransferCurve,
    per_unit: f32,
    ramp: Option<FittedRamp>,
}

impl Tone {
    pub fn new(
        lattice: &Lattice,
        range: [f32; 2],
        ramp: Option<&Ramp>,
        space: Option<ColourSpace>,
    ) -> Result<(Self, Channels), String> {
        let is_rgb = lattice.channels == 3;
        let unit = lattice.number.unit();
        let usual = match ramp {
            Some(_) if is_rgb => return Err("a ramp is for scalars, and this volume is RGB".into()),
            Some(_) if space.is_some() => return Err("a ramp has no colour space to set".into()),
            None if is_rgb && unit > 1.0 => ColourSpace::Srgb,
            None if is_rgb => ColourSpace::Linear,
            _ => ColourSpace::Raw,
        };
        let space = space.unwrap_or(usual);
        if matches!(space, ColourSpace::Normal | ColourSpace::NormalDx) {
            return Err("a volume cannot be a normal map".into());
        }
        let curve = space.encoding().curve;
        let codes = if unit > 1.0 && curve != TransferCurve::Linear { unit as u32 + 1 } else { 0 };
        let tone = Self {
            table: (0..codes).map(|code| curve.to_linear(code as f32 / unit)).collect(),
            curve,
            per_unit: if ramp.is_some() { 1.0 } else { 1.0 / unit },
            ramp: ramp.map(|ramp| ramp.fitted(range)),
        };

        let names = match ramp {
            Some(ramp) if ramp.has_alpha() => "RGBA",
            None if !is_rgb => "Y",
            _ => "RGB",
        };
        let precision = match (ramp, lattice.number) {
            (Some(ramp), _) if ramp.is_bright() => Precision::Half,
            (Some(_), _) | (None, Number::U8) => Precision::U8,
            (None, Number::U16) => Precision::U16,
            (None, _) => Precision::Float,
        };
        let role =
            if ramp.is_none() && space == ColourSpace::Raw { Role::Data } else { Role::Colour };
        let channel = |name: char| Channel {
            name: name.into(),
            precision,
            role: if name == 'A' { Role::Alpha } else { role },
        };
        let channels =
            Channels::new(names.chars().map(channel).collect()).map_err(|e| e.to_string())?;
        let primaries =
            if space == ColourSpace::AcesCg { Primaries::AcesCg } else { Primaries::Rec709 };
        Ok((tone, channels.with_primaries(primaries)))
    }

    /// A voxel, as it is interpolated.
    #[inline]
    pub fn linear(&self, voxel: Vec3A) -> Vec3A {
        match (self.curve, &self.table[..]) {
            (TransferCurve::Linear, _) => voxel * self.per_unit,
            (curve, []) => voxel.map(|number| curve.to_linear(number).clamp(-1e30, 1e30)),
            (_, table) => voxel.map(|number| table[(number as usize).min(table.len() - 1)]),
        }
    }

    /// The channels, premultiplied.
    #[inline]
    pub fn finish(&self, interpolated: Vec3A) -> Vec4 {
        let Some(ramp) = &self.ramp else { return interpolated.extend(1.0) };
        let straight = ramp.at(interpolated.x);
        straight.with_w(1.0) * straight.w
    }
}

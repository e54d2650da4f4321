//! Turning a volume's numbers into a texture's channels.

use glam::{Vec3A, Vec4};
use octex_colour::{ColourSpace, TransferCurve};
use octex_octree::{Channel, Channels, DataError, DataResult, Precision, Primaries, Role};

use crate::ramp::{FittedRamp, Ramp};
use crate::voxels::{Lattice, MAX_MAGNITUDE, Number};

/// The conversions on either side of interpolation. Colours become linear before they are
/// interpolated, and scalars go through their ramp afterwards.
pub(super) struct VoxelColouring {
    curve: TransferCurve,
    /// The linear value of each code. It is empty unless unsigned integers have a transfer curve.
    table: Vec<f32>,
    /// The factor for numbers that are already linear.
    scale: f32,
    ramp: Option<FittedRamp>,
}

impl VoxelColouring {
    /// Returns the conversions for a volume, and the channels that they produce.
    pub fn new(
        lattice: &Lattice,
        range: [f32; 2],
        ramp: Option<&Ramp>,
        space: Option<ColourSpace>,
    ) -> DataResult<(Self, Channels)> {
        let space = choose_colour_space(lattice, ramp.is_some(), space)?;
        let curve = space.encoding().curve;
        let full_scale = lattice.number.full_scale();
        let table = if lattice.number.is_unsigned() && curve != TransferCurve::Linear {
            (0..=full_scale as u32).map(|code| curve.to_linear(code as f32 / full_scale)).collect()
        } else {
            Vec::new()
        };
        let colouring = Self {
            curve,
            table,
            // The stops of a ramp are at the volume's own numbers, so those are not scaled.
            scale: if ramp.is_some() { 1.0 } else { 1.0 / full_scale },
            ramp: ramp.map(|ramp| ramp.fitted(range)),
        };
        Ok((colouring, output_channels(lattice, ramp, space)?))
    }

    /// Converts a stored voxel to the linear value that is interpolated.
    #[inline]
    pub fn to_linear(&self, voxel: Vec3A) -> Vec3A {
        match (self.curve, &self.table[..]) {
            (TransferCurve::Linear, _) => voxel * self.scale,
            (curve, []) => {
                voxel.map(|number| curve.to_linear(number).clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE))
            }
            (_, table) => voxel.map(|number| table[(number as usize).min(table.len() - 1)]),
        }
    }

    /// Converts an interpolated value to the texture's channels, premultiplied.
    #[inline]
    pub fn to_channels(&self, interpolated: Vec3A) -> Vec4 {
        let Some(ramp) = &self.ramp else { return interpolated.extend(1.0) };
        let straight = ramp.at(interpolated.x);
        straight.with_w(1.0) * straight.w
    }
}

fn choose_colour_space(
    lattice: &Lattice,
    has_ramp: bool,
    requested: Option<ColourSpace>,
) -> DataResult<ColourSpace> {
    let is_rgb = lattice.channels == 3;
    if has_ramp && is_rgb {
        return Err(DataError::invalid("a ramp is for scalars, and this volume is RGB"));
    }
    match requested {
        Some(_) if has_ramp => Err(DataError::invalid("a ramp has no colour space to set")),
        Some(ColourSpace::Normal | ColourSpace::NormalDx) => {
            Err(DataError::invalid("a volume cannot be a normal map"))
        }
        Some(space) => Ok(space),
        None if !is_rgb => Ok(ColourSpace::Raw),
        None if lattice.number.is_unsigned() => Ok(ColourSpace::Srgb),
        None => Ok(ColourSpace::Linear),
    }
}

fn output_channels(
    lattice: &Lattice,
    ramp: Option<&Ramp>,
    space: ColourSpace,
) -> DataResult<Channels> {
    let names = match ramp {
        Some(ramp) if ramp.has_alpha() => "RGBA",
        None if lattice.channels != 3 => "Y",
        _ => "RGB",
    };
    let precision = match (ramp, lattice.number) {
        (Some(ramp), _) if ramp.is_high_dynamic_range() => Precision::Half,
        (Some(_), _) | (None, Number::U8) => Precision::U8,
        (None, Number::U16) => Precision::U16,
        (None, Number::I16 | Number::Float) => Precision::Float,
    };
    let role = if ramp.is_none() && space == ColourSpace::Raw { Role::Data } else { Role::Colour };
    let channels = names.chars().map(|name| Channel {
        name: name.into(),
        precision,
        role: if name == 'A' { Role::Alpha } else { role },
    });
    let primaries =
        if space == ColourSpace::AcesCg { Primaries::AcesCg } else { Primaries::Rec709 };
    Ok(Channels::new(channels.collect()).map_err(DataError::invalid)?.with_primaries(primaries))
}

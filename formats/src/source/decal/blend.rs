//! One decal, which blends an object through its masks into some channels.

use glam::Vec4;
use octex_geometry::Piece;
use octex_octree::{Bounds, Result};
use serde::Deserialize;

use crate::source::projection::ProjectedObject;

/// How a decal combines with the value under it.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum DecalBlendMode {
    #[default]
    Over,
    Multiply,
    Add,
    Max,
}

/// An object that is read as one number from 0 to 1.
pub(super) struct DecalMask {
    pub object: ProjectedObject,
    /// Whether the number is the object's alpha. Otherwise it is the object's first channel.
    pub uses_alpha: bool,
    pub is_inverted: bool,
}

impl DecalMask {
    /// Returns the mask's number where its object has the value `rgba`.
    #[inline]
    fn weight(&self, rgba: Vec4) -> f32 {
        let number = if self.uses_alpha { rgba.w } else { rgba.x };
        let weight = number.clamp(0.0, 1.0);
        if self.is_inverted { 1.0 - weight } else { weight }
    }
}

/// The indices of the channels that a decal changes.
#[derive(Clone, Default)]
pub(super) struct DecalTarget {
    /// The one or three channels that the decal is blended into.
    pub channels: Vec<usize>,
    /// The alpha that those channels are premultiplied by, if they are colour.
    pub alpha: Option<usize>,
    /// The colours that are premultiplied by the target, if the target is itself an alpha.
    pub premultiplied_colours: Vec<usize>,
}

/// A decal that is ready to be evaluated.
pub(super) struct Decal {
    pub object: ProjectedObject,
    pub masks: Vec<DecalMask>,
    pub opacity: f32,
    pub mode: DecalBlendMode,
    pub target: DecalTarget,
}

impl Decal {
    /// Returns the premultiplied mean over `piece`, after the masks and the opacity.
    #[inline]
    pub fn average(&self, piece: &Piece) -> Result<Vec4> {
        let mut weight = self.opacity;
        for mask in &self.masks {
            weight *= mask.weight(mask.object.average(piece)?);
            if weight == 0.0 {
                return Ok(Vec4::ZERO);
            }
        }
        Ok(self.object.average(piece)? * weight)
    }

    /// Returns the decal's value on all surface in `bounds`, if it is known to be constant there.
    pub fn constant(&self, bounds: &Bounds) -> Option<Vec4> {
        let mask_factor =
            |mask: &DecalMask| Some(Vec4::splat(mask.weight(mask.object.constant(bounds)?)));
        let mut product = Some(Vec4::splat(self.opacity));
        for factor in self.masks.iter().map(mask_factor).chain([self.object.constant(bounds)]) {
            // A factor of zero settles the product, even if other factors vary.
            if factor == Some(Vec4::ZERO) {
                return factor;
            }
            product = product.zip(factor).map(|(product, factor)| product * factor);
        }
        product
    }

    /// Returns the size of the finest detail of the object and its masks.
    pub fn texel_size(&self) -> f64 {
        self.masks.iter().map(|mask| mask.object.texel_size).fold(self.object.texel_size, f64::min)
    }

    /// Returns a box around all of `model` that the decal can change. Its size may be negative.
    pub fn affected_bounds(&self, model: &Bounds) -> Bounds {
        let masks = self.masks.iter().filter(|mask| !mask.is_inverted).map(|mask| &mask.object);
        let mut bounds = *model;
        for object in masks.chain([&self.object]) {
            // Only an object that is transparent beyond its border confines the decal.
            if object.border == Vec4::ZERO {
                let inside = object.mapping.bounds_within_border(model);
                bounds =
                    Bounds { min: bounds.min.max(inside.min), max: bounds.max.min(inside.max) };
            }
        }
        bounds
    }

    /// Blends the decal's premultiplied value `rgba` into the channels of `value`. A decal on
    /// colour never makes the surface more opaque, so its colour is scaled by the alpha that is
    /// there.
    #[inline]
    pub fn blend(&self, rgba: Vec4, value: &mut [f32]) {
        let DecalTarget { channels, alpha, premultiplied_colours } = &self.target;
        let surface_alpha = alpha.map_or(1.0, |channel| value[channel]);
        let first_before = value[channels[0]];
        for (&channel, over) in channels.iter().zip(rgba.truncate().to_array()) {
            let under = value[channel];
            value[channel] = match self.mode {
                DecalBlendMode::Over => under * (1.0 - rgba.w) + over * surface_alpha,
                DecalBlendMode::Multiply => under * (1.0 - rgba.w + over),
                DecalBlendMode::Add => under + over * surface_alpha,
                DecalBlendMode::Max => under.max(over * surface_alpha),
            };
        }
        // If the decal has changed an alpha, the colours must be premultiplied by the new alpha.
        if !premultiplied_colours.is_empty() && first_before > 0.0 {
            let ratio = value[channels[0]].clamp(0.0, 1.0) / first_before;
            for &channel in premultiplied_colours {
                value[channel] *= ratio;
            }
        }
    }
}

//! One decal: an object, its masks, and the channels that it changes.

use glam::{Vec3, Vec4};
use octex_geometry::Piece;
use octex_octree::{Bounds, Result};

use super::object::Laid;
use super::written::Mode;

/// An object as one number.
pub(super) struct Mask {
    pub laid: Laid,
    /// Alpha, or else the first.
    pub lane: usize,
    pub is_inverted: bool,
}

impl Mask {
    #[inline]
    fn of(&self, value: Vec4) -> f32 {
        let share = value[self.lane].clamp(0.0, 1.0);
        if self.is_inverted { 1.0 - share } else { share }
    }
}

/// The indices of some channels.
#[derive(Clone, Default)]
pub(super) struct Target {
    /// One or three.
    pub channels: Vec<usize>,
    /// What those are premultiplied by.
    pub alpha: Option<usize>,
    /// If the channel is itself an alpha, those that are premultiplied by it.
    pub colours: Vec<usize>,
}

pub(super) struct Layer {
    pub laid: Laid,
    pub masks: Vec<Mask>,
    pub opacity: f32,
    pub mode: Mode,
    pub target: Target,
}

impl Layer {
    /// What it lays on `piece`.
    #[inline]
    pub fn average(&self, piece: &Piece) -> Result<Vec4> {
        let mut share = self.opacity;
        for mask in &self.masks {
            share *= mask.of(mask.laid.average(piece)?);
            if share == 0.0 {
                return Ok(Vec4::ZERO);
            }
        }
        Ok(self.laid.average(piece)? * share)
    }

    /// What it lays on any surface in `bounds`, if that is the same all over.
    pub fn constant(&self, bounds: &Bounds) -> Option<Vec4> {
        let masks =
            self.masks.iter().map(|mask| Some(Vec4::splat(mask.of(mask.laid.constant(bounds)?))));
        let mut product = Some(Vec4::splat(self.opacity));
        for factor in masks.chain([self.laid.constant(bounds)]) {
            if factor == Some(Vec4::ZERO) {
                return factor;
            }
            product = product.zip(factor).map(|(a, b)| a * b);
        }
        product
    }

    /// The size of its finest detail.
    pub fn texel_size(&self) -> f64 {
        self.masks.iter().map(|mask| mask.laid.texel_size).fold(self.laid.texel_size, f64::min)
    }

    /// A box around all of `model` that it can change.
    pub fn reach(&self, model: &Bounds) -> Bounds {
        let masks = self.masks.iter().filter(|mask| !mask.is_inverted).map(|mask| &mask.laid);
        let ending = masks.chain([&self.laid]).filter(|laid| laid.border == Vec4::ZERO);
        ending
            .map(|laid| laid.mapping.reach(model))
            .fold(*model, |a, b| Bounds { min: a.min.max(b.min), max: a.max.min(b.max) })
    }

    /// Lays premultiplied `paint` on. Colour stays within the alpha that is there.
    #[inline]
    pub fn blend(&self, paint: Vec4, value: &mut [f32]) {
        let Target { channels, alpha, colours } = &self.target;
        let there = alpha.map_or(1.0, |index| value[index]);
        let before = value[channels[0]];
        for (&index, own) in channels.iter().zip(Vec3::to_array(&paint.truncate())) {
            let old = value[index];
            value[index] = match self.mode {
                Mode::Over => old * (1.0 - paint.w) + own * there,
                Mode::Multiply => old * (1.0 - paint.w + own),
                Mode::Add => old + own * there,
                Mode::Max => old.max(own * there),
            };
        }
        if !colours.is_empty() && before > 0.0 {
            let change = value[channels[0]].clamp(0.0, 1.0) / before;
            colours.iter().for_each(|&index| value[index] *= change);
        }
    }
}

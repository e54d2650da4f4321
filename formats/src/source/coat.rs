//! What colours one kind of triangle: a factor, times maps, times vertex colours.

use glam::{Mat3A, Vec3A, Vec4};
use octex_colour::Gamut;
use octex_geometry::{Part, Piece, Polygon};
use octex_image::{TexelMapping, UvMap};
use octex_model::{Model, Opacity};

use super::laid::Laid;

/// Every value here is premultiplied, so they combine by multiplying.
#[derive(Clone)]
pub(super) struct Coat {
    pub factor: Vec4,
    /// Only those that its triangles have the UVs for.
    pub maps: Vec<Laid>,
    /// If vertex colours are used, what their alpha does.
    pub vertex_colours: Option<Opacity>,
    /// From the primaries of all those to the texture's.
    pub matrix: Option<Mat3A>,
}

/// A straight colour as `opacity` shows it.
#[inline]
pub(super) fn premultiplied(colour: Vec4, opacity: Opacity) -> Vec4 {
    colour.with_w(1.0)
        * match opacity {
            Opacity::Opaque => 1.0,
            Opacity::Blended | Opacity::Apart => colour.w.clamp(0.0, 1.0),
            Opacity::CutOut(cutoff) => f32::from(colour.w >= cutoff),
        }
}

impl Coat {
    pub fn new(factor: Vec4, maps: impl IntoIterator<Item = Laid>) -> Self {
        Self { factor, maps: maps.into_iter().collect(), vertex_colours: None, matrix: None }
    }

    /// That of its colour map.
    pub fn gamut(&self) -> Option<Gamut> {
        self.maps.first()?.maps().first()?.gamut()
    }

    #[inline]
    pub fn corner_colours(&self, model: &Model, part: Part) -> Option<[Vec4; 3]> {
        let opacity = self.vertex_colours?;
        Some(model.colours.get(part.index())?.map(|colour| premultiplied(colour, opacity)))
    }

    #[inline]
    fn converted(&self, value: Vec4) -> Vec4 {
        self.matrix
            .as_ref()
            .map_or(value, |matrix| (*matrix * Vec3A::from_vec4(value)).extend(value.w))
    }

    #[inline]
    pub fn average(&self, model: &Model, piece: &Piece) -> Vec4 {
        let mut value = self.factor;
        for laid in &self.maps {
            value *= laid.average(model, piece);
        }
        if let Some([a, b, c]) = self.corner_colours(model, piece.part) {
            let weights = piece.moments.centre.as_vec2();
            value *= a + (b - a) * weights.x + (c - a) * weights.y;
        }
        self.converted(value)
    }

    /// The one map that colours all of a triangle, if nothing else varies on it.
    #[inline]
    pub fn only_map(&self, model: &Model, part: Part) -> Option<(&UvMap, TexelMapping)> {
        match &self.maps[..] {
            [laid] if self.corner_colours(model, part).is_none() => laid.covering(model, part),
            _ => None,
        }
    }

    /// Its value where [that map](Self::only_map) has this mean.
    #[inline]
    pub fn of_only_map(&self, mean: Vec4) -> Vec4 {
        self.converted(self.factor * self.maps[0].value(Some(mean)))
    }

    pub fn constant(&self, model: &Model, part: Part, outline: &Polygon) -> Option<Vec4> {
        let [a, b, c] = self.corner_colours(model, part).unwrap_or([Vec4::ONE; 3]);
        let start = (a == b && b == c).then_some(self.factor * a)?;
        let value = self
            .maps
            .iter()
            .try_fold(start, |value, laid| Some(value * laid.constant(model, part, outline)?));
        value.map(|value| self.converted(value))
    }
}

//! What colours one kind of triangle: a factor, times maps, times vertex colours.

use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec2, Vec4};
use octex_geometry::{Linear, Part, Piece, Polygon};

use crate::map::{Map, Placement, Wrap};
use crate::model::{MapUse, Model, Opacity};

/// A map, and how UVs lead to its texels.
#[derive(Clone)]
pub(super) struct Laid {
    pub map: Arc<Map>,
    to_texels: DAffine2,
    wrap: [Wrap; 2],
}

impl Laid {
    pub fn new(map: Arc<Map>, usage: &MapUse) -> Self {
        let [width, height] = map.size().map(|count| count as f64);
        let rows_run_down =
            DAffine2::from_cols(DVec2::X * width, -DVec2::Y * height, DVec2::Y * height);
        Self { map, to_texels: rows_run_down * usage.transform, wrap: usage.wrap }
    }

    #[inline]
    pub fn on(&self, uvs: &[Vec2; 3]) -> Placement {
        let at = |corner: usize| self.to_texels.transform_point2(uvs[corner].as_dvec2());
        let (a, b, c) = (at(0), at(1), at(2));
        Placement {
            texel: [Linear::through([a.x, b.x, c.x]), Linear::through([a.y, b.y, c.y])],
            wrap: self.wrap,
        }
    }
}

/// Every value here is premultiplied, so they combine by multiplying.
#[derive(Clone)]
pub(super) struct Coat {
    pub factor: Vec4,
    /// Only for triangles that have UVs.
    pub maps: Vec<Laid>,
    /// If vertex colours are used, what their alpha does.
    pub vertex_colours: Option<Opacity>,
}

/// A straight colour as `opacity` shows it.
#[inline]
pub(super) fn premultiplied(colour: Vec4, opacity: &Opacity) -> Vec4 {
    colour.with_w(1.0)
        * match *opacity {
            Opacity::Opaque => 1.0,
            Opacity::Blended | Opacity::Apart(_) => colour.w.clamp(0.0, 1.0),
            Opacity::CutOut(cutoff) => f32::from(colour.w >= cutoff),
        }
}

impl Coat {
    pub fn flat(factor: Vec4) -> Self {
        Self { factor, maps: Vec::new(), vertex_colours: None }
    }

    /// Each map, as it lies on `part`.
    #[inline]
    pub fn placed(&self, model: &Model, part: Part) -> impl Iterator<Item = (&Map, Placement)> {
        let uvs = model.uvs(part);
        self.maps.iter().filter_map(move |laid| Some((&*laid.map, laid.on(uvs?))))
    }

    #[inline]
    pub fn corner_colours(&self, model: &Model, part: Part) -> Option<[Vec4; 3]> {
        let opacity = self.vertex_colours.as_ref()?;
        Some(model.colours(part)?.map(|colour| premultiplied(colour, opacity)))
    }

    #[inline]
    pub fn average(&self, model: &Model, piece: &Piece) -> Vec4 {
        let mut value = self.factor;
        for (map, placement) in self.placed(model, piece.part) {
            value *= map.average(&placement, piece.outline, &piece.moments);
        }
        if let Some([a, b, c]) = self.corner_colours(model, piece.part) {
            let weights = piece.moments.centre.as_vec2();
            value *= a + (b - a) * weights.x + (c - a) * weights.y;
        }
        value
    }

    pub fn constant(&self, model: &Model, part: Part, outline: &Polygon) -> Option<Vec4> {
        let [a, b, c] = self.corner_colours(model, part).unwrap_or([Vec4::ONE; 3]);
        let start = (a == b && b == c).then_some(self.factor * a)?;
        self.placed(model, part).try_fold(start, |value, (map, placement)| {
            Some(value * map.constant(&placement, outline)?)
        })
    }
}

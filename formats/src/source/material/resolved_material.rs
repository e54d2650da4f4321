//! What one map of the texture is on one class of triangles.

use glam::{Mat3A, Vec3A, Vec4};
use octex_colour::Gamut;
use octex_geometry::{Part, Piece, Polygon};
use octex_image::{TexelMapping, UvMap};
use octex_model::{Model, Opacity};

use super::bound_image::BoundImage;

/// The product of a factor, some images and the vertex colours. Each is premultiplied RGBA, so
/// multiplying them combines their opacities too.
#[derive(Clone)]
pub(super) struct ResolvedMaterial {
    pub factor: Vec4,
    /// The images that the triangles have the UVs for. A colour image comes first.
    pub images: Vec<BoundImage>,
    /// How the alpha of the vertex colours is treated, or `None` if vertex colours are not used.
    pub vertex_colours: Option<Opacity>,
    /// The matrix from the material's primaries to the texture's, if they differ.
    pub to_texture_primaries: Option<Mat3A>,
}

/// Premultiplies a straight colour by the alpha that `opacity` gives it.
#[inline]
pub(super) fn premultiplied(colour: Vec4, opacity: Opacity) -> Vec4 {
    let alpha = match opacity {
        Opacity::Opaque => 1.0,
        Opacity::Blended | Opacity::SeparateMap => colour.w.clamp(0.0, 1.0),
        Opacity::CutOut(cutoff) => f32::from(colour.w >= cutoff),
    };
    colour.with_w(1.0) * alpha
}

impl ResolvedMaterial {
    /// Makes a material that is `factor` times `images`.
    pub fn new(factor: Vec4, images: impl IntoIterator<Item = BoundImage>) -> Self {
        Self {
            factor,
            images: images.into_iter().collect(),
            vertex_colours: None,
            to_texture_primaries: None,
        }
    }

    /// Makes a material that has one value everywhere.
    pub fn plain(value: Vec4) -> Self {
        Self::new(value, [])
    }

    /// Returns the gamut of the colour image, if there is one.
    pub fn gamut(&self) -> Option<Gamut> {
        self.images.first()?.maps().first()?.gamut()
    }

    /// Returns the premultiplied vertex colours of a triangle, if they are used.
    #[inline]
    pub fn corner_colours(&self, model: &Model, part: Part) -> Option<[Vec4; 3]> {
        let opacity = self.vertex_colours?;
        Some(model.colours.get(part.index())?.map(|colour| premultiplied(colour, opacity)))
    }

    /// Returns the mean over `piece`, which is taken to be the product of the means of the terms.
    #[inline]
    pub fn average(&self, model: &Model, piece: &Piece) -> Vec4 {
        let mut value = self.factor;
        for image in &self.images {
            value *= image.average(model, piece);
        }
        if let Some([a, b, c]) = self.corner_colours(model, piece.part) {
            // Vertex colours vary linearly, so their mean is their value at the centroid.
            let weights = piece.moments.centroid.as_vec2();
            value *= a + (b - a) * weights.x + (c - a) * weights.y;
        }
        self.in_texture_primaries(value)
    }

    /// Returns the value on `outline`, if it is known to be constant there.
    pub fn constant(&self, model: &Model, part: Part, outline: &Polygon) -> Option<Vec4> {
        let [a, b, c] = self.corner_colours(model, part).unwrap_or([Vec4::ONE; 3]);
        if a != b || b != c {
            return None;
        }
        let mut value = self.factor * a;
        for image in &self.images {
            value *= image.constant(model, part, outline)?;
        }
        Some(self.in_texture_primaries(value))
    }

    /// Returns the one map that covers all of a triangle, if nothing else varies on the triangle.
    #[inline]
    pub fn single_map(&self, model: &Model, part: Part) -> Option<(&UvMap, TexelMapping)> {
        match &self.images[..] {
            [image] if self.corner_colours(model, part).is_none() => {
                image.covering_map(model, part)
            }
            _ => None,
        }
    }

    /// Returns the material's value where the texels of its [single map](Self::single_map) average
    /// to `mean`.
    #[inline]
    pub fn value_from_single_map(&self, mean: Vec4) -> Vec4 {
        self.in_texture_primaries(self.factor * self.images[0].value(Some(mean)))
    }

    #[inline]
    fn in_texture_primaries(&self, value: Vec4) -> Vec4 {
        match &self.to_texture_primaries {
            Some(matrix) => (*matrix * Vec3A::from_vec4(value)).extend(value.w),
            None => value,
        }
    }
}

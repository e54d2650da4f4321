//! An image, a UDIM set or a Ptex file, together with the way that a material applies it.

use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec4};
use octex_geometry::{AffineFunction, Part, Piece, Polygon};
use octex_image::ptex::MARGIN;
use octex_image::{TexelMapping, UvMap, WrapMode};
use octex_input::UvTile;
use octex_model::Model;

use super::tiled_image::{TiledImage, texel_mapping};
use crate::uv_tiles::uv_functions;

/// A Ptex face with less twist than this is mapped affinely.
const MAX_AFFINE_TWIST: f32 = 1e-5;

/// How a point of the surface finds its texel.
#[derive(Clone)]
pub(super) enum ImageAddressing {
    /// One map covers all of UV space, and wraps in these ways along u and v.
    Single(Arc<UvMap>, [WrapMode; 2]),
    /// Each map covers one unit square of UV space.
    Tiled(TiledImage),
    /// Each map covers one face. Faces are numbered through the whole model, or from the start of
    /// each mesh if `is_per_mesh` is set.
    Ptex { faces: Arc<[UvMap]>, is_per_mesh: bool },
}

/// An image as a material uses it. Its value is `texel * scale + bias`.
#[derive(Clone)]
pub(super) struct BoundImage {
    pub addressing: ImageAddressing,
    pub uv_set: usize,
    pub uv_transform: DAffine2,
    pub scale: Vec4,
    pub bias: Vec4,
    /// Whether the texels are premultiplied, in which case the bias is multiplied by alpha too.
    pub is_premultiplied: bool,
    /// The value where there is no tile.
    pub missing_value: Vec4,
}

impl BoundImage {
    /// Returns the image's UV maps: its only map, or one for each UDIM tile or Ptex face.
    pub fn maps(&self) -> Vec<&UvMap> {
        match &self.addressing {
            ImageAddressing::Single(map, _) => vec![map],
            ImageAddressing::Tiled(tiled) => tiled.maps.values().map(Arc::as_ref).collect(),
            ImageAddressing::Ptex { faces, .. } => faces.iter().collect(),
        }
    }

    /// Returns the minimum and maximum of each lane, for texels that run from 0 to 1.
    pub fn range(&self) -> [Vec4; 2] {
        let at_zero = self.bias;
        let at_one = self.scale + self.bias;
        [at_zero.min(at_one).min(self.missing_value), at_zero.max(at_one).max(self.missing_value)]
    }

    /// Tells whether alpha is below 1 anywhere.
    pub fn is_translucent(&self) -> bool {
        if matches!(self.addressing, ImageAddressing::Tiled(_)) && self.missing_value.w < 1.0 {
            return true;
        }
        let mut alphas = self.maps().into_iter().flat_map(|map| map.alpha_range());
        alphas.any(|alpha| self.value(Some(Vec4::splat(alpha))).w < 1.0)
    }

    /// Returns the value for a mean of texels, or the missing value if there are no texels.
    #[inline]
    pub fn value(&self, mean: Option<Vec4>) -> Vec4 {
        let Some(mean) = mean else { return self.missing_value };
        let bias_weight = if self.is_premultiplied { mean.w } else { 1.0 };
        mean * self.scale + self.bias * bias_weight
    }

    /// Returns the mean over `piece`.
    #[inline]
    pub fn average(&self, model: &Model, piece: &Piece) -> Vec4 {
        let Piece { part, outline, moments, .. } = piece;
        if let ImageAddressing::Tiled(tiled) = &self.addressing {
            let Some(uv) = self.uv(model, *part) else { return self.missing_value };
            return tiled.average(&uv, outline, moments, |mean| self.value(mean));
        }
        let map = self.finest_map(model, *part, moments.centroid);
        self.value(map.map(|(map, mapping)| map.average(&mapping, outline, moments)))
    }

    /// Returns the value on `outline`, if it is known to be constant there.
    pub fn constant(&self, model: &Model, part: Part, outline: &Polygon) -> Option<Vec4> {
        if let ImageAddressing::Tiled(tiled) = &self.addressing {
            return tiled.constant(&self.uv(model, part)?, outline, |value| self.value(value));
        }
        let (map, mapping) = self.finest_map(model, part, *outline.corners().first()?)?;
        // On a twisted face the affine mapping is exact at only one point, so it cannot say which
        // texels the outline covers.
        let is_twisted = matches!(self.addressing, ImageAddressing::Ptex { .. })
            && model.ptex_triangles.get(part.index())?.twist.abs().max_element() > MAX_AFFINE_TWIST;
        let value = self.value(Some(map.constant_over(&mapping, outline)?));
        (!is_twisted || map.size() == [1, 1]).then_some(value)
    }

    /// Returns the map that covers all of a triangle with one affine mapping, if there is one.
    #[inline]
    pub fn covering_map(&self, model: &Model, part: Part) -> Option<(&UvMap, TexelMapping)> {
        match &self.addressing {
            ImageAddressing::Single(..) => self.finest_map(model, part, DVec2::ZERO),
            ImageAddressing::Tiled(tiled) => tiled.covering_map(&self.uv(model, part)?),
            ImageAddressing::Ptex { .. } => None,
        }
    }

    /// Returns a triangle's map, or the finest of its tiles. The mapping of a Ptex face is exact at
    /// the barycentric weights `centre`.
    #[inline]
    pub fn finest_map(
        &self,
        model: &Model,
        part: Part,
        centre: DVec2,
    ) -> Option<(&UvMap, TexelMapping)> {
        match &self.addressing {
            ImageAddressing::Single(map, wrap) => {
                Some((map, texel_mapping(map, &self.uv(model, part)?, UvTile::default(), *wrap)))
            }
            ImageAddressing::Tiled(tiled) => tiled.finest_map(&self.uv(model, part)?),
            ImageAddressing::Ptex { faces, is_per_mesh } => {
                let triangle = model.ptex_triangles.get(part.index())?;
                let first_face = if *is_per_mesh { triangle.first_face_of_mesh } else { 0 };
                let map = faces.get((triangle.face - first_face) as usize)?;
                let uv = triangle.linearised_at(centre);
                // The face's own texels lie inside a margin that was copied from its neighbours.
                let coordinates = [0, 1].map(|axis| {
                    let inner = uv[axis].scaled(map.size()[axis].saturating_sub(2 * MARGIN) as f64);
                    AffineFunction { constant: inner.constant + MARGIN as f64, ..inner }
                });
                Some((map, TexelMapping { coordinates, wrap: [WrapMode::Clamp; 2] }))
            }
        }
    }

    #[inline]
    fn uv(&self, model: &Model, part: Part) -> Option<[AffineFunction; 2]> {
        Some(uv_functions(model.uvs(self.uv_set, part)?, &self.uv_transform))
    }
}

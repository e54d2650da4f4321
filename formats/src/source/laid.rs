//! A map, a UDIM set or a Ptex file, as it lies on a model.

use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec4};
use octex_geometry::{AffineFunction, Part, Piece, Polygon};
use octex_image::ptex::MARGIN;
use octex_image::{TexelMapping, UvMap, WrapMode};
use octex_input::UvTile;
use octex_model::Model;

use super::tiles::{Tiles, placement, uv_functions};

#[derive(Clone)]
pub(super) enum Layout {
    Whole(Arc<UvMap>, [WrapMode; 2]),
    Tiles(Tiles),
    /// One map for each patch, numbered through the model or else from the start of each mesh.
    Patches {
        maps: Arc<[UvMap]>,
        is_per_mesh: bool,
    },
}

#[derive(Clone)]
pub(super) struct Laid {
    pub layout: Layout,
    pub uv_set: usize,
    pub transform: DAffine2,
    pub scale: Vec4,
    /// It is added in proportion to alpha if colour is multiplied by that, and otherwise in full.
    pub bias: Vec4,
    pub is_premultiplied: bool,
    /// The value where there is no tile.
    pub absent: Vec4,
}

impl Laid {
    pub fn maps(&self) -> Vec<&UvMap> {
        match &self.layout {
            Layout::Whole(map, _) => vec![map],
            Layout::Tiles(tiles) => tiles.maps.values().map(|map| &**map).collect(),
            Layout::Patches { maps, .. } => maps.iter().collect(),
        }
    }

    /// The least and the greatest of each lane, if the stored numbers run from 0 to 1.
    pub fn range(&self) -> [Vec4; 2] {
        let ends = [self.bias, self.scale + self.bias];
        [ends[0].min(ends[1]).min(self.absent), ends[0].max(ends[1]).max(self.absent)]
    }

    pub fn is_translucent(&self) -> bool {
        let is_clear_beyond = matches!(self.layout, Layout::Tiles(_)) && self.absent.w < 1.0;
        is_clear_beyond
            || self
                .maps()
                .iter()
                .flat_map(|map| map.alpha_range())
                .any(|alpha| self.value(Some(Vec4::splat(alpha))).w < 1.0)
    }

    #[inline]
    pub fn value(&self, texels: Option<Vec4>) -> Vec4 {
        texels.map_or(self.absent, |mean| {
            mean * self.scale + self.bias * if self.is_premultiplied { mean.w } else { 1.0 }
        })
    }

    #[inline]
    fn uv(&self, model: &Model, part: Part) -> Option<[AffineFunction; 2]> {
        Some(uv_functions(model.uvs(self.uv_set, part)?, &self.transform))
    }

    /// The map that holds all of a triangle, if one does and lies flat on it.
    #[inline]
    pub fn covering(&self, model: &Model, part: Part) -> Option<(&UvMap, TexelMapping)> {
        match &self.layout {
            Layout::Whole(..) => self.placed(model, part, DVec2::ZERO),
            Layout::Tiles(tiles) => tiles.covering(&self.uv(model, part)?),
            Layout::Patches { .. } => None,
        }
    }

    /// The one map of a triangle, or the finest of its tiles. A patch is placed exactly at `centre`.
    #[inline]
    pub fn placed(
        &self,
        model: &Model,
        part: Part,
        centre: DVec2,
    ) -> Option<(&UvMap, TexelMapping)> {
        match &self.layout {
            Layout::Whole(map, wrap) => {
                Some((map, placement(map, &self.uv(model, part)?, UvTile::default(), *wrap)))
            }
            Layout::Tiles(tiles) => tiles.finest(&self.uv(model, part)?),
            Layout::Patches { maps, is_per_mesh } => {
                let chart = model.charts.get(part.index())?;
                let map =
                    maps.get((chart.patch - if *is_per_mesh { chart.first } else { 0 }) as usize)?;
                let uv = chart.around(centre);
                let texel = [0, 1].map(|axis| {
                    let inner = uv[axis].scaled(map.size()[axis].saturating_sub(2 * MARGIN) as f64);
                    AffineFunction { constant: inner.constant + MARGIN as f64, ..inner }
                });
                Some((map, TexelMapping { texel, wrap: [WrapMode::Clamp; 2] }))
            }
        }
    }

    #[inline]
    pub fn average(&self, model: &Model, Piece { part, outline, moments, .. }: &Piece) -> Vec4 {
        if let Layout::Tiles(tiles) = &self.layout {
            return self.uv(model, *part).map_or(self.absent, |uv| {
                tiles.average(&uv, outline, moments, |mean| self.value(mean))
            });
        }
        self.value(
            self.placed(model, *part, moments.centre)
                .map(|(map, placement)| map.average(&placement, outline, moments)),
        )
    }

    pub fn constant(&self, model: &Model, part: Part, outline: &Polygon) -> Option<Vec4> {
        if let Layout::Tiles(tiles) = &self.layout {
            return tiles.constant(&self.uv(model, part)?, outline, |value| self.value(value));
        }
        let (map, placement) = self.placed(model, part, *outline.corners().first()?)?;
        // A twisted patch strays from its placement, so nothing can be said of a part of it.
        let is_twisted = matches!(self.layout, Layout::Patches { .. })
            && model.charts.get(part.index())?.twist.abs().max_element() > 1e-5;
        (!is_twisted || map.size() == [1, 1])
            .then_some(self.value(Some(map.constant(&placement, outline)?)))
    }
}

//! Maps that each cover one unit square of UV space: the tiles of a UDIM set, or a single image
//! with a border around it.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec2, Vec4};
use octex_geometry::{AffineFunction, Moments, Polygon};
use octex_image::{TexelMapping, UvMap, WrapMode};
use octex_input::UvTile;

use crate::uv_tiles::{for_each_strip, tile_span};

/// Returns the mapping from a triangle to the texels of `map`, which covers `tile`.
#[inline]
pub(super) fn texel_mapping(
    map: &UvMap,
    [u, v]: &[AffineFunction; 2],
    tile: UvTile,
    wrap: [WrapMode; 2],
) -> TexelMapping {
    let [width, height] = map.size();
    let from_left = AffineFunction { constant: u.constant - f64::from(tile.u), ..*u };
    // Rows run down from the top of the tile, whereas v runs up.
    let from_top = AffineFunction { constant: v.constant - f64::from(tile.v + 1), ..*v };
    let coordinates = [from_left.scaled(width as f64), from_top.scaled(-(height as f64))];
    TexelMapping { coordinates, wrap }
}

/// A map for each of some tiles. In every method, `uv` gives a triangle's u and v as functions of
/// its barycentric weights.
#[derive(Clone)]
pub(super) struct TiledImage {
    pub maps: Arc<BTreeMap<UvTile, Arc<UvMap>>>,
    /// An axis is cut into tiles if its mode is [`WrapMode::Black`], and otherwise wraps as usual.
    pub wrap: [WrapMode; 2],
}

impl TiledImage {
    /// Returns the mean over `outline`. `value` turns the mean of one tile's texels into a value,
    /// and is given `None` for a tile that has no map.
    ///
    /// An outline that crosses a border is cut there, and its fragments are weighted by area.
    #[inline]
    pub fn average(
        &self,
        uv: &[AffineFunction; 2],
        outline: &Polygon,
        moments: &Moments,
        value: impl Fn(Option<Vec4>) -> Vec4,
    ) -> Vec4 {
        let mean_in_tile = |tile, outline: &Polygon, moments: &Moments| {
            let map = self.map_of(uv, tile);
            value(map.map(|(map, mapping)| map.average(&mapping, outline, moments)))
        };
        let coordinates = self.tile_coordinates(uv);
        let at_centre = coordinates
            .map(|axis| (axis.value_at(moments.centroid), axis.value_at(moments.centroid)));
        let ranges = if outline.is_empty() {
            at_centre
        } else {
            coordinates.map(|axis| outline.range(&axis))
        };
        if let Some(tile) = enclosing_tile(ranges) {
            return mean_in_tile(tile, outline, moments);
        }

        let mut sum = Vec4::ZERO;
        let mut total_weight = 0.0;
        for_each_strip(outline, &coordinates[1], |v, row| {
            for_each_strip(row, &coordinates[0], |u, fragment| {
                let fragment_moments = fragment.moments();
                let weight = (fragment_moments.area / moments.area) as f32;
                if weight > 0.0 {
                    sum += mean_in_tile(UvTile { u, v }, fragment, &fragment_moments) * weight;
                    total_weight += weight;
                }
            });
        });
        if total_weight > 0.0 {
            sum / total_weight
        } else {
            mean_in_tile(enclosing_tile(at_centre).unwrap_or_default(), outline, moments)
        }
    }

    /// Returns the value on `outline`, if it is known to be constant there. `value` is used as in
    /// [`Self::average`].
    pub fn constant(
        &self,
        uv: &[AffineFunction; 2],
        outline: &Polygon,
        value: impl Fn(Option<Vec4>) -> Vec4,
    ) -> Option<Vec4> {
        let tile = enclosing_tile(self.tile_coordinates(uv).map(|axis| outline.range(&axis)))?;
        match self.map_of(uv, tile) {
            Some((map, mapping)) => Some(value(Some(map.constant_over(&mapping, outline)?))),
            None => Some(value(None)),
        }
    }

    /// Returns the map of the tile that holds all of a triangle, if one tile does.
    #[inline]
    pub fn covering_map(&self, uv: &[AffineFunction; 2]) -> Option<(&UvMap, TexelMapping)> {
        let ranges = self.tile_coordinates(uv).map(|axis| Polygon::TRIANGLE.range(&axis));
        self.map_of(uv, enclosing_tile(ranges)?)
    }

    /// Returns the map with the most texels among those in a triangle's bounding box.
    pub fn finest_map(&self, uv: &[AffineFunction; 2]) -> Option<(&UvMap, TexelMapping)> {
        let [columns, rows] =
            self.tile_coordinates(uv).map(|axis| tile_span(Polygon::TRIANGLE.range(&axis)));
        let first = UvTile { u: *columns.start(), v: *rows.start() };
        let last = UvTile { u: *columns.end(), v: *rows.end() };
        let (&tile, _) = self
            .maps
            .range(first..=last)
            .filter(|(tile, _)| columns.contains(&tile.u))
            .max_by_key(|(_, map)| map.size().iter().product::<usize>())?;
        self.map_of(uv, tile)
    }

    /// Returns the functions whose whole parts say which tile a point is in. An axis that wraps
    /// stays in tile 0.
    #[inline]
    fn tile_coordinates(&self, uv: &[AffineFunction; 2]) -> [AffineFunction; 2] {
        [0, 1].map(|axis| {
            if self.wrap[axis] == WrapMode::Black {
                uv[axis]
            } else {
                AffineFunction { constant: 0.5, slope: DVec2::ZERO }
            }
        })
    }

    #[inline]
    fn map_of(&self, uv: &[AffineFunction; 2], tile: UvTile) -> Option<(&UvMap, TexelMapping)> {
        let map = self.maps.get(&tile)?;
        Some((map, texel_mapping(map, uv, tile, self.wrap)))
    }
}

/// Returns the tile that holds the whole of a range of u and a range of v, if one tile does.
#[inline]
fn enclosing_tile(ranges: [(f64, f64); 2]) -> Option<UvTile> {
    let [columns, rows] = ranges.map(tile_span);
    let is_one_tile = columns.start() == columns.end() && rows.start() == rows.end();
    is_one_tile.then(|| UvTile { u: *columns.start(), v: *rows.start() })
}

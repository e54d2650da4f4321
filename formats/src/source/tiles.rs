//! Maps that each cover one square of UV space, and cutting a piece of surface at their borders.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec2, Vec4};
use octex_geometry::{AffineFunction, Moments, Polygon};
use octex_image::{TexelMapping, UvMap, WrapMode};
use octex_input::UvTile;

/// UVs that overshoot a tile by less than this were meant to end on its border.
const SNAP: f64 = 1e-4;

/// A triangle's u and v, after `transform`.
#[inline]
pub(crate) fn uv_functions(uvs: &[Vec2; 3], transform: &DAffine2) -> [AffineFunction; 2] {
    let at = |corner: usize| transform.transform_point2(uvs[corner].as_dvec2());
    let a = at(0);
    let b = at(1);
    let c = at(2);
    [AffineFunction::through([a.x, b.x, c.x]), AffineFunction::through([a.y, b.y, c.y])]
}

/// `map`, laid on `tile`. Its rows run down.
#[inline]
pub(super) fn placement(
    map: &UvMap,
    [u, v]: &[AffineFunction; 2],
    tile: UvTile,
    wrap: [WrapMode; 2],
) -> TexelMapping {
    let [width, height] = map.size();
    let across =
        AffineFunction { constant: u.constant - f64::from(tile.u), ..*u }.scaled(width as f64);
    let down = AffineFunction { constant: v.constant - f64::from(tile.v + 1), ..*v }
        .scaled(-(height as f64));
    TexelMapping { texel: [across, down], wrap }
}

/// The tiles that a range reaches along one axis. The first and last of all stand for those beyond.
#[inline]
fn span((low, high): (f64, f64)) -> RangeInclusive<i32> {
    // Above zero, truncation rounds down.
    let floor = |value: f64| (value.clamp(-1.0, UvTile::LIMIT.into()) + 1.0) as i32 - 1;
    let first = floor(low + SNAP);
    let last = floor(high - SNAP);
    if last < first { last.max(0).min(first)..=last.max(0).min(first) } else { first..=last }
}

/// Calls `visit` with each strip of `outline` that lies in one tile along an axis.
fn strips(outline: &Polygon, function: &AffineFunction, mut visit: impl FnMut(i32, &Polygon)) {
    let span = span(outline.range(function));
    for tile in span.clone() {
        let mut strip = outline.clone();
        let low = if tile == *span.start() { f64::NEG_INFINITY } else { tile.into() };
        strip.clip(
            function,
            low..=if tile == *span.end() { f64::INFINITY } else { (tile + 1).into() },
        );
        if !strip.is_empty() {
            visit(tile, &strip);
        }
    }
}

/// Adds the tiles that a triangle reaches.
pub(crate) fn reach(uv: &[AffineFunction; 2], reached: &mut BTreeSet<UvTile>) {
    strips(&Polygon::TRIANGLE, &uv[1], |v, row| {
        reached.extend(span(row.range(&uv[0])).map(|u| UvTile { u, v }))
    });
}

#[derive(Clone)]
pub(super) struct Tiles {
    pub maps: Arc<BTreeMap<UvTile, Arc<UvMap>>>,
    /// An axis is cut into tiles if it is [`WrapMode::Black`], and otherwise wraps as usual.
    pub wrap: [WrapMode; 2],
}

impl Tiles {
    /// The functions that say which tile a point is in.
    #[inline]
    fn cuts(&self, uv: &[AffineFunction; 2]) -> [AffineFunction; 2] {
        [0, 1].map(|axis| {
            if self.wrap[axis] == WrapMode::Black {
                uv[axis]
            } else {
                AffineFunction { constant: 0.5, slope: DVec2::ZERO }
            }
        })
    }

    /// The one tile that holds all of some ranges, if there is one.
    #[inline]
    fn holding(ranges: [(f64, f64); 2]) -> Option<UvTile> {
        let [u, v] = ranges.map(span);
        (u.start() == u.end() && v.start() == v.end())
            .then(|| UvTile { u: *u.start(), v: *v.start() })
    }

    #[inline]
    fn placed(&self, uv: &[AffineFunction; 2], tile: UvTile) -> Option<(&UvMap, TexelMapping)> {
        self.maps.get(&tile).map(|map| (&**map, placement(map, uv, tile, self.wrap)))
    }

    /// The map of the one tile that holds all of a triangle.
    #[inline]
    pub fn covering(&self, uv: &[AffineFunction; 2]) -> Option<(&UvMap, TexelMapping)> {
        self.placed(uv, Self::holding(self.cuts(uv).map(|cut| Polygon::TRIANGLE.range(&cut)))?)
    }

    /// The mean over `outline` of what `value` makes of each map's mean, or of there being no map.
    #[inline]
    pub fn average(
        &self,
        uv: &[AffineFunction; 2],
        outline: &Polygon,
        moments: &Moments,
        value: impl Fn(Option<Vec4>) -> Vec4,
    ) -> Vec4 {
        let within = |tile, outline: &Polygon, moments: &Moments| {
            value(
                self.placed(uv, tile)
                    .map(|(map, placement)| map.average(&placement, outline, moments)),
            )
        };
        let cuts = self.cuts(uv);
        let at_centre = cuts.map(|cut| (cut.at(moments.centre), cut.at(moments.centre)));
        if let Some(tile) = Self::holding(if outline.is_empty() {
            at_centre
        } else {
            cuts.map(|cut| outline.range(&cut))
        }) {
            return within(tile, outline, moments);
        }
        let mut sum = Vec4::ZERO;
        let mut total = 0.0;
        strips(outline, &cuts[1], |v, row| {
            strips(row, &cuts[0], |u, part| {
                let own = part.moments();
                let share = (own.area / moments.area) as f32;
                if share > 0.0 {
                    sum = sum + within(UvTile { u, v }, part, &own) * share;
                    total = total + share;
                }
            });
        });
        if total > 0.0 {
            sum / total
        } else {
            within(Self::holding(at_centre).unwrap_or_default(), outline, moments)
        }
    }

    /// What `value` makes of the one value that all of `outline` has, if it is known to have one.
    pub fn constant(
        &self,
        uv: &[AffineFunction; 2],
        outline: &Polygon,
        value: impl Fn(Option<Vec4>) -> Vec4,
    ) -> Option<Vec4> {
        match self.placed(uv, Self::holding(self.cuts(uv).map(|cut| outline.range(&cut)))?) {
            Some((map, placement)) => Some(value(Some(map.constant(&placement, outline)?))),
            None => Some(value(None)),
        }
    }

    /// The largest map that a triangle may reach, as it lies on the triangle.
    pub fn finest(&self, uv: &[AffineFunction; 2]) -> Option<(&UvMap, TexelMapping)> {
        let [us, vs] = self.cuts(uv).map(|cut| span(Polygon::TRIANGLE.range(&cut)));
        let rows = self.maps.range(
            UvTile { u: *us.start(), v: *vs.start() }..=UvTile { u: *us.end(), v: *vs.end() },
        );
        let (&tile, _) = rows
            .filter(|(tile, _)| us.contains(&tile.u))
            .max_by_key(|(_, map)| map.size().iter().product::<usize>())?;
        self.placed(uv, tile)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_reaches_only_the_tiles_that_it_covers_some_of() {
        let reached = |uvs: [[f32; 2]; 3]| {
            let mut reached = BTreeSet::new();
            reach(&uv_functions(&uvs.map(Vec2::from), &DAffine2::IDENTITY), &mut reached);
            Vec::from_iter(reached.iter().map(UvTile::to_string)).join(" ")
        };
        assert_eq!(reached([[0.0, 0.0], [1.00001, 0.0], [-0.00001, 1.0]]), "1001");
        assert_eq!(reached([[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]]), "1001 1002 1011");
        assert_eq!(reached([[1.0, 0.0]; 3]), "1001");
        assert_eq!(reached([[-1e6, 0.0], [0.5, 0.0], [0.5, 0.5]]), "(u -1, v 0) 1001");
    }
}

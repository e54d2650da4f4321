//! Makes UVs for a model that has none, by packing its charts into one map.
//!
//! Each chart is turned to fit a small box. The boxes are packed on shelves, tallest first, with
//! each box on the first shelf that has room. A bisection finds the largest scale at which all fit.

use std::f64::consts::FRAC_PI_2;

use glam::{DVec2, Vec2};
use octex_geometry::Mesh;

use super::charts::{ChartTriangle, cut_into_charts};

/// The number of texels that are left free around each chart.
const MARGIN: f64 = 2.0;

/// The number of evenly spaced rotations, within a right angle, that are tried for each chart.
const ROTATIONS: u32 = 16;

const BISECTION_STEPS: usize = 16;

/// A chart that lies in the box from the origin to `size`.
struct BoxedChart {
    triangles: Vec<ChartTriangle>,
    size: DVec2,
}

/// Returns UVs for each triangle that has area, or `None` if the charts' margins alone overfill a
/// map of `size`.
pub(super) fn atlas_uvs(mesh: &Mesh, size: [usize; 2]) -> Option<Vec<Option<[Vec2; 3]>>> {
    let map_size = DVec2::new(size[0] as f64, size[1] as f64);
    let mut charts = Vec::from_iter(cut_into_charts(mesh).into_iter().map(fit_in_box));
    charts.sort_by(|a, b| b.size.y.total_cmp(&a.size.y));
    let scale = largest_scale(&charts, map_size)?;
    let corners = pack_on_shelves(&charts, scale, map_size)?;

    let mut uvs = vec![None; mesh.triangles.len()];
    for (chart, corner) in charts.iter().zip(corners) {
        let to_uv = |point: DVec2| ((corner + MARGIN + point * scale) / map_size).as_vec2();
        for triangle in &chart.triangles {
            uvs[triangle.part.index()] = Some(triangle.corners.map(to_uv));
        }
    }
    Some(uvs)
}

/// Returns the most texels for each unit of the mesh at which the charts were found to fit.
fn largest_scale(charts: &[BoxedChart], map_size: DVec2) -> Option<f64> {
    // The boxes cannot fit at the scale at which their area alone equals the map's.
    let box_area: f64 = charts.iter().map(|chart| chart.size.element_product()).sum();
    let mut too_large = (map_size.element_product() / box_area).sqrt();
    let mut fitting = 0.0;
    for _ in 0..BISECTION_STEPS {
        let scale = (fitting + too_large) / 2.0;
        if pack_on_shelves(charts, scale, map_size).is_some() {
            fitting = scale;
        } else {
            too_large = scale;
        }
    }
    (fitting > 0.0).then_some(fitting)
}

/// Turns a chart so that its bounding box is small and is wider than it is tall, and moves the
/// corner of that box to the origin.
fn fit_in_box(mut triangles: Vec<ChartTriangle>) -> BoxedChart {
    // A rotation is given by its cosine and its sine.
    let bounds = |rotation: DVec2| {
        let points = triangles.iter().flat_map(|triangle| triangle.corners);
        points
            .map(|point| rotation.rotate(point))
            .fold([DVec2::MAX, DVec2::MIN], |[min, max], point| [min.min(point), max.max(point)])
    };
    let box_size = |rotation: DVec2| {
        let [min, max] = bounds(rotation);
        max - min
    };
    let evenly_spaced = (0..ROTATIONS).map(|step| {
        let (sin, cos) = libm::sincos(FRAC_PI_2 * f64::from(step) / f64::from(ROTATIONS));
        DVec2::new(cos, sin)
    });
    // The rotations that level an edge of the largest triangle suit a chart that is a rectangle.
    let [a, b, c] = triangles[0].corners;
    let along_edges =
        [b - a, c - b, a - c].map(|edge| (edge * DVec2::new(1.0, -1.0)).normalize_or(DVec2::X));
    let best = evenly_spaced
        .chain(along_edges)
        .min_by_key(|&rotation| box_size(rotation).element_product().to_bits())
        .unwrap_or(DVec2::X);
    let best_size = box_size(best);
    let rotation = if best_size.x < best_size.y { best.perp() } else { best };

    let [min, max] = bounds(rotation);
    for triangle in &mut triangles {
        triangle.corners = triangle.corners.map(|point| rotation.rotate(point) - min);
    }
    BoxedChart { triangles, size: max - min }
}

/// Returns the corner of each chart in texels, if all fit. The charts must come tallest first.
fn pack_on_shelves(charts: &[BoxedChart], scale: f64, map_size: DVec2) -> Option<Vec<DVec2>> {
    // Each shelf is known by the corner where its next chart would go.
    let mut shelves = Vec::<DVec2>::new();
    let mut top = 0.0;
    let mut corners = Vec::with_capacity(charts.len());
    for chart in charts {
        let size = (chart.size * scale).ceil() + 2.0 * MARGIN;
        let shelf =
            shelves.iter().position(|free| free.x + size.x <= map_size.x).unwrap_or_else(|| {
                shelves.push(DVec2::new(0.0, top));
                top += size.y;
                shelves.len() - 1
            });
        let corner = shelves[shelf];
        if !(corner + size).cmple(map_size).all() {
            return None;
        }
        shelves[shelf].x += size.x;
        corners.push(corner);
    }
    Some(corners)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::export::coverage::TexelCoverage;
    use crate::export::uv_layout::{LayoutTriangle, UvLayout};

    /// Returns a nearly flat strip that winds three times around the z axis.
    fn spiral_ramp() -> Mesh {
        let point = |index: u32| {
            let step = f64::from(index / 2);
            let radius = f64::from(1 + index % 2);
            (DVec2::from_angle(step * 0.2) * radius).extend(step * 0.01)
        };
        let quad = |step: u32| {
            [[0, 1, 3], [0, 3, 2]].map(|corners| corners.map(|corner| 2 * step + corner))
        };
        Mesh { points: (0..200).map(point).collect(), triangles: (0..99).flat_map(quad).collect() }
    }

    #[test]
    fn a_ramp_that_winds_over_itself_gets_no_texel_twice() {
        let mesh = spiral_ramp();
        let uvs = atlas_uvs(&mesh, [256; 2]).unwrap();
        for uv in uvs.iter().flat_map(|uvs| uvs.unwrap()) {
            assert!(uv.cmpgt(Vec2::ZERO).all() && uv.cmplt(Vec2::ONE).all(), "{uv}");
        }
        let triangles = mesh.parts().map(|part| LayoutTriangle {
            part,
            uvs: uvs[part.index()].unwrap().map(|uv| uv.as_dvec2()),
        });
        let layout = UvLayout { path: "".into(), triangles: triangles.collect() };
        assert_eq!(TexelCoverage::new(&layout, [256; 2]).overlap, 0.0);
    }

    #[test]
    fn a_map_with_no_room_for_the_margins_is_refused() {
        assert!(atlas_uvs(&spiral_ramp(), [6; 2]).is_none());
    }
}

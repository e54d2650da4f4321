//! UVs for a model that has none: its charts, packed on shelves in one map.

use glam::{DVec2, Vec2};
use octex_geometry::Mesh;

use super::charts::{Chart, charts};

/// Texels around each chart.
const MARGIN: f64 = 2.0;
/// Ways of turning a chart that are tried, within a right angle.
const TURNS: u32 = 16;

/// UVs for each triangle that has area.
pub(super) type Layout = Vec<Option<[Vec2; 3]>>;

/// `None` if the charts' margins alone overfill the map.
pub(super) fn layout(mesh: &Mesh, size: [usize; 2]) -> Option<Layout> {
    let size = DVec2::new(size[0] as f64, size[1] as f64);
    let mut charts = Vec::from_iter(charts(mesh).into_iter().map(boxed));
    charts.sort_by(|(_, a), (_, b)| b.y.total_cmp(&a.y));
    // Bisect for the most texels to a unit at which they fit.
    let mut fits = 0.0;
    let mut too_large = (size.element_product()
        / charts.iter().map(|(_, sides)| sides.element_product()).sum::<f64>())
    .sqrt();
    for _ in 0..16 {
        let scale = (fits + too_large) / 2.0;
        *if shelve(&charts, scale, size).is_some() { &mut fits } else { &mut too_large } = scale;
    }
    let mut uvs = vec![None; mesh.triangles.len()];
    for ((chart, _), corner) in
        charts.iter().zip(shelve(&charts, fits, size).filter(|_| fits > 0.0)?)
    {
        for (part, triangle) in chart {
            uvs[part.index()] =
                Some(triangle.map(|point| ((corner + MARGIN + point * fits) / size).as_vec2()));
        }
    }
    Some(uvs)
}

/// Turns a chart to lie in the least box, longer side across, with its corner at zero; and gives the box.
fn boxed(mut chart: Chart) -> (Chart, DVec2) {
    let bounds = |turn: DVec2| {
        let points =
            chart.iter().flat_map(|(_, triangle)| triangle).map(|&point| turn.rotate(point));
        points
            .fold([DVec2::MAX, DVec2::MIN], |[low, high], point| [low.min(point), high.max(point)])
    };
    let sides = |turn: DVec2| bounds(turn)[1] - bounds(turn)[0];
    let even = (0..TURNS)
        .map(|step| libm::sincos(std::f64::consts::FRAC_PI_2 * f64::from(step) / f64::from(TURNS)))
        .map(|(sin, cos)| DVec2::new(cos, sin));
    let [a, b, c] = chart[0].1;
    let along_edges =
        [b - a, c - b, a - c].map(|edge| (edge * DVec2::new(1.0, -1.0)).normalize_or(DVec2::X));
    let best = even
        .chain(along_edges)
        .min_by_key(|&turn| sides(turn).element_product().to_bits())
        .unwrap_or(DVec2::X);
    let turn = if sides(best).x < sides(best).y { best.perp() } else { best };
    let [low, high] = bounds(turn);
    chart
        .iter_mut()
        .for_each(|(_, triangle)| *triangle = triangle.map(|point| turn.rotate(point) - low));
    (chart, high - low)
}

/// Each chart's corner in texels, if all fit. They come tallest first, and each takes the first
/// shelf with room.
fn shelve(charts: &[(Chart, DVec2)], scale: f64, size: DVec2) -> Option<Vec<DVec2>> {
    let mut free_corners = Vec::<DVec2>::new();
    let mut top = 0.0;
    let place = |(_, sides): &(Chart, DVec2)| {
        let room = (sides * scale).ceil() + 2.0 * MARGIN;
        let shelf = free_corners
            .iter()
            .position(|corner| corner.x + room.x <= size.x)
            .unwrap_or_else(|| {
                free_corners.push(DVec2::new(0.0, top));
                top += room.y;
                free_corners.len() - 1
            });
        let corner = free_corners[shelf];
        free_corners[shelf].x += room.x;
        (corner + room).cmple(size).all().then_some(corner)
    };
    charts.iter().map(place).collect()
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::super::coverage::Coverage;
    use super::super::sheet::Sheet;
    use super::*;

    #[test]
    fn a_ramp_that_winds_over_itself_gets_no_texel_twice() {
        let point = |number: u32| {
            (DVec2::from_angle(f64::from(number / 2) * 0.2) * f64::from(1 + number % 2))
                .extend(f64::from(number / 2) * 0.01)
        };
        let triangles = (0..99).flat_map(|step| {
            [[0, 1, 3], [0, 3, 2]].map(|corners| corners.map(|corner| 2 * step + corner))
        });
        let mesh = Mesh {
            points: (0..200).map(point).collect::<Vec<DVec3>>(),
            triangles: triangles.collect(),
        };
        let uvs = layout(&mesh, [256; 2]).unwrap();
        assert!(
            uvs.iter()
                .flat_map(|uvs| uvs.unwrap())
                .all(|uv| uv.min_element() > 0.0 && uv.max_element() < 1.0)
        );
        let triangles = mesh
            .parts()
            .map(|part| (part, uvs[part.index()].unwrap().map(|uv| uv.as_dvec2())))
            .collect();
        assert_eq!(Coverage::new(&Sheet { path: "".into(), triangles }, [256; 2]).overlap, 0.0);
        assert!(layout(&mesh, [6; 2]).is_none());
    }
}

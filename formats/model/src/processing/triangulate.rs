//! Cuts polygons into triangles.

use glam::DVec3;

/// Returns triangles that face the same way as the polygon, as indices into `points`.
///
/// A fan from the first corner is used wherever it stays inside the polygon, because renderers cut
/// a quad in that way. Any other polygon is projected onto its plane and cut by ear clipping.
pub(super) fn triangulate(points: &[DVec3]) -> Vec<[usize; 3]> {
    let area_normal = |[a, b, c]: [usize; 3]| (points[b] - points[a]).cross(points[c] - points[a]);
    let fan: Vec<[usize; 3]> = (2..points.len()).map(|corner| [0, corner - 1, corner]).collect();

    // The signed areas of a fan add up to the polygon's area, even if the polygon is concave.
    let polygon_area: DVec3 = fan.iter().map(|&triangle| area_normal(triangle)).sum();
    let Some(normal) = polygon_area.try_normalize() else { return fan };
    let faces_forward = |triangle: [usize; 3]| area_normal(triangle).dot(normal) >= 0.0;
    if fan.iter().all(|&triangle| faces_forward(triangle)) {
        return fan;
    }

    let (across, up) = normal.any_orthonormal_pair();
    let projected =
        points.iter().map(|&point| [across, up].map(|axis| axis.dot(point - points[0])));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(projected, &[], &mut indices);
    let (triangles, _) = indices.as_chunks();
    triangles
        .iter()
        .map(|&[a, b, c]| if faces_forward([a, b, c]) { [a, b, c] } else { [a, c, b] })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_polygon_keeps_its_area_and_facing_from_any_first_corner() {
        let mut points = [(0., 0.), (2., 0.), (2., 1.), (1., 1.), (1., 2.), (0., 2.)]
            .map(|(y, z)| DVec3::new(5.0, y, z));
        for _ in 0..points.len() {
            points.rotate_left(1);
            let mut total_area = 0.0;
            for [a, b, c] in triangulate(&points) {
                let area = (points[b] - points[a]).cross(points[c] - points[a]).x / 2.0;
                assert!(area >= 0.0);
                total_area += area;
            }
            assert_eq!(total_area, 3.0);
        }
    }
}

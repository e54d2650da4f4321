//! Polygons into triangles.

use glam::DVec3;

/// Triangles that face as the polygon does, as indices into its corners. A fan from the first
/// corner is used wherever it stays inside, because that is what renderers make of a quad.
pub(super) fn triangulate(points: &[DVec3]) -> Vec<[usize; 3]> {
    let area = |[a, b, c]: [usize; 3]| (points[b] - points[a]).cross(points[c] - points[a]);
    let fan: Vec<[usize; 3]> = (2..points.len()).map(|corner| [0, corner - 1, corner]).collect();
    let Some(normal) = fan.iter().map(|&triangle| area(triangle)).sum::<DVec3>().try_normalize()
    else {
        return fan;
    };
    if fan.iter().all(|&triangle| area(triangle).dot(normal) >= 0.0) {
        return fan;
    }
    let (across, up) = normal.any_orthonormal_pair();
    let flat = points.iter().map(|&point| [across, up].map(|axis| axis.dot(point - points[0])));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    let facing = |&[a, b, c]: &[usize; 3]| {
        if area([a, b, c]).dot(normal) >= 0.0 { [a, b, c] } else { [a, c, b] }
    };
    indices.as_chunks().0.iter().map(facing).collect()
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
            let areas = triangulate(&points)
                .into_iter()
                .map(|[a, b, c]| (points[b] - points[a]).cross(points[c] - points[a]).x / 2.0);
            assert_eq!(areas.inspect(|&area| assert!(area >= 0.0)).sum::<f64>(), 3.0);
        }
    }
}

//! Numbers and points, shortened for people to read.

use glam::DVec3;

/// Rounds a number to five significant digits.
pub(super) fn rounded(number: f64) -> f64 {
    format!("{number:.4e}").parse().unwrap_or(number)
}

pub(super) fn point_text(point: DVec3) -> String {
    format!("({}, {}, {})", rounded(point.x), rounded(point.y), rounded(point.z))
}

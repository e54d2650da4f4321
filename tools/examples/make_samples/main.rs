//! Writes the models and images in `samples/`: `cargo run --release --example make_samples`.

mod maps;
mod toadstool;
mod vase;

use std::path::Path;

use glam::DVec2;

/// Evaluates the Catmull-Rom curve through `points`, along which `t` runs from 0 to 1.
fn spline(points: &[[f64; 2]], t: f64) -> DVec2 {
    let along = t.clamp(0.0, 0.999_999) * (points.len() - 1) as f64;
    let [a, b, c, d] = [0, 1, 2, 3].map(|step| {
        DVec2::from(points[(along as usize + step).saturating_sub(1).min(points.len() - 1)])
    });
    let s = along.fract();
    b + 0.5 * s * (c - a + s * (2.0 * a - 5.0 * b + 4.0 * c - d + s * (3.0 * (b - c) + d - a)))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../samples");
    maps::write(&folder)?;
    vase::write(&folder)?;
    toadstool::write(&folder)
}

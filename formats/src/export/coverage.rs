//! Finds the triangle that each texel of a map shows, and fills the texels that show none.
//!
//! The triangles are rasterised conservatively: a texel near a triangle shows the nearest point of
//! that triangle. Bands of rows are rasterised in parallel.

use std::collections::VecDeque;
use std::ops::Range;

use glam::{DVec2, DVec3};
use octex_geometry::{AffineFunction, Mesh, Part, Polygon};
use rayon::prelude::*;

use super::uv_layout::UvLayout;

/// A texel shows a triangle that is within this many texels, since bilinear filtering reaches so
/// far.
const GUTTER: f64 = 1.5;

/// The number of rows that one thread rasterises at a time.
const BAND_ROWS: usize = 32;

/// The entry of a texel that shows no triangle.
const NO_TRIANGLE: u32 = u32::MAX;

/// A texel is inside a triangle only if every barycentric weight is above this, so that a texel on
/// a shared edge does not count as an overlap.
const MIN_INSIDE_WEIGHT: f64 = 1e-9;

/// The triangle of a layout that each texel shows.
pub(super) struct TexelCoverage {
    pub size: [usize; 2],
    /// The layout's triangles in order, with coordinates in texels to the right and down.
    pub texel_mesh: Mesh,
    /// The fraction of the covered texels that are inside more than one triangle.
    pub overlap: f64,
    /// For each texel, a triangle of `texel_mesh`, or [`NO_TRIANGLE`].
    triangles: Vec<u32>,
}

/// The number of texels that are inside a triangle, and that are inside more than one.
#[derive(Default)]
struct CoveredTexels {
    covered: usize,
    overlapped: usize,
}

impl TexelCoverage {
    /// Rasterises `layout` into a map of `size`.
    pub fn new(layout: &UvLayout, size @ [width, height]: [usize; 2]) -> Self {
        let to_texels =
            |uv: DVec2| DVec3::new(uv.x * width as f64, (1.0 - uv.y) * height as f64, 0.0);
        let corner_indices = |triangle: u32| [0, 1, 2].map(|corner| 3 * triangle + corner);
        let texel_mesh = Mesh {
            points: layout
                .triangles
                .iter()
                .flat_map(|triangle| triangle.uvs)
                .map(to_texels)
                .collect(),
            triangles: (0..layout.triangles.len() as u32).map(corner_indices).collect(),
        };

        let mut bands = vec![Vec::new(); height.div_ceil(BAND_ROWS)];
        for part in texel_mesh.parts() {
            let [_, y] = coordinates(&texel_mesh, part);
            let rows = texels_near(Polygon::TRIANGLE.range(&y), height);
            for band in &mut bands[rows.start / BAND_ROWS..rows.end.div_ceil(BAND_ROWS)] {
                band.push(part);
            }
        }

        let mut triangles = vec![NO_TRIANGLE; width * height];
        let counts = triangles
            .par_chunks_mut(BAND_ROWS * width)
            .zip(bands)
            .enumerate()
            .map(|(band, (triangles, parts))| {
                rasterise_band(&texel_mesh, &parts, band * BAND_ROWS, width, triangles)
            })
            .reduce(CoveredTexels::default, |a, b| CoveredTexels {
                covered: a.covered + b.covered,
                overlapped: a.overlapped + b.overlapped,
            });
        let overlap = counts.overlapped as f64 / counts.covered.max(1) as f64;
        Self { size, texel_mesh, overlap, triangles }
    }

    /// Returns the triangle of `texel_mesh` that a texel shows, and the barycentric weights of the
    /// point that it shows.
    #[inline]
    pub fn surface_at(&self, x: usize, y: usize) -> Option<(Part, DVec2)> {
        let triangle = self.triangles[y * self.size[0] + x];
        if triangle == NO_TRIANGLE {
            return None;
        }
        let part = Part(triangle);
        Some((part, self.texel_mesh.closest_point_weights(part, texel_centre(x, y))))
    }

    /// Grows the islands in `numbers` breadth first until they meet, so that no mip level of the
    /// map shows a gap.
    pub fn dilate(&self, numbers: &mut [f32], channels: usize) {
        let [width, height] = self.size;
        let neighbours = |texel: usize| {
            let x = texel % width;
            let y = texel / width;
            let left = (x > 0).then(|| texel - 1);
            let right = (x + 1 < width).then_some(texel + 1);
            let above = (y > 0).then(|| texel - width);
            let below = (y + 1 < height).then_some(texel + width);
            [left, right, above, below].into_iter().flatten()
        };
        let mut is_filled =
            Vec::from_iter(self.triangles.iter().map(|&entry| entry != NO_TRIANGLE));
        let is_on_edge =
            |&texel: &usize| is_filled[texel] && neighbours(texel).any(|next| !is_filled[next]);
        let mut frontier = VecDeque::from_iter((0..is_filled.len()).filter(is_on_edge));
        while let Some(texel) = frontier.pop_front() {
            for next in neighbours(texel) {
                if !is_filled[next] {
                    is_filled[next] = true;
                    numbers.copy_within(texel * channels..(texel + 1) * channels, next * channels);
                    frontier.push_back(next);
                }
            }
        }
    }
}

fn texel_centre(x: usize, y: usize) -> DVec3 {
    DVec3::new(x as f64 + 0.5, y as f64 + 0.5, 0.0)
}

/// Returns x and y on a triangle, as functions of its barycentric weights.
fn coordinates(mesh: &Mesh, part: Part) -> [AffineFunction; 2] {
    [0, 1].map(|axis| {
        AffineFunction::from_corner_values(mesh.corners(part).map(|corner| corner[axis]))
    })
}

/// Returns the texels, of `count` along an axis, whose centres are within the gutter of a range.
fn texels_near((low, high): (f64, f64), count: usize) -> Range<usize> {
    let first = ((low - GUTTER - 0.5).ceil() as usize).min(count);
    let end = ((high + GUTTER + 0.5).floor() as usize).min(count);
    first..end.max(first)
}

/// Gives each texel of the band that starts at `first_row` the nearest of `parts`. Of several that
/// are equally near, the first is kept.
fn rasterise_band(
    mesh: &Mesh,
    parts: &[Part],
    first_row: usize,
    width: usize,
    triangles: &mut [u32],
) -> CoveredTexels {
    let end_row = first_row + triangles.len() / width;
    let mut distances = vec![GUTTER; triangles.len()];
    let mut inside_counts = vec![0u8; triangles.len()];
    for &part in parts {
        let [x_function, y_function] = coordinates(mesh, part);
        let rows = texels_near(Polygon::TRIANGLE.range(&y_function), end_row);
        for y in rows.start.max(first_row)..rows.end {
            // Only the strip of the triangle that is near this row decides the columns.
            let mut strip = Polygon::TRIANGLE;
            strip.clip(&y_function, y as f64 + 0.5 - GUTTER..=y as f64 + 0.5 + GUTTER);
            for x in texels_near(strip.range(&x_function), width) {
                let texel = (y - first_row) * width + x;
                let centre = texel_centre(x, y);
                let weights = mesh.closest_point_weights(part, centre);
                let is_inside = weights.min_element() > MIN_INSIDE_WEIGHT
                    && weights.element_sum() < 1.0 - MIN_INSIDE_WEIGHT;
                inside_counts[texel] = inside_counts[texel].saturating_add(is_inside.into());
                let distance =
                    if is_inside { 0.0 } else { mesh.point(part, weights).distance(centre) };
                if distance < distances[texel] {
                    distances[texel] = distance;
                    triangles[texel] = part.0;
                }
            }
        }
    }
    CoveredTexels {
        covered: inside_counts.iter().filter(|&&count| count >= 1).count(),
        overlapped: inside_counts.iter().filter(|&&count| count >= 2).count(),
    }
}

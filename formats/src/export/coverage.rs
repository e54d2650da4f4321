//! Which triangle each texel of a map shows, and filling the texels that show none.

use std::collections::VecDeque;

use glam::{DVec2, DVec3};
use octex_geometry::{AffineFunction, Mesh, Part, Polygon};
use rayon::prelude::*;

use super::sheet::Sheet;

/// A texel this near a triangle shows the nearest point of it, since bilinear filtering reaches so far.
const GUTTER: f64 = 1.5;
/// Rows that one thread takes.
const BAND: usize = 32;
const NOTHING: u32 = u32::MAX;

pub(super) struct Coverage {
    pub size: [usize; 2],
    /// The sheet's triangles, in texels right and down.
    pub flat: Mesh,
    /// For each texel, one of those, or [`NOTHING`].
    owners: Vec<u32>,
    /// The share of the covered texels that are inside several triangles.
    pub overlap: f64,
}

impl Coverage {
    pub fn new(sheet: &Sheet, size @ [width, height]: [usize; 2]) -> Self {
        let in_texels =
            |uv: &DVec2| DVec3::new(uv.x * width as f64, (1.0 - uv.y) * height as f64, 0.0);
        let flat = Mesh {
            points: sheet.triangles.iter().flat_map(|(_, uvs)| uvs).map(in_texels).collect(),
            triangles: (0..sheet.triangles.len() as u32)
                .map(|number| [0, 1, 2].map(|corner| 3 * number + corner))
                .collect(),
        };
        let mut bands = vec![Vec::new(); height.div_ceil(BAND)];
        for part in flat.parts() {
            let rows = within(Polygon::TRIANGLE.range(&along(&flat, part, 1)), height);
            bands[rows.start / BAND..rows.end.div_ceil(BAND)]
                .iter_mut()
                .for_each(|band| band.push(part));
        }
        let mut owners = vec![NOTHING; width * height];
        let counts = owners
            .par_chunks_mut(BAND * width)
            .zip(bands)
            .enumerate()
            .map(|(band, (owners, parts))| claim(&flat, &parts, band * BAND, width, owners));
        let [covered, shared] = counts.reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        Self { size, flat, owners, overlap: shared as f64 / covered.max(1) as f64 }
    }

    /// The sheet's triangle that a texel shows, and the weights of the point on it.
    #[inline]
    pub fn at(&self, x: usize, y: usize) -> Option<(Part, DVec2)> {
        let part =
            Some(Part(self.owners[y * self.size[0] + x])).filter(|part| part.0 != NOTHING)?;
        Some((part, self.flat.nearest_weights(part, middle(x, y))))
    }

    /// Grows the islands of `numbers` until they meet, so that no smaller copy of the map shows a gap.
    pub fn pad(&self, numbers: &mut [f32], channels: usize) {
        let [width, height] = self.size;
        let mut is_filled = Vec::from_iter(self.owners.iter().map(|&owner| owner != NOTHING));
        let around = |at: usize| {
            let x = at % width;
            let y = at / width;
            [
                (x > 0).then(|| at - 1),
                (x + 1 < width).then_some(at + 1),
                (y > 0).then(|| at - width),
                (y + 1 < height).then_some(at + width),
            ]
            .into_iter()
            .flatten()
        };
        let mut shore = VecDeque::from_iter(
            (0..is_filled.len())
                .filter(|&at| is_filled[at] && around(at).any(|next| !is_filled[next])),
        );
        while let Some(from) = shore.pop_front() {
            for next in around(from) {
                if !std::mem::replace(&mut is_filled[next], true) {
                    numbers.copy_within(from * channels..(from + 1) * channels, next * channels);
                    shore.push_back(next);
                }
            }
        }
    }
}

fn middle(x: usize, y: usize) -> DVec3 {
    DVec3::new(x as f64 + 0.5, y as f64 + 0.5, 0.0)
}

fn along(flat: &Mesh, part: Part, axis: usize) -> AffineFunction {
    AffineFunction::through(flat.corners(part).map(|corner| corner[axis]))
}

/// The texels, of `count`, whose middles are in a range or its gutter.
fn within((low, high): (f64, f64), count: usize) -> std::ops::Range<usize> {
    let [first, end] = [(low - GUTTER - 0.5).ceil(), (high + GUTTER + 0.5).floor()]
        .map(|end| (end as usize).min(count));
    first..end.max(first)
}

/// Gives each texel of a band to the nearest of `parts`. Returns how many are inside one, and inside several.
fn claim(flat: &Mesh, parts: &[Part], top: usize, width: usize, owners: &mut [u32]) -> [usize; 2] {
    let mut distances = vec![GUTTER; owners.len()];
    let mut layers = vec![0u8; owners.len()];
    for &part in parts {
        let [across, down] = [0, 1].map(|axis| along(flat, part, axis));
        for y in
            within(Polygon::TRIANGLE.range(&down), top + owners.len() / width).filter(|&y| y >= top)
        {
            let mut strip = Polygon::TRIANGLE;
            strip.clip(&down, y as f64 + 0.5 - GUTTER..=y as f64 + 0.5 + GUTTER);
            for x in within(strip.range(&across), width) {
                let at = (y - top) * width + x;
                let weights = flat.nearest_weights(part, middle(x, y));
                let is_inside = weights.min_element() > 1e-9 && weights.element_sum() < 1.0 - 1e-9;
                let distance =
                    if is_inside { 0.0 } else { flat.point(part, weights).distance(middle(x, y)) };
                layers[at] = layers[at].saturating_add(is_inside.into());
                if distance < distances[at] {
                    distances[at] = distance;
                    owners[at] = part.0;
                }
            }
        }
    }
    [1, 2].map(|least| layers.iter().filter(|&&count| count >= least).count())
}

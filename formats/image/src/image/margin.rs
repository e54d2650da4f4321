//! Giving each face of a Ptex file a margin of its neighbours' texels.

use glam::DVec2;
use ptex::FaceInfo;

use super::ptex::MARGIN;
use super::{Image, PixelSample, with_samples};

pub(super) struct Neighbours<'a> {
    pub faces: &'a [Image],
    pub infos: &'a [FaceInfo],
    pub is_triangles: bool,
}

/// A place along one edge of a face. Edges run anticlockwise from the face's origin.
#[derive(Clone, Copy)]
struct OnEdge {
    face: usize,
    edge: usize,
    along: f64,
}

impl Neighbours<'_> {
    pub fn with_margin(&self, face: usize) -> Image {
        let own = &self.faces[face];
        let info = &self.infos[face];
        let margin = if info.is_constant() && info.is_neighborhood_constant() { 0 } else { MARGIN };
        let width = own.width + 2 * margin;
        let height = own.height + 2 * margin;
        let size = DVec2::new(own.width as f64, own.height as f64);
        let samples = with_samples!(&own.samples, |like| {
            let mut samples = like[..0].to_vec();
            for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
                let uv = (DVec2::new(x as f64, y as f64) + 0.5 - margin as f64) / size;
                let beyond = self.crossed(face, uv).and_then(|edge| self.across(edge));
                let (image, uv) = beyond
                    .map_or((own, uv), |edge| (&self.faces[edge.face], self.just_inside(edge)));
                samples.extend_from_slice(texel(image, uv, like));
            }
            samples.into()
        });
        Image { width, height, samples, ..*own }
    }

    /// The edge that `uv` is beyond.
    fn crossed(&self, face: usize, DVec2 { x: u, y: v }: DVec2) -> Option<OnEdge> {
        let (edge, along) = match self.is_triangles {
            _ if v < 0.0 => (0, u),
            true if u < 0.0 => (2, 1.0 - v),
            true if u + v > 1.0 + 1e-9 => (1, (1.0 + v - u) / 2.0),
            false if u > 1.0 => (1, v),
            false if v > 1.0 => (2, 1.0 - u),
            false if u < 0.0 => (3, 1.0 - v),
            _ => return None,
        };
        Some(OnEdge { face, edge, along: along.clamp(0.0, 1.0) })
    }

    fn neighbour(&self, face: usize, edge: usize) -> Option<(usize, usize)> {
        let other = usize::try_from(self.infos[face].adjface(edge))
            .ok()
            .filter(|&other| other < self.faces.len())?;
        Some((other, self.infos[face].adjedge(edge) as usize))
    }

    /// The same place, on the face that shares the edge. A whole face meets two subfaces, and names the first.
    fn across(&self, from: OnEdge) -> Option<OnEdge> {
        let (face, edge) = self.neighbour(from.face, from.edge)?;
        Some(
            match [from.face, face].map(|face| self.infos[face].is_subface() && !self.is_triangles)
            {
                [true, false] => OnEdge {
                    face,
                    edge,
                    along: if from.edge == 0 { 1.0 } else { 0.5 } - from.along / 2.0,
                },
                [false, true] if from.along <= 0.5 => {
                    OnEdge { face, edge, along: 1.0 - 2.0 * from.along }
                }
                [false, true] => {
                    let (face, shared) = self.neighbour(face, (edge + 3) % 4)?;
                    OnEdge { face, edge: (shared + 3) % 4, along: 2.0 - 2.0 * from.along }
                }
                _ => OnEdge { face, edge, along: 1.0 - from.along },
            },
        )
    }

    fn just_inside(&self, OnEdge { edge, along, .. }: OnEdge) -> DVec2 {
        let corners: &[DVec2] = if self.is_triangles {
            &[DVec2::ZERO, DVec2::X, DVec2::Y]
        } else {
            &[DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]
        };
        corners[edge % corners.len()].lerp(corners[(edge + 1) % corners.len()], along)
            * (1.0 - 1e-9)
    }
}

/// The texel nearest to `uv`, in the type of `_like`, which every face has.
fn texel<'a, S: PixelSample>(image: &'a Image, uv: DVec2, _like: &[S]) -> &'a [S] {
    let index = |along: f64, count: usize| ((along * count as f64) as usize).min(count - 1);
    let samples: &[S] = with_samples!(&image.samples, |samples| bytemuck::cast_slice(samples));
    &samples
        [(index(uv.y, image.height) * image.width + index(uv.x, image.width)) * image.channels..]
        [..image.channels]
}

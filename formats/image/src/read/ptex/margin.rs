//! Bordering each face of a Ptex file with the texels of its neighbours.
//!
//! Each texel of a margin lies beyond some edge of its face. That point of the edge is found on the
//! adjacent face, which supplies its nearest texel. Where no face is adjacent, the face repeats its
//! own outermost texels.

use glam::DVec2;
use ptex::FaceInfo;

use crate::pixels::{Image, PixelSample};
use crate::with_samples;

/// The width in texels of the border around each face, which lets a filter cross an edge without
/// leaving a seam.
pub const MARGIN: usize = 1;

/// A tolerance in UV units, for points that lie on an edge.
const EPSILON: f64 = 1e-9;

/// Returns whether a face and all its neighbours have the same single colour.
pub(super) fn is_single_colour(info: &FaceInfo) -> bool {
    info.is_constant() && info.is_neighborhood_constant()
}

/// The images of the faces of a mesh, and how the faces meet.
pub(super) struct FaceAdjacency<'a> {
    pub faces: &'a [Image],
    pub infos: &'a [FaceInfo],
    pub is_triangle_mesh: bool,
}

/// A point on an edge of a face. Edges are numbered anticlockwise from the face's origin.
#[derive(Clone, Copy)]
struct PtexEdgePoint {
    face: usize,
    edge: usize,
    /// How far along the edge the point is, from 0 to 1.
    fraction: f64,
}

impl FaceAdjacency<'_> {
    /// Returns the image of `face` with its margin.
    pub fn with_margin(&self, face: usize) -> Image {
        let image = &self.faces[face];
        let margin = if is_single_colour(&self.infos[face]) { 0 } else { MARGIN };
        let width = image.width + 2 * margin;
        let height = image.height + 2 * margin;
        let inner_size = DVec2::new(image.width as f64, image.height as f64);
        let samples = with_samples!(&image.samples, |inner_samples| {
            // This is an empty vector of the sample type that all the faces share.
            let mut samples = inner_samples[..0].to_vec();
            for y in 0..height {
                for x in 0..width {
                    let uv = (DVec2::new(x as f64, y as f64) + 0.5 - margin as f64) / inner_size;
                    self.push_texel(face, uv, &mut samples);
                }
            }
            samples.into()
        });
        Image { width, height, samples, ..*image }
    }

    /// Appends the texel at `uv`, which comes from an adjacent face if `uv` is outside `face`.
    fn push_texel<S: PixelSample>(&self, face: usize, uv: DVec2, samples: &mut Vec<S>) {
        let adjacent = self.crossed_edge(face, uv).and_then(|point| self.on_adjacent_face(point));
        samples.extend_from_slice(match adjacent {
            Some(point) => nearest_texel(&self.faces[point.face], self.uv_just_inside(point)),
            None => nearest_texel(&self.faces[face], uv),
        });
    }

    /// Returns the nearest point of the edge that `uv` lies beyond, or `None` if `uv` is inside.
    fn crossed_edge(&self, face: usize, DVec2 { x: u, y: v }: DVec2) -> Option<PtexEdgePoint> {
        let (edge, fraction) = match self.is_triangle_mesh {
            _ if v < 0.0 => (0, u),
            true if u < 0.0 => (2, 1.0 - v),
            true if u + v > 1.0 + EPSILON => (1, (1.0 + v - u) / 2.0),
            false if u > 1.0 => (1, v),
            false if v > 1.0 => (2, 1.0 - u),
            false if u < 0.0 => (3, 1.0 - v),
            _ => return None,
        };
        Some(PtexEdgePoint { face, edge, fraction: fraction.clamp(0.0, 1.0) })
    }

    /// Returns the same point as seen from the adjacent face, along whose edge it runs backwards.
    ///
    /// A face that is not a quad is split into subfaces, so the edge of a whole face can meet two
    /// subfaces. The file names only the first of the two.
    fn on_adjacent_face(&self, point: PtexEdgePoint) -> Option<PtexEdgePoint> {
        let (face, edge) = self.adjacent_edge(point.face, point.edge)?;
        Some(match (self.is_subface(point.face), self.is_subface(face)) {
            // A subface covers one half of the whole face's edge.
            (true, false) => {
                let start = if point.edge == 0 { 1.0 } else { 0.5 };
                PtexEdgePoint { face, edge, fraction: start - point.fraction / 2.0 }
            }
            // The first half of a whole face's edge meets the subface that the file names.
            (false, true) if point.fraction <= 0.5 => {
                PtexEdgePoint { face, edge, fraction: 1.0 - 2.0 * point.fraction }
            }
            // The second half meets the next subface, which is across the previous edge.
            (false, true) => {
                let (face, shared_edge) = self.adjacent_edge(face, previous_quad_edge(edge))?;
                let edge = previous_quad_edge(shared_edge);
                PtexEdgePoint { face, edge, fraction: 2.0 - 2.0 * point.fraction }
            }
            _ => PtexEdgePoint { face, edge, fraction: 1.0 - point.fraction },
        })
    }

    /// Returns the face across an edge, and the number that the edge has in that face.
    fn adjacent_edge(&self, face: usize, edge: usize) -> Option<(usize, usize)> {
        let info = &self.infos[face];
        let adjacent = usize::try_from(info.adjface(edge)).ok()?;
        (adjacent < self.faces.len()).then(|| (adjacent, info.adjedge(edge) as usize))
    }

    fn is_subface(&self, face: usize) -> bool {
        self.infos[face].is_subface() && !self.is_triangle_mesh
    }

    /// Returns the UV of a point on an edge, moved slightly towards the face's origin.
    fn uv_just_inside(&self, point: PtexEdgePoint) -> DVec2 {
        let corners: &[DVec2] = if self.is_triangle_mesh {
            &[DVec2::ZERO, DVec2::X, DVec2::Y]
        } else {
            &[DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]
        };
        let start = corners[point.edge % corners.len()];
        let end = corners[(point.edge + 1) % corners.len()];
        start.lerp(end, point.fraction) * (1.0 - EPSILON)
    }
}

fn previous_quad_edge(edge: usize) -> usize {
    (edge + 3) % 4
}

/// Returns the samples of the texel nearest to `uv`. `S` must be the image's sample type.
fn nearest_texel<S: PixelSample>(image: &Image, uv: DVec2) -> &[S] {
    let x = ((uv.x * image.width as f64) as usize).min(image.width - 1);
    let y = ((uv.y * image.height as f64) as usize).min(image.height - 1);
    let samples: &[S] = with_samples!(&image.samples, |samples| bytemuck::cast_slice(samples));
    &samples[(y * image.width + x) * image.channels..][..image.channels]
}

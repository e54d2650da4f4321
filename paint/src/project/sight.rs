//! The paint that lands on one piece of surface.

use glam::{DVec3, Vec4};
use octex_geometry::{Body, BodyRayCaster, Part, Piece, Ray, Surface};
use octex_octree::{Bounds, TileId};

use super::fade::Fade;
use super::shadow::Shadows;
use super::view::View;
use crate::Painter;

/// Less alpha than this is no paint. It would change no 12-bit value.
const LEAST_ALPHA: f32 = 1.0 / 8192.0;

/// A triangle with the area of this many cells has enough pieces to repay listing its shadows.
const LARGE: f64 = 2.0;

/// Shades the pieces of one tile.
pub(super) struct Sight<'a> {
    painter: &'a Painter<'a>,
    views: &'a [View<'a>],
    bounds: Bounds,
    cell_size: f64,
    through: bool,
    fade: Fade,
    /// The triangle of the last piece.
    face: Face,
    /// For each view, and the triangle that they are for.
    shadows: Vec<(Option<Part>, Shadows)>,
}

/// A triangle in the pose.
#[derive(Default)]
struct Face {
    part: Option<Part>,
    corners: [DVec3; 3],
    normal: DVec3,
}

impl<'a> Sight<'a> {
    pub fn new(
        painter: &'a Painter,
        views: &'a [View],
        tile: TileId,
        fade: Fade,
        through: bool,
    ) -> Self {
        Self {
            painter,
            views,
            bounds: painter.survey.bounds(tile),
            cell_size: painter.survey.grid.cell_size_at(tile.level),
            through,
            fade,
            face: Face::default(),
            shadows: views.iter().map(|_| Default::default()).collect(),
        }
    }

    /// Premultiplied. It covers as much as the view that covers most, so it blends once, and its
    /// colour is that of all the views, weighted toward the one that sees it most squarely.
    /// `None` if every view is behind it.
    #[inline]
    pub fn paint(&mut self, piece: &Piece) -> Option<Vec4> {
        let subject = self.painter.survey.subject;
        let part = piece.part;
        if !subject.takes_paint(part) {
            return Some(Vec4::ZERO);
        }
        let point = match subject.seen() {
            Body::Implicit(_) => {
                self.face.normal = piece.normal.as_dvec3();
                piece.position
            }
            Body::Mesh(seen) => {
                if self.face.part != Some(part) {
                    let normal = seen.area_normal(part).normalize_or_zero();
                    self.face = Face { part: Some(part), corners: seen.corners(part), normal };
                }
                let [a, b, c] = self.face.corners;
                let weights = piece.moments.centre;
                a + (b - a) * weights.x + (c - a) * weights.y
            }
        };
        let mut sum = Vec4::ZERO;
        let mut most = 0.0f32;
        for number in 0..self.views.len() {
            if let Some((paint, cosine)) = self.in_view(number, piece, point) {
                sum = sum + paint * ((cosine * cosine) * (cosine * cosine) + 1e-9);
                most = most.max(paint.w);
            }
        }
        if most > 0.0 {
            return Some(sum / sum.w * most);
        }
        let is_in_front = |view: &View| self.face.normal.dot(view.toward(point)) > 0.0;
        (self.through || self.views.iter().any(is_in_front)).then_some(Vec4::ZERO)
    }

    /// One view's paint, and how squarely it sees the piece.
    #[inline]
    fn in_view(&mut self, number: usize, piece: &Piece, point: DVec3) -> Option<(Vec4, f32)> {
        let view = &self.views[number];
        let enough = |paint: &Vec4| paint.w >= LEAST_ALPHA;
        let toward = view.toward(point).normalize();
        let flat = Some(self.face.normal.dot(toward))
            .filter(|&flat| flat > 0.0 || (self.through && flat < 0.0))?;
        let paint = Some(view.layer.at(view.place(point)?)).filter(enough)?;
        let smooth = match &self.painter.tracer {
            BodyRayCaster::Mesh(.., normals) => {
                normals.at(piece.part, piece.moments.centre).dot(toward)
            }
            BodyRayCaster::Implicit(_) => flat,
        };
        let cosine = Fade::cosine(flat.abs(), flat.signum() * smooth);
        let paint = Some(paint * self.fade.at(cosine)).filter(enough)?;
        let seen = if self.through { 1.0 } else { self.share_seen(number, piece) };
        Some(paint * seen).filter(enough).map(|paint| (paint, cosine as f32))
    }

    #[inline]
    fn share_seen(&mut self, number: usize, piece: &Piece) -> f32 {
        let Painter { survey, tracer, .. } = self.painter;
        let part = piece.part;
        let view = &self.views[number];
        let (prepared, shadows) = &mut self.shadows[number];
        let BodyRayCaster::Mesh(seen, caster, _) = tracer else {
            // The piece is flat, and may lie a little under the surface that it stands for.
            let lifted = piece.position + self.face.normal * (self.cell_size / 4.0);
            let (direction, distance) = view.sight(lifted).normalize_and_length();
            let ray = Ray { origin: lifted + direction * self.cell_size, direction };
            return f32::from(!tracer.is_blocked(&ray, distance - self.cell_size));
        };
        if prepared.replace(part) != Some(part) {
            // What is less than a cell in front shares this surface's cells, so it must not hide it.
            let nearer = self.cell_size / survey.subject.shrinkage(part).max(1.0);
            let lift = |corner: DVec3| {
                let sight = view.sight(corner);
                corner
                    + self.face.normal * view.lift
                    + sight.clamp_length_max(nearer.min(sight.length() / 2.0))
            };
            let rest = survey.subject.rest();
            let lifted = self.face.corners.map(lift);
            if rest.area(part) > LARGE * self.cell_size * self.cell_size {
                shadows.list(lifted, &rest.outline(part, &self.bounds), view, seen, caster);
            } else {
                shadows.use_rays(lifted);
            }
        }
        shadows.share_seen(piece, view, caster)
    }
}

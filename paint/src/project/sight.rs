//! The paint that lands on one piece of surface.

use glam::{DVec2, DVec3, Vec4};
use octex_geometry::{Part, Piece, Ray};

use super::view::View;
use crate::{PaintOptions, Painter};

/// Less alpha than this is no paint. It would change no 12-bit value.
const LEAST_ALPHA: f32 = 1.0 / 8192.0;

/// The fade follows the smooth normal, so that it shows no facets, but within this of the face's own
/// cosine, so that a coarse model is not smeared.
const MOST_BEND: f64 = 0.1;

/// Shades the pieces of one tile.
pub(super) struct Sight<'a> {
    painter: &'a Painter<'a>,
    views: &'a [View<'a>],
    through: bool,
    /// The cosines at which paint is gone and is whole.
    fade: [f64; 2],
    /// Whether to cast several rays for each piece, and not one.
    is_soft: bool,
    /// For each view, whether it has found paint hidden, and seen.
    found: Vec<[bool; 2]>,
    /// The last triangle, and its unit normal in the pose.
    face: Option<(Part, DVec3)>,
}

impl<'a> Sight<'a> {
    pub fn new(painter: &'a Painter, views: &'a [View], options: &PaintOptions) -> Self {
        let [whole, gone] = options.fade.map(|degrees| libm::cos(degrees.to_radians()));
        let found = vec![[false; 2]; views.len()];
        Self {
            painter,
            views,
            through: options.through,
            fade: [gone, whole],
            is_soft: false,
            found,
            face: None,
        }
    }

    /// If the edge of something in front has crossed the pieces so far, makes such edges soft from
    /// now on and returns true.
    pub fn soften(&mut self) -> bool {
        self.is_soft = self.found.contains(&[true; 2]);
        self.is_soft
    }

    /// Premultiplied. It covers as much as the view that covers most, so it blends once, and its
    /// colour is that of all the views, weighted toward the one that sees it most squarely.
    #[inline]
    pub fn paint(&mut self, piece: &Piece) -> Vec4 {
        let subject = self.painter.survey.subject;
        if !subject.takes_paint(piece.part) {
            return Vec4::ZERO;
        }
        let point = subject.seen().point(piece.part, piece.moments.centre);
        let (mut sum, mut most) = (Vec4::ZERO, 0.0f32);
        for number in 0..self.views.len() {
            if let Some((paint, cosine)) = self.through_view(number, piece, point) {
                (sum, most) = (sum + paint * (cosine.powi(4) as f32 + 1e-9), most.max(paint.w));
            }
        }
        if most > 0.0 { sum / sum.w * most } else { Vec4::ZERO }
    }

    /// One view's paint, and how squarely it sees the piece.
    #[inline]
    fn through_view(&mut self, number: usize, piece: &Piece, point: DVec3) -> Option<(Vec4, f64)> {
        let view = &self.views[number];
        let paint =
            Some(view.layer.at(view.place(point)?)).filter(|paint| paint.w >= LEAST_ALPHA)?;
        let (normal, toward) = (self.normal(piece.part), view.sight(point).normalize());
        let flat = normal.dot(toward);
        (flat > 0.0 || (self.through && flat < 0.0)).then_some(())?;
        let smooth = self.painter.normals.at(piece.part, piece.moments.centre).dot(toward);
        let cosine =
            flat.abs() + (flat.signum() * smooth - flat.abs()).clamp(-MOST_BEND, MOST_BEND);
        let [gone, whole] = self.fade;
        let rise = ((cosine - gone) / (whole - gone).max(1e-9)).clamp(0.0, 1.0) as f32;
        let rise = if gone < 1e-9 && whole < 1e-9 { 1.0 } else { rise };
        let mut paint = Some(paint * (rise * rise * (3.0 - 2.0 * rise)))
            .filter(|paint| paint.w >= LEAST_ALPHA)?;
        if !self.through {
            let seen = self.share_seen(view, piece, normal);
            self.found[number][usize::from(seen > 0.0)] = true;
            paint *= seen;
        }
        (paint.w >= LEAST_ALPHA).then_some((paint, cosine))
    }

    #[inline]
    fn normal(&mut self, part: Part) -> DVec3 {
        match self.face {
            Some((last, normal)) if last == part => normal,
            _ => {
                self.face
                    .insert((
                        part,
                        self.painter.survey.subject.seen().area_normal(part).normalize_or_zero(),
                    ))
                    .1
            }
        }
    }

    fn share_seen(&self, view: &View, piece: &Piece, normal: DVec3) -> f32 {
        let is_seen = |weights: DVec2| {
            // Lifted off its own face, and off a twin that is the other side of a sheet.
            let origin = self.painter.survey.subject.seen().point(piece.part, weights)
                + normal * self.painter.size * 1e-6;
            let (direction, distance) = view.sight(origin).normalize_and_length();
            !self.painter.caster.is_blocked(&Ray { origin, direction }, distance)
        };
        let (centre, corners) = (piece.moments.centre, piece.outline.corners());
        if !self.is_soft {
            return is_seen(centre).into();
        }
        corners.iter().filter(|&&corner| is_seen(centre.lerp(corner, 0.6))).count() as f32
            / corners.len() as f32
    }
}

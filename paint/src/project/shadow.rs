//! What hides one triangle from a view.
//!
//! A ray for each piece would be most of the cost of painting. But a point of one triangle is hidden by
//! another if it is inside three planes through the eye and behind a fourth, and each of those tests is
//! linear across the first triangle. So the few that hide any of it are found once, and most often there
//! are none.

use glam::{DVec2, DVec3};
use octex_geometry::{AffineFunction, Mesh, MeshRayCaster, Piece, Polygon, Ray};

use super::view::View;

/// Past this many shadows on one triangle in one tile, rays are quicker.
const MOST_SHADOWS: usize = 48;

/// A shadow with less than this share of the area is a neighbour's edge.
const LEAST_SHARE: f64 = 1e-9;

/// The points where all four are 0 or more.
type Shadow = [AffineFunction; 4];

/// How to tell whether a point of a triangle is hidden.
#[derive(Default)]
pub(super) struct Shadows {
    /// Of the triangle, lifted off its own face and off a twin that is the other side of a sheet.
    corners: [DVec3; 3],
    listed: Vec<Shadow>,
    method: Method,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Method {
    /// The triangle is so small that a cell has several pieces, and one ray will do for each.
    #[default]
    OneRay,
    Rays,
    Listed,
}

impl Shadows {
    /// Turns to a triangle that has few pieces.
    pub fn use_rays(&mut self, corners: [DVec3; 3]) {
        self.corners = corners;
        self.method = Method::OneRay;
    }

    /// Turns to the part of a triangle that is within `outline`.
    pub fn list(
        &mut self,
        corners: [DVec3; 3],
        outline: &Polygon,
        view: &View,
        mesh: &Mesh,
        caster: &MeshRayCaster,
    ) {
        self.corners = corners;
        self.listed.clear();
        let moments = outline.moments();
        let origin = self.point(moments.centre);
        let reach = outline
            .corners()
            .iter()
            .map(|&corner| self.point(corner).distance(origin))
            .fold(0.0, f64::max);
        let (direction, distance) = view.sight(origin).normalize_and_length();
        let is_complete = moments.area > 0.0
            && caster.all_near(&Ray { origin, direction }, distance, reach, |part| {
                let blocker = mesh.corners(part);
                if let Some(shadow) = shadow(blocker, corners, view, outline) {
                    let mut shaded = outline.clone();
                    shadow.iter().for_each(|side| shaded.clip(side, 0.0..=f64::MAX));
                    self.listed
                        .extend((shaded.area() > LEAST_SHARE * moments.area).then_some(shadow));
                }
                self.listed.len() <= MOST_SHADOWS && !view.cuts(blocker)
            });
        self.method = if is_complete { Method::Listed } else { Method::Rays };
    }

    #[inline]
    fn point(&self, weights: DVec2) -> DVec3 {
        let [a, b, c] = self.corners;
        a + (b - a) * weights.x + (c - a) * weights.y
    }

    /// How much of a piece the view sees. Several points of it are tried, which makes edges soft.
    #[inline]
    pub fn share_seen(&self, piece: &Piece, view: &View, caster: &MeshRayCaster) -> f32 {
        let is_seen = |weights: DVec2| {
            if self.method == Method::Listed {
                return !self
                    .listed
                    .iter()
                    .any(|shadow| shadow.iter().all(|side| side.at(weights) >= 0.0));
            }
            let origin = self.point(weights);
            let (direction, distance) = view.sight(origin).normalize_and_length();
            !caster.is_blocked(&Ray { origin, direction }, distance)
        };
        let centre = piece.moments.centre;
        let corners = piece.outline.corners();
        match self.method {
            Method::Listed if self.listed.is_empty() => 1.0,
            Method::OneRay => is_seen(centre).into(),
            _ => {
                corners.iter().filter(|&&corner| is_seen(centre.lerp(corner, 0.6))).count() as f32
                    / corners.len() as f32
            }
        }
    }
}

/// The shadow of `blocker` on the triangle `corners`, unless one of its sides excludes all of `outline`.
#[inline]
fn shadow(
    blocker: [DVec3; 3],
    corners: [DVec3; 3],
    view: &View,
    outline: &Polygon,
) -> Option<Shadow> {
    let normal = (blocker[1] - blocker[0]).cross(blocker[2] - blocker[0]);
    let facing =
        Some(normal.dot(view.toward(blocker[0]))).filter(|&facing| facing != 0.0)?.signum();
    let side = |point: DVec3, inward: DVec3, slack: f64| {
        let side =
            AffineFunction::through(corners.map(|corner| facing * inward.dot(corner - point)));
        let deepest = outline.range(&side).1;
        (deepest > 0.0 && deepest * deepest > inward.length_squared() * slack * slack)
            .then_some(side)
    };
    // The lift alone can take a point across the edge of a neighbour.
    let edge = |from: DVec3, to: DVec3| side(from, view.toward(from).cross(to - from), view.lift);
    let [a, b, c] = blocker;
    Some([side(a, -normal, 0.0)?, edge(a, b)?, edge(b, c)?, edge(c, a)?])
}

//! Finding which points of one triangle are hidden from a view.
//!
//! Casting a ray for each piece of surface would be most of the cost of painting, so a large
//! triangle uses shadow volumes instead. Another triangle hides a point if the point is behind that
//! triangle's plane, and inside the three planes that join its edges to the eye. Each of those four
//! tests is an affine function across the receiving triangle. The few triangles that hide any of
//! the receiver are found once for each tile, and most often there are none. Small triangles, and
//! triangles with many occluders, fall back on rays.

use glam::{DVec2, DVec3};
use octex_geometry::{AffineFunction, Mesh, MeshRayCaster, Piece, Polygon, Ray};

use super::view::ProjectionView;

/// With more shadows than this on one triangle in one tile, rays are quicker.
const MAX_SHADOWS: usize = 48;

/// A shadow that covers no more than this fraction of the area is only the edge of a neighbour.
const MIN_SHADOW_FRACTION: f64 = 1e-9;

/// A piece is tested at this fraction of the way from its centre to each of its corners.
const SAMPLE_SPREAD: f64 = 0.6;

/// The shadow of one occluder on the receiver: the points where all four functions are 0 or more.
type ShadowRegion = [AffineFunction; 4];

/// Tests the pieces of one triangle, which is called the receiver, for occlusion in one view.
#[derive(Default)]
pub(super) struct OcclusionTest {
    /// The corners of the receiver. They are lifted so that neither the receiver itself nor the
    /// other face of a thin sheet can hide it.
    receiver: [DVec3; 3],
    /// The shadows on the receiver, which are complete only for [`OcclusionMethod::Shadows`].
    shadows: Vec<ShadowRegion>,
    method: OcclusionMethod,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum OcclusionMethod {
    /// Each piece casts one ray. This is enough for triangles so small that a cell has several.
    #[default]
    OneRay,
    /// Each piece casts a ray from each of several points.
    SeveralRays,
    /// Several points of each piece are tested against the list of shadows.
    Shadows,
}

impl OcclusionTest {
    /// Prepares to test a triangle that has few pieces.
    pub fn begin_small_triangle(&mut self, receiver: [DVec3; 3]) {
        self.receiver = receiver;
        self.method = OcclusionMethod::OneRay;
    }

    /// Prepares to test the part of a triangle that is within `outline`, by listing the shadows
    /// that the triangles of `mesh` cast on that part.
    pub fn begin_large_triangle(
        &mut self,
        receiver: [DVec3; 3],
        outline: &Polygon,
        view: &ProjectionView,
        mesh: &Mesh,
        ray_caster: &MeshRayCaster,
    ) {
        self.receiver = receiver;
        self.shadows.clear();

        // Every occluder comes within `radius` of the ray from the outline's centre to the camera.
        let moments = outline.moments();
        let origin = point_on_triangle(receiver, moments.centroid);
        let radius = outline
            .corners()
            .iter()
            .map(|&corner| point_on_triangle(receiver, corner).distance(origin))
            .fold(0.0, f64::max);
        let (direction, distance) = view.offset_to_ray_origin(origin).normalize_and_length();

        // This returns false to abandon the list.
        let add_occluder = |part| {
            let occluder = mesh.corners(part);
            if let Some(shadow) = cast_shadow(occluder, receiver, view, outline)
                && shadowed_area(outline, &shadow) > MIN_SHADOW_FRACTION * moments.area
            {
                self.shadows.push(shadow);
            }
            self.shadows.len() <= MAX_SHADOWS && !view.reaches_behind_ray_origins(occluder)
        };
        let is_complete = moments.area > 0.0
            && ray_caster.visit_triangles_near_ray(
                &Ray { origin, direction },
                distance,
                radius,
                add_occluder,
            );
        self.method =
            if is_complete { OcclusionMethod::Shadows } else { OcclusionMethod::SeveralRays };
    }

    /// Returns the fraction of a piece of the receiver that `view` can see. Testing several points
    /// of the piece softens the edges of shadows.
    #[inline]
    pub fn visible_fraction(
        &self,
        piece: &Piece,
        view: &ProjectionView,
        ray_caster: &MeshRayCaster,
    ) -> f32 {
        let is_visible = |barycentrics: DVec2| {
            if self.method == OcclusionMethod::Shadows {
                let contains_point = |shadow: &ShadowRegion| {
                    shadow.iter().all(|plane| plane.value_at(barycentrics) >= 0.0)
                };
                return !self.shadows.iter().any(contains_point);
            }
            let origin = point_on_triangle(self.receiver, barycentrics);
            let (direction, distance) = view.offset_to_ray_origin(origin).normalize_and_length();
            !ray_caster.is_blocked(&Ray { origin, direction }, distance)
        };
        let centre = piece.moments.centroid;
        match self.method {
            OcclusionMethod::Shadows if self.shadows.is_empty() => 1.0,
            OcclusionMethod::OneRay => is_visible(centre).into(),
            OcclusionMethod::Shadows | OcclusionMethod::SeveralRays => {
                let corners = piece.outline.corners();
                let samples = corners.iter().map(|&corner| centre.lerp(corner, SAMPLE_SPREAD));
                samples.filter(|&sample| is_visible(sample)).count() as f32 / corners.len() as f32
            }
        }
    }
}

/// Returns the point of a triangle that has these weights for the second and third corners.
#[inline]
pub(super) fn point_on_triangle([a, b, c]: [DVec3; 3], barycentrics: DVec2) -> DVec3 {
    a + (b - a) * barycentrics.x + (c - a) * barycentrics.y
}

/// Returns the shadow of `occluder` on `receiver`. Returns `None` if the occluder is seen edge on,
/// or if one plane of its shadow volume excludes all of `outline`.
#[inline]
fn cast_shadow(
    occluder: [DVec3; 3],
    receiver: [DVec3; 3],
    view: &ProjectionView,
    outline: &Polygon,
) -> Option<ShadowRegion> {
    let [a, b, c] = occluder;
    let normal = (b - a).cross(c - a);
    let facing = normal.dot(view.toward_camera(a));
    if facing == 0.0 {
        return None;
    }
    // This sign turns each plane's normal into the shadow, whichever way the occluder is wound.
    let winding = facing.signum();

    // A plane is kept if some of the outline lies more than `margin` inside it.
    let plane = |point: DVec3, inward: DVec3, margin: f64| {
        let depth = AffineFunction::from_corner_values(
            receiver.map(|corner| winding * inward.dot(corner - point)),
        );
        let (_, max_depth) = outline.range(&depth);
        let reaches_inside =
            max_depth > 0.0 && max_depth * max_depth > inward.length_squared() * margin * margin;
        reaches_inside.then_some(depth)
    };
    // The receiver's offset alone can take a point across the edge of a neighbouring triangle.
    let edge_plane = |start: DVec3, end: DVec3| {
        plane(start, view.toward_camera(start).cross(end - start), view.surface_offset)
    };
    Some([plane(a, -normal, 0.0)?, edge_plane(a, b)?, edge_plane(b, c)?, edge_plane(c, a)?])
}

/// Returns the area of the part of `outline` that lies in `shadow`.
#[inline]
fn shadowed_area(outline: &Polygon, shadow: &ShadowRegion) -> f64 {
    let mut shadowed = outline.clone();
    for plane in shadow {
        shadowed.clip(plane, 0.0..=f64::MAX);
    }
    shadowed.area()
}

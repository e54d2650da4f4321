//! Finding the paint that lands on each piece of surface in a tile.

use glam::{DVec3, Vec4};
use octex_geometry::{Body, BodyRayCaster, Part, Piece, Ray, Surface};
use octex_octree::{Bounds, TileId};

use super::fade::GrazingFade;
use super::occlusion::{OcclusionTest, point_on_triangle};
use super::view::ProjectionView;
use crate::engine::surface::PreparedSubject;

/// Paint with less alpha than this is dropped, since it would change no 12-bit value.
const MIN_ALPHA: f32 = 1.0 / 8192.0;

/// Every view that has paint gets at least this weight, so the weights never sum to zero.
const MIN_VIEW_WEIGHT: f32 = 1e-9;

/// A triangle with more area than this many cell faces has enough pieces to repay listing the
/// shadows on it.
const LARGE_TRIANGLE_AREA: f64 = 2.0;

/// Shades the pieces of one tile.
///
/// The pieces of a triangle arrive together, so the shader keeps what it has worked out about the
/// most recent triangle.
pub(super) struct PieceShader<'a> {
    model: &'a PreparedSubject<'a>,
    views: &'a [ProjectionView<'a>],
    tile_bounds: Bounds,
    cell_size: f64,
    /// Whether hidden surfaces and back faces are painted too.
    paints_through: bool,
    fade: GrazingFade,
    /// The face that the most recent piece lies on.
    face: PosedFace,
    /// One occlusion test for each view.
    occlusion: Vec<CachedOcclusionTest>,
}

/// A triangle in the pose. For an implicit model, only the normal is set.
#[derive(Default)]
struct PosedFace {
    part: Option<Part>,
    corners: [DVec3; 3],
    normal: DVec3,
}

#[derive(Default)]
struct CachedOcclusionTest {
    /// The triangle that the test is prepared for.
    part: Option<Part>,
    test: OcclusionTest,
}

/// The paint that one view puts on a piece.
struct ViewSample {
    /// The premultiplied paint, after fading and occlusion.
    paint: Vec4,
    /// The cosine between the piece's normal and the direction to the camera.
    cosine: f32,
}

impl<'a> PieceShader<'a> {
    pub fn new(
        model: &'a PreparedSubject,
        views: &'a [ProjectionView],
        tile: TileId,
        fade: GrazingFade,
        paints_through: bool,
    ) -> Self {
        Self {
            model,
            views,
            tile_bounds: model.index.padded_bounds(tile),
            cell_size: model.index.grid.cell_size_at(tile.level),
            paints_through,
            fade,
            face: PosedFace::default(),
            occlusion: views.iter().map(|_| CachedOcclusionTest::default()).collect(),
        }
    }

    /// Returns the premultiplied paint on `piece`, or `None` if the piece is a back face in every
    /// view and so gets no paint.
    ///
    /// The colour is a mean over the views, weighted by the fourth power of the cosine to favour
    /// the view that faces the piece most squarely. The alpha is the greatest that any view gives,
    /// so views that overlap blend with the texture only once.
    #[inline]
    pub fn shade(&mut self, piece: &Piece) -> Option<Vec4> {
        if !self.model.index.subject.takes_paint(piece.part) {
            return Some(Vec4::ZERO);
        }
        let point = self.move_to_pose(piece);
        let mut weighted_sum = Vec4::ZERO;
        let mut max_alpha = 0.0f32;
        for view_index in 0..self.views.len() {
            if let Some(ViewSample { paint, cosine }) = self.sample_view(view_index, piece, point) {
                weighted_sum += paint * ((cosine * cosine) * (cosine * cosine) + MIN_VIEW_WEIGHT);
                max_alpha = max_alpha.max(paint.w);
            }
        }
        if max_alpha > 0.0 {
            return Some(weighted_sum / weighted_sum.w * max_alpha);
        }
        let sees_front =
            |view: &ProjectionView| self.face.normal.dot(view.toward_camera(point)) > 0.0;
        (self.paints_through || self.views.iter().any(sees_front)).then_some(Vec4::ZERO)
    }

    /// Makes the face of `piece` the current face, and returns the piece's centroid in the pose.
    #[inline]
    fn move_to_pose(&mut self, piece: &Piece) -> DVec3 {
        match self.model.index.subject.posed_body() {
            Body::Implicit(_) => {
                self.face.normal = piece.normal.as_dvec3();
                piece.position
            }
            Body::Mesh(pose) => {
                let part = piece.part;
                if self.face.part != Some(part) {
                    let normal = pose.area_normal(part).normalize_or_zero();
                    self.face = PosedFace { part: Some(part), corners: pose.corners(part), normal };
                }
                point_on_triangle(self.face.corners, piece.moments.centroid)
            }
        }
    }

    /// Returns the paint that one view puts on `piece`, whose posed centroid is `point`. The cheap
    /// tests come first, and occlusion is tested only if some paint is left.
    #[inline]
    fn sample_view(
        &mut self,
        view_index: usize,
        piece: &Piece,
        point: DVec3,
    ) -> Option<ViewSample> {
        let view = &self.views[view_index];
        let toward_camera = view.toward_camera(point).normalize();
        let face_cosine = self.face.normal.dot(toward_camera);
        let is_paintable = face_cosine > 0.0 || (self.paints_through && face_cosine < 0.0);
        if !is_paintable {
            return None;
        }
        let paint = unless_negligible(view.image.sample(view.screen_position(point)?))?;

        let smooth_cosine = match &self.model.ray_caster {
            BodyRayCaster::Mesh(.., normals) => {
                normals.interpolate(piece.part, piece.moments.centroid).dot(toward_camera)
            }
            BodyRayCaster::Implicit(_) => face_cosine,
        };
        // A back face fades as if it were turned toward the camera.
        let cosine =
            GrazingFade::shading_cosine(face_cosine.abs(), face_cosine.signum() * smooth_cosine);
        let paint = unless_negligible(paint * self.fade.opacity(cosine))?;

        let visibility =
            if self.paints_through { 1.0 } else { self.visible_fraction(view_index, piece) };
        let paint = unless_negligible(paint * visibility)?;
        Some(ViewSample { paint, cosine: cosine as f32 })
    }

    /// Returns the fraction of `piece` that no other surface hides from one view.
    #[inline]
    fn visible_fraction(&mut self, view_index: usize, piece: &Piece) -> f32 {
        let view = &self.views[view_index];
        let BodyRayCaster::Mesh(pose, ray_caster, _) = &self.model.ray_caster else {
            return f32::from(self.is_implicit_piece_visible(view, piece));
        };
        let part = piece.part;
        if self.occlusion[view_index].part.replace(part) != Some(part) {
            let receiver = self.lifted_corners(view, part);
            let rest = self.model.index.subject.rest_body();
            let test = &mut self.occlusion[view_index].test;
            if rest.area(part) > LARGE_TRIANGLE_AREA * self.cell_size * self.cell_size {
                let outline = rest.outline(part, &self.tile_bounds);
                test.begin_large_triangle(receiver, &outline, view, pose, ray_caster);
            } else {
                test.begin_small_triangle(receiver);
            }
        }
        self.occlusion[view_index].test.visible_fraction(piece, view, ray_caster)
    }

    /// Returns the corners of the current face, moved off the face and toward the camera.
    ///
    /// Surface that is less than a cell in front of the face shares the face's cells, and so must
    /// not hide it. The corners therefore move by a cell, but at most halfway to the camera.
    #[inline]
    fn lifted_corners(&self, view: &ProjectionView, part: Part) -> [DVec3; 3] {
        let max_advance = self.cell_size / self.model.index.subject.rest_scale(part).max(1.0);
        self.face.corners.map(|corner| {
            let to_camera = view.offset_to_ray_origin(corner);
            let advance = to_camera.clamp_length_max(max_advance.min(to_camera.length() / 2.0));
            corner + self.face.normal * view.surface_offset + advance
        })
    }

    #[inline]
    fn is_implicit_piece_visible(&self, view: &ProjectionView, piece: &Piece) -> bool {
        // The piece is flat, and may lie a little under the curved surface that it stands for.
        let lifted = piece.position + self.face.normal * (self.cell_size / 4.0);
        let (direction, distance) = view.offset_to_ray_origin(lifted).normalize_and_length();
        let ray = Ray { origin: lifted + direction * self.cell_size, direction };
        !self.model.ray_caster.is_blocked(&ray, distance - self.cell_size)
    }
}

/// Returns `paint` if it has enough alpha to matter.
#[inline]
fn unless_negligible(paint: Vec4) -> Option<Vec4> {
    (paint.w >= MIN_ALPHA).then_some(paint)
}

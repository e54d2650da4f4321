//! The model that is being painted.

use octex_geometry::{Body, Camera, Implicit, Mesh, Part, Surface};
use octex_octree::{Error, Result};

/// No triangle counts as stretched by more than this many times the stretch of the whole pose.
/// Otherwise one sliver that the pose pulls open would ask for a great many cells.
const MAX_RELATIVE_STRETCH: f64 = 8.0;

/// A model at rest, where its paint is stored, and in the pose that the cameras see.
pub struct Subject {
    rest: SubjectShape,
    /// The mesh that the cameras see, if it is not the mesh at rest.
    pose: Option<Mesh>,
    /// The lower limit of [`Subject::rest_scale`].
    min_rest_scale: f64,
    /// Whether each triangle takes paint. With `None`, every triangle does.
    paintable: Option<Vec<bool>>,
}

enum SubjectShape {
    Mesh(Mesh),
    Implicit(Implicit),
}

impl Subject {
    /// Makes a subject of a mesh. The cameras see the mesh at rest, and all of it takes paint.
    pub fn new(rest: Mesh) -> Self {
        Self::at_rest(SubjectShape::Mesh(rest))
    }

    /// Makes a subject of an implicit model, all of which takes paint.
    pub fn implicit(shape: Implicit) -> Self {
        Self::at_rest(SubjectShape::Implicit(shape))
    }

    fn at_rest(rest: SubjectShape) -> Self {
        Self { rest, pose: None, min_rest_scale: 1.0, paintable: None }
    }

    /// Makes the cameras see `pose`, which has the triangles of the rest mesh with its points
    /// moved.
    ///
    /// Fails if the triangles differ, or if the subject is an implicit model.
    pub fn posed(self, pose: Mesh) -> Result<Self> {
        let rest = self.rest_mesh()?;
        pose.check_is_pose_of(rest)?;
        let total_area = |mesh: &Mesh| mesh.parts().map(|part| mesh.area(part)).sum::<f64>();
        let overall_rest_scale = (total_area(rest) / total_area(&pose)).sqrt();
        let min_rest_scale = overall_rest_scale / MAX_RELATIVE_STRETCH;
        Ok(Self { pose: Some(pose), min_rest_scale, ..self })
    }

    /// Limits the paint to the triangles that are true in `chosen`. The other triangles still hide
    /// what is behind them.
    pub fn only(self, chosen: Vec<bool>) -> Self {
        Self { paintable: Some(chosen), ..self }
    }

    /// Returns the model as the cameras see it. Without a pose, this is the model at rest.
    pub fn posed_body(&self) -> Body<'_> {
        self.pose.as_ref().map_or(self.rest_body(), Body::Mesh)
    }

    /// Returns the model as the cameras see it. This is a deprecated name for
    /// [`Subject::posed_body`].
    #[deprecated(note = "use `posed_body`")]
    pub fn seen(&self) -> Body<'_> {
        self.posed_body()
    }

    /// Returns the model at rest.
    pub(crate) fn rest_body(&self) -> Body<'_> {
        match &self.rest {
            SubjectShape::Mesh(mesh) => mesh.into(),
            SubjectShape::Implicit(shape) => shape.into(),
        }
    }

    /// Returns the mesh at rest, or fails if the subject is an implicit model.
    pub(crate) fn rest_mesh(&self) -> Result<&Mesh> {
        self.rest_body().mesh().ok_or_else(|| {
            Error::Request("an implicit model has no poses or UVs; give a mesh instead".into())
        })
    }

    /// Returns the width of a pixel at the nearest point of the posed model that is in front of
    /// `camera`, or `None` if the whole model is behind the camera.
    pub(crate) fn min_pixel_size(&self, camera: &Camera) -> Option<f64> {
        let [_, _, forward] = camera.basis();
        let depths = self.posed_body().points().map(|point| forward.dot(point - camera.eye));
        let min_depth = depths.filter(|&depth| depth > 0.0).reduce(f64::min)?;
        Some(camera.pixel_size(min_depth))
    }

    /// Tells whether paint may land on `part`.
    #[inline]
    pub(crate) fn takes_paint(&self, part: Part) -> bool {
        self.paintable.as_ref().is_none_or(|paintable| paintable.get(part.index()) == Some(&true))
    }

    /// Returns the factor that turns a length on `part` in the pose into a length at rest.
    ///
    /// The factor is that of the edge which the pose stretches most, so cells that are sized with
    /// it are fine enough along all three edges.
    pub(in crate::engine) fn rest_scale(&self, part: Part) -> f64 {
        let (Some(pose), SubjectShape::Mesh(rest)) = (&self.pose, &self.rest) else { return 1.0 };
        let rest_corners = rest.corners(part);
        let posed_corners = pose.corners(part);
        let edge_scales = [(0, 1), (1, 2), (2, 0)].map(|(start, end)| {
            let rest_length = rest_corners[start].distance(rest_corners[end]);
            rest_length / posed_corners[start].distance(posed_corners[end])
        });
        edge_scales.into_iter().fold(f64::INFINITY, f64::min).max(self.min_rest_scale)
    }
}

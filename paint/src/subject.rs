//! The model that is being painted.

use octex_geometry::{Body, Camera, Implicit, Mesh, Part, Surface};
use octex_octree::{Error, Result};

/// A model at rest, where its paint is stored, and in the pose that the cameras see.
pub struct Subject {
    rest: Rest,
    pose: Option<Mesh>,
    /// One sliver that the pose pulls open must not ask for a great many cells.
    least_shrinkage: f64,
    chosen: Option<Vec<bool>>,
}

enum Rest {
    Mesh(Mesh),
    Implicit(Implicit),
}

impl Subject {
    /// A mesh that is painted at rest, all over.
    pub fn new(rest: Mesh) -> Self {
        Self { rest: Rest::Mesh(rest), pose: None, least_shrinkage: 1.0, chosen: None }
    }

    /// The same for an implicit model.
    pub fn implicit(shape: Implicit) -> Self {
        Self { rest: Rest::Implicit(shape), ..Self::new(Mesh::default()) }
    }

    /// The cameras see `pose`, which has the same triangles with its points elsewhere.
    pub fn posed(self, pose: Mesh) -> Result<Self> {
        let rest = self.mesh()?;
        pose.check_is_pose_of(rest)?;
        let area = |mesh: &Mesh| mesh.parts().map(|part| mesh.area(part)).sum::<f64>();
        let least_shrinkage = (area(rest) / area(&pose)).sqrt() / 8.0;
        Ok(Self { pose: Some(pose), least_shrinkage, ..self })
    }

    /// Only the triangles that are true in `chosen` take paint. The others still hide what is behind them.
    pub fn only(self, chosen: Vec<bool>) -> Self {
        Self { chosen: Some(chosen), ..self }
    }

    pub(crate) fn rest(&self) -> Body<'_> {
        match &self.rest {
            Rest::Mesh(mesh) => mesh.into(),
            Rest::Implicit(shape) => shape.into(),
        }
    }

    /// At rest.
    pub(crate) fn mesh(&self) -> Result<&Mesh> {
        self.rest()
            .mesh()
            .ok_or_else(|| Error::Request("an implicit model has no poses or UVs".into()))
    }

    /// The model as the cameras see it.
    pub fn seen(&self) -> Body<'_> {
        self.pose.as_ref().map_or(self.rest(), Body::Mesh)
    }

    /// The side of a pixel on the nearest point that `camera` has in front of it.
    pub(crate) fn least_pixel(&self, camera: &Camera) -> Option<f64> {
        let forward = camera.basis()[2];
        let depths = self.seen().points().map(|point| forward.dot(point - camera.eye));
        depths.filter(|&depth| depth > 0.0).reduce(f64::min).map(|depth| camera.pixel_size(depth))
    }

    #[inline]
    pub(crate) fn takes_paint(&self, part: Part) -> bool {
        self.chosen.as_ref().is_none_or(|chosen| chosen.get(part.index()) == Some(&true))
    }

    /// The least that a length on `part` is at rest, for each unit that it has in the pose.
    pub(crate) fn shrinkage(&self, part: Part) -> f64 {
        let (Some(pose), Rest::Mesh(rest)) = (&self.pose, &self.rest) else { return 1.0 };
        let rest = rest.corners(part);
        let posed = pose.corners(part);
        let edge = |(a, b): (usize, usize)| rest[a].distance(rest[b]) / posed[a].distance(posed[b]);
        let least = [(0, 1), (1, 2), (2, 0)].map(edge).into_iter().fold(f64::INFINITY, f64::min);
        least.max(self.least_shrinkage)
    }
}

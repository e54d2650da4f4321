//! A subject with the acceleration structures that every stroke on it shares.

use octex_geometry::{BodyRayCaster, Surface};
use octex_octree::Grid;

use super::index::SurfaceIndex;
use super::subject::Subject;

/// A subject that is ready to have paint projected onto it.
pub(in crate::engine) struct PreparedSubject<'a> {
    /// Finds the surface at rest in each tile.
    pub index: SurfaceIndex<'a>,
    /// Casts rays at the model in its pose.
    pub ray_caster: BodyRayCaster<'a>,
    /// The length of the diagonal of the posed model's bounds.
    pub diagonal: f64,
}

impl<'a> PreparedSubject<'a> {
    /// Builds the index and the ray caster side by side, on rayon's current pool.
    pub fn new(subject: &'a Subject, grid: Grid) -> Self {
        let (index, ray_caster) = rayon::join(
            || SurfaceIndex::new(subject, grid),
            || BodyRayCaster::new(subject.posed_body()),
        );
        Self { index, ray_caster, diagonal: subject.posed_body().bounds().size().length() }
    }
}

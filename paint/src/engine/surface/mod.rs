//! The model that is being painted, arranged so that a stroke visits only the surface near it.
//!
//! A [`Subject`] is the model at rest, where its paint is stored, and in the pose that the cameras
//! see. A [`SurfaceIndex`] finds the parts of the rest surface that lie in any tile, and cuts them
//! into [`Surfel`]s, which are the units that receive paint. A [`PreparedSubject`] adds a ray
//! caster for the pose, which tells what each camera can see.

mod index;
mod prepared;
mod subject;
mod surfel;

pub(super) use self::index::{MAX_OVERHANG, SurfaceIndex};
pub(super) use self::prepared::PreparedSubject;
pub use self::subject::Subject;
pub(super) use self::surfel::{PaintedSurfels, Surfel, find_surfel};

//! Cameras, the rays that they cast, and the places where those rays hit a surface.
//!
//! A [`Camera`] gives a [`Ray`] for each pixel. The ray casters, which live beside their shapes in
//! `shapes`, answer with a [`MeshHit`] or a [`BodyHit`].

mod camera;
mod hit;
mod ray;

pub use self::camera::{Camera, Lens};
pub use self::hit::{BodyHit, MeshHit};
pub use self::ray::Ray;

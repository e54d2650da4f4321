//! A model of either kind, for code that works on both.

use glam::DVec3;
use octex_octree::{Bounds, Cell, Grid, TileId};

use crate::{Implicit, Mesh, MeshRayCaster, Part, Piece, Polygon, Ray, SmoothNormals, Surface};

/// A mesh or an implicit surface.
#[derive(Clone, Copy, Debug)]
pub enum Body<'a> {
    /// Triangles.
    Mesh(&'a Mesh),
    /// The surface of a function.
    Implicit(&'a Implicit),
}

impl<'a> From<&'a Mesh> for Body<'a> {
    fn from(mesh: &'a Mesh) -> Self {
        Self::Mesh(mesh)
    }
}

impl<'a> From<&'a Implicit> for Body<'a> {
    fn from(shape: &'a Implicit) -> Self {
        Self::Implicit(shape)
    }
}

macro_rules! either {
    ($body:expr, |$own:ident| $work:expr) => {
        match $body {
            Body::Mesh($own) => $work,
            Body::Implicit($own) => $work,
        }
    };
}

impl<'a> Body<'a> {
    /// Its triangles, if it has any.
    pub fn mesh(self) -> Option<&'a Mesh> {
        if let Self::Mesh(mesh) = self { Some(mesh) } else { None }
    }

    /// Its function, if it has one.
    pub fn implicit(self) -> Option<&'a Implicit> {
        if let Self::Implicit(shape) = self { Some(shape) } else { None }
    }

    /// Its parts that have any area.
    pub fn parts(self) -> impl Iterator<Item = Part> {
        (0..self.part_count()).map(Part).filter(move |&part| self.area(part) > 0.0)
    }

    /// Points of it that outline it from any side.
    pub fn points(self) -> impl Iterator<Item = DVec3> {
        let corners = self.mesh().map(|mesh| self.parts().flat_map(|part| mesh.corners(part)));
        let spread = self.implicit().map_or(&[][..], Implicit::points);
        corners.into_iter().flatten().chain(spread.iter().copied())
    }
}

impl Surface for Body<'_> {
    fn bounds(&self) -> Bounds {
        either!(self, |own| own.bounds())
    }

    fn part_count(&self) -> u32 {
        either!(self, |own| own.part_count())
    }

    fn area(&self, part: Part) -> f64 {
        either!(self, |own| own.area(part))
    }

    fn area_within(&self, part: Part, bounds: &Bounds) -> f64 {
        either!(self, |own| own.area_within(part, bounds))
    }

    #[inline]
    fn touches(&self, part: Part, bounds: &Bounds) -> bool {
        either!(self, |own| own.touches(part, bounds))
    }

    fn touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        either!(self, |own| own.touching(candidates, bounds))
    }

    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon {
        either!(self, |own| own.outline(part, bounds))
    }

    #[inline]
    fn dice(&self, parts: &[Part], grid: &Grid, tile: TileId, visit: impl FnMut(Cell, &Piece)) {
        either!(self, |own| own.dice(parts, grid, tile, visit))
    }
}

/// Where a ray meets a [`Body`].
#[derive(Clone, Copy, Debug)]
pub struct BodyHit {
    /// The part that it meets.
    pub part: Part,
    /// Along the ray.
    pub distance: f64,
    /// The surface's own, whichever side the ray came from.
    pub normal: DVec3,
    /// The one to light it by.
    pub smooth_normal: DVec3,
}

/// A [`Body`] made ready for rays.
pub enum BodyRayCaster<'a> {
    /// A mesh, its hierarchy and its normals.
    Mesh(&'a Mesh, Box<MeshRayCaster<'a>>, SmoothNormals),
    /// It needs nothing more.
    Implicit(&'a Implicit),
}

impl<'a> BodyRayCaster<'a> {
    /// Works on rayon's current pool.
    pub fn new(body: Body<'a>) -> Self {
        match body {
            Body::Implicit(shape) => Self::Implicit(shape),
            Body::Mesh(mesh) => {
                let (caster, normals) =
                    rayon::join(|| MeshRayCaster::new(mesh), || SmoothNormals::new(mesh));
                Self::Mesh(mesh, caster.into(), normals)
            }
        }
    }

    /// The nearest contact, on either face.
    pub fn first_hit(&self, ray: &Ray) -> Option<BodyHit> {
        match self {
            Self::Implicit(shape) => shape.first_hit(ray, f64::INFINITY),
            Self::Mesh(mesh, caster, normals) => caster.first_hit(ray).map(|hit| BodyHit {
                part: hit.part,
                distance: hit.distance,
                normal: mesh.area_normal(hit.part).normalize(),
                smooth_normal: normals.at(hit.part, hit.weights),
            }),
        }
    }

    /// Whether the ray meets anything within `distance`, which may be infinite.
    pub fn is_blocked(&self, ray: &Ray, distance: f64) -> bool {
        match self {
            Self::Implicit(shape) => shape.first_hit(ray, distance).is_some(),
            Self::Mesh(_, caster, _) => caster.is_blocked(ray, distance),
        }
    }
}

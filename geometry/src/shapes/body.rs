//! A reference to a mesh or an implicit surface, for code that works on both.

use glam::DVec3;
use octex_octree::{Bounds, Cell, Grid, TileId};

use super::{Implicit, Mesh};
use crate::pieces::{Part, Piece, Polygon, Surface};

/// A mesh or an implicit surface.
#[derive(Clone, Copy, Debug)]
pub enum Body<'a> {
    /// A triangle mesh.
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

impl<'a> Body<'a> {
    /// Returns the mesh, if the body is a mesh.
    #[inline]
    pub fn mesh(self) -> Option<&'a Mesh> {
        match self {
            Self::Mesh(mesh) => Some(mesh),
            Self::Implicit(_) => None,
        }
    }

    /// Returns the implicit surface, if the body is an implicit surface.
    #[inline]
    pub fn implicit(self) -> Option<&'a Implicit> {
        match self {
            Self::Mesh(_) => None,
            Self::Implicit(shape) => Some(shape),
        }
    }

    /// Returns the parts that have any area.
    pub fn parts(self) -> impl Iterator<Item = Part> {
        (0..self.part_count()).map(Part).filter(move |&part| self.area(part) > 0.0)
    }

    /// Returns points on the body that give its silhouette from any direction.
    pub fn points(self) -> impl Iterator<Item = DVec3> {
        let mesh_points = self.mesh().map(|mesh| self.parts().flat_map(|part| mesh.corners(part)));
        let implicit_points = self.implicit().map_or(&[][..], Implicit::points);
        mesh_points.into_iter().flatten().chain(implicit_points.iter().copied())
    }
}

/// Makes the same method call on whichever shape a body holds.
macro_rules! delegate {
    ($body:ident.$method:ident($($argument:expr),*)) => {
        match $body {
            Body::Mesh(mesh) => mesh.$method($($argument),*),
            Body::Implicit(shape) => shape.$method($($argument),*),
        }
    };
}

impl Surface for Body<'_> {
    fn bounds(&self) -> Bounds {
        delegate!(self.bounds())
    }

    fn part_count(&self) -> u32 {
        delegate!(self.part_count())
    }

    #[inline]
    fn area(&self, part: Part) -> f64 {
        delegate!(self.area(part))
    }

    fn area_within(&self, part: Part, bounds: &Bounds) -> f64 {
        delegate!(self.area_within(part, bounds))
    }

    #[inline]
    fn touches(&self, part: Part, bounds: &Bounds) -> bool {
        delegate!(self.touches(part, bounds))
    }

    fn parts_touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        delegate!(self.parts_touching(candidates, bounds))
    }

    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon {
        delegate!(self.outline(part, bounds))
    }

    #[inline]
    fn for_each_piece(
        &self,
        parts: &[Part],
        grid: &Grid,
        tile: TileId,
        visit: impl FnMut(Cell, &Piece),
    ) {
        delegate!(self.for_each_piece(parts, grid, tile, visit))
    }
}

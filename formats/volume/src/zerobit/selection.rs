//! Choosing the cells to keep.

use glam::{DAffine3, DVec3, UVec3};
use octex_geometry::{Body, Mesh, Surface};
use octex_octree::Bounds;

use super::{blocks_of, place};
use crate::{Lattice, raster_order as order};

/// In voxels. A lookup reads every voxel whose centre is less than one away, and the rest allows
/// for its rounding.
const REACH: f64 = 0.5 + 1.0 / 64.0;

type Touches<'a> = &'a dyn Fn(&Bounds) -> bool;

pub struct Selection {
    /// For each unit block, a bit for each cell.
    pub masks: Vec<u64>,
    lattice: Lattice,
}

impl Selection {
    pub fn none(lattice: &Lattice) -> Self {
        Self { masks: vec![0; order::count(blocks_of(lattice))], lattice: *lattice }
    }

    pub fn all(lattice: &Lattice) -> Self {
        let mut all = Self::none(lattice);
        order::between(UVec3::ZERO, all.size()).for_each(|cell| all.insert(cell));
        all
    }

    fn size(&self) -> UVec3 {
        (self.lattice.size + 3) / 4
    }

    fn insert(&mut self, cell: UVec3) {
        let (block, number) = place(cell, &self.lattice);
        self.masks[block] |= 1 << number;
    }

    pub fn cells(&self) -> u64 {
        self.masks.iter().map(|mask| u64::from(mask.count_ones())).sum()
    }

    /// Adds the cells that lookups on `body` read. `to_unit` takes it to the volume's unit cube.
    pub fn add(&mut self, body: Body, to_unit: DAffine3) {
        let to_voxels = DAffine3::from_scale(self.lattice.size.as_dvec3()) * to_unit;
        match body {
            Body::Mesh(mesh) => {
                let points =
                    mesh.points.iter().map(|&point| to_voxels.transform_point3(point)).collect();
                let mesh = Mesh { points, triangles: mesh.triangles.clone() };
                for part in Body::Mesh(&mesh).parts() {
                    self.add_part(&Bounds::around(mesh.corners(part)), &|bounds| {
                        mesh.touches(part, bounds)
                    });
                }
            }
            Body::Implicit(shape) => {
                let field = shape.field().clone().transformed(&to_voxels);
                let points = body.points().map(|point| to_voxels.transform_point3(point));
                let around = Bounds::around(points);
                // Its pieces are flat, and may lie a little off its surface.
                let touches = |bounds: &Bounds| field.side_of(&bounds.grown(0.5)).is_none();
                self.add_part(&around.grown(1.0 + around.size().max_element() / 32.0), &touches);
            }
        }
    }

    fn add_part(&mut self, bounds: &Bounds, touches: Touches) {
        let around = bounds.grown(REACH);
        let last = (self.size() - 1).as_dvec3();
        let [low, high] = [around.min, around.max].map(|at| (at / 4.0).clamp(DVec3::ZERO, last));
        self.add_between(touches, &around, low.as_uvec3(), high.as_uvec3() + 1);
    }

    /// Halves a box of cells for as long as the part touches it.
    fn add_between(&mut self, touches: Touches, around: &Bounds, low: UVec3, high: UVec3) {
        // Beyond the volume, lookups read its nearest voxels.
        let own = Bounds { min: 4.0 * low.as_dvec3(), max: 4.0 * high.as_dvec3() }.grown(REACH);
        let reached = Bounds {
            min: DVec3::select(low.cmpeq(UVec3::ZERO), own.min.min(around.min), own.min),
            max: DVec3::select(high.cmpeq(self.size()), own.max.max(around.max), own.max),
        };
        if !touches(&reached) {
            return;
        }
        let axis = (high - low).max_position();
        if high[axis] - low[axis] == 1 {
            return self.insert(low);
        }
        let mut end = high;
        let mut start = low;
        end[axis] = low[axis].midpoint(high[axis]);
        start[axis] = end[axis];
        self.add_between(touches, around, low, end);
        self.add_between(touches, around, start, high);
    }
}

//! Choosing the cells to keep.

use glam::{DAffine3, DVec3, UVec3};
use octex_geometry::{Mesh, Part, Surface};
use octex_octree::Bounds;

use super::{blocks_of, place};
use crate::{Lattice, raster_order as order};

/// In voxels. A lookup reads every voxel whose centre is less than one away, and the rest allows
/// for its rounding.
const REACH: f64 = 0.5 + 1.0 / 64.0;

pub(super) struct Selection {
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

    /// Adds the cells that lookups on `mesh` read. `to_unit` takes it to the volume's unit cube.
    pub fn add(&mut self, mesh: &Mesh, to_unit: DAffine3) {
        let to_voxels = DAffine3::from_scale(self.lattice.size.as_dvec3()) * to_unit;
        let points = mesh.points.iter().map(|&point| to_voxels.transform_point3(point)).collect();
        let mesh = Mesh { points, triangles: mesh.triangles.clone() };
        let last = (self.size() - 1).as_dvec3();
        for part in mesh.parts().filter(|&part| mesh.area(part) > 0.0) {
            let around = Bounds::around(mesh.corners(part)).grown(REACH);
            let [low, high] =
                [around.min, around.max].map(|at| (at / 4.0).clamp(DVec3::ZERO, last));
            self.add_between(&mesh, part, &around, low.as_uvec3(), high.as_uvec3() + 1);
        }
    }

    /// Halves a box of cells for as long as the triangle touches it.
    fn add_between(&mut self, mesh: &Mesh, part: Part, around: &Bounds, low: UVec3, high: UVec3) {
        // Beyond the volume, lookups read its nearest voxels.
        let own = Bounds { min: 4.0 * low.as_dvec3(), max: 4.0 * high.as_dvec3() }.grown(REACH);
        let reached = Bounds {
            min: DVec3::select(low.cmpeq(UVec3::ZERO), own.min.min(around.min), own.min),
            max: DVec3::select(high.cmpeq(self.size()), own.max.max(around.max), own.max),
        };
        if !mesh.touches(part, &reached) {
            return;
        }
        let axis = (high - low).max_position();
        if high[axis] - low[axis] == 1 {
            return self.insert(low);
        }
        let (mut end, mut start) = (high, low);
        end[axis] = low[axis].midpoint(high[axis]);
        start[axis] = end[axis];
        self.add_between(mesh, part, around, low, end);
        self.add_between(mesh, part, around, start, high);
    }
}

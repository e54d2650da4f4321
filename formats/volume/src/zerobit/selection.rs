//! Cell selection: choosing the cells that are worth encoding.
//!
//! A solid texture is only ever looked up on the surface of its model, so most cells are never
//! read. For each part of the surface, the box of cells around it is bisected recursively, and any
//! half that the part does not touch is dropped.

use glam::{DAffine3, DVec3, UVec3};
use octex_geometry::{Body, Mesh, Surface};
use octex_octree::Bounds;

use super::layout::{CELL_SIZE, cell_address, size_in_blocks, size_in_cells};
use crate::voxels::{Lattice, raster_order};

/// How far outside a cell, in voxels, a lookup may be and still read the cell. Interpolation reads
/// every voxel whose centre is less than one voxel away, and the small excess allows for rounding.
const LOOKUP_REACH: f64 = 0.5 + 1.0 / 64.0;

/// A test of whether a part of a surface touches a box, which is measured in voxels.
type TouchTest<'a> = &'a dyn Fn(&Bounds) -> bool;

/// A set of the cells of a volume.
pub struct CellSelection {
    /// For each unit block, a bit for each cell.
    pub(super) masks: Vec<u64>,
    lattice: Lattice,
}

impl CellSelection {
    /// Returns a selection of no cells.
    pub fn empty(lattice: &Lattice) -> Self {
        Self { masks: vec![0; raster_order::count(size_in_blocks(lattice))], lattice: *lattice }
    }

    /// Returns a selection of every cell.
    pub fn all(lattice: &Lattice) -> Self {
        let mut selection = Self::empty(lattice);
        raster_order::positions(UVec3::ZERO, size_in_cells(lattice))
            .for_each(|position| selection.insert(position));
        selection
    }

    /// Returns the number of selected cells.
    pub fn cell_count(&self) -> u64 {
        self.masks.iter().map(|mask| u64::from(mask.count_ones())).sum()
    }

    /// Adds the cells that lookups on `body` read. `to_unit` transforms the body to the volume's
    /// unit cube.
    pub fn add_body(&mut self, body: Body, to_unit: DAffine3) {
        let to_voxels = DAffine3::from_scale(self.lattice.size.as_dvec3()) * to_unit;
        match body {
            Body::Mesh(mesh) => {
                let points = mesh.points.iter().map(|&point| to_voxels.transform_point3(point));
                let mesh = Mesh { points: points.collect(), triangles: mesh.triangles.clone() };
                for part in Body::Mesh(&mesh).parts() {
                    let touches = |bounds: &Bounds| mesh.touches(part, bounds);
                    self.add_part(&Bounds::around(mesh.corners(part)), &touches);
                }
            }
            Body::Implicit(shape) => {
                let field = shape.field().clone().transformed(&to_voxels);
                let extent =
                    Bounds::around(body.points().map(|point| to_voxels.transform_point3(point)));
                // The baker's pieces are flat, so they may lie slightly off the true surface.
                let touches = |bounds: &Bounds| field.contains_box(&bounds.grown(0.5)).is_none();
                self.add_part(&extent.grown(1.0 + extent.size().max_element() / 32.0), &touches);
            }
        }
    }

    /// Adds the cells for one part of a surface, whose bounds are measured in voxels.
    fn add_part(&mut self, part_bounds: &Bounds, touches: TouchTest) {
        let reach = part_bounds.grown(LOOKUP_REACH);
        let last_cell = (size_in_cells(&self.lattice) - 1).as_dvec3();
        let cell_at =
            |point: DVec3| (point / f64::from(CELL_SIZE)).clamp(DVec3::ZERO, last_cell).as_uvec3();
        self.bisect(touches, &reach, cell_at(reach.min), cell_at(reach.max) + 1);
    }

    /// Adds the cells from `start` up to, but not including, `end` that lookups on a part read.
    fn bisect(&mut self, touches: TouchTest, part_reach: &Bounds, start: UVec3, end: UVec3) {
        let [min, max] = [start, end].map(|corner| f64::from(CELL_SIZE) * corner.as_dvec3());
        let Bounds { min, max } = Bounds { min, max }.grown(LOOKUP_REACH);
        // Lookups outside the volume read its outermost cells, so those cells extend outwards.
        let bounds = Bounds {
            min: DVec3::select(start.cmpeq(UVec3::ZERO), min.min(part_reach.min), min),
            max: DVec3::select(
                end.cmpeq(size_in_cells(&self.lattice)),
                max.max(part_reach.max),
                max,
            ),
        };
        if !touches(&bounds) {
            return;
        }
        let axis = (end - start).max_position();
        if end[axis] - start[axis] == 1 {
            self.insert(start);
            return;
        }
        let middle = start[axis].midpoint(end[axis]);
        let cut = |mut corner: UVec3| {
            corner[axis] = middle;
            corner
        };
        self.bisect(touches, part_reach, start, cut(end));
        self.bisect(touches, part_reach, cut(start), end);
    }

    fn insert(&mut self, position: UVec3) {
        let (block, cell) = cell_address(position, &self.lattice);
        self.masks[block] |= 1 << cell;
    }
}

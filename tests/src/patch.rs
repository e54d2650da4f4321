//! Surfaces to build test models from.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use glam::{DVec2, DVec3};

struct PatchVertex {
    position: DVec3,
    uv: DVec2,
}

/// A grid of quads over the unit square of UVs. It faces along d/du × d/dv.
pub struct Patch {
    columns: usize,
    vertices: Vec<PatchVertex>,
}

impl Patch {
    /// Makes a patch by calling `position` with the UV of each vertex.
    pub fn new(columns: usize, rows: usize, position: impl Fn(DVec2) -> DVec3) -> Self {
        let mut vertices = Vec::new();
        for row in 0..=rows {
            for column in 0..=columns {
                let uv = DVec2::new(column as f64 / columns as f64, row as f64 / rows as f64);
                vertices.push(PatchVertex { position: position(uv), uv });
            }
        }
        Self { columns, vertices }
    }

    /// Makes a parallelogram.
    pub fn quad(origin: DVec3, along_u: DVec3, along_v: DVec3) -> Self {
        Self::new(1, 1, |uv| origin + along_u * uv.x + along_v * uv.y)
    }

    /// Makes a [`globe`](Self::globe) with 128 quads around its equator.
    pub fn sphere() -> Self {
        Self::globe(128)
    }

    /// Makes the unit sphere, with `columns` quads around its equator.
    ///
    /// The poles lie on the y axis and have triangles of no area. The line u = ½ is towards −z.
    pub fn globe(columns: usize) -> Self {
        Self::new(columns, columns / 2, |uv| {
            let longitude = TAU * uv.x;
            let radius = (PI * uv.y).sin();
            DVec3::new(radius * longitude.sin(), -(PI * uv.y).cos(), radius * longitude.cos())
        })
    }

    /// Returns the patch translated by `offset`.
    pub fn moved(mut self, offset: DVec3) -> Self {
        for vertex in &mut self.vertices {
            vertex.position += offset;
        }
        self
    }

    /// Returns the patch with its map repeated `times` along both u and v.
    pub fn tiled(mut self, times: f64) -> Self {
        for vertex in &mut self.vertices {
            vertex.uv *= times;
        }
        self
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    /// Appends the patch to the text of an OBJ file whose next vertex has the number
    /// `first_vertex`.
    pub(crate) fn write_obj(&self, obj: &mut String, first_vertex: usize) {
        for PatchVertex { position, uv } in &self.vertices {
            let [x, y, z] = position.as_vec3().to_array();
            writeln!(obj, "v {x} {y} {z}\nvt {} {}", uv.x, uv.y).unwrap();
        }
        // Each vertex is the first corner of a quad, unless it is in the last row or column.
        let row_length = self.columns + 1;
        for corner in 0..self.vertices.len() - row_length {
            if corner % row_length < self.columns {
                let [a, b, c, d] =
                    [0, 1, row_length + 1, row_length].map(|step| first_vertex + corner + step);
                writeln!(obj, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}").unwrap();
            }
        }
    }
}

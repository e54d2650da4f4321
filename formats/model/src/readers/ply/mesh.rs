//! Gathers the elements of a PLY file into a polygon mesh.

use std::mem;

use glam::DVec2;
use octex_octree::{DataError, DataResult};

use super::element::{PlyColour, PlyElement};
use crate::data::{FaceCorner, PolygonMesh};
use crate::readers::vertex_colours::have_byte_range;
use crate::request::ModelRequest;

/// A mesh that takes a file's elements one at a time.
pub(super) struct PlyMeshBuilder<'a> {
    request: &'a ModelRequest<'a>,
    mesh: PolygonMesh,
    /// Each vertex, as the corner that a face gets by using the vertex.
    vertices: Vec<FaceCorner>,
    /// The vertices' colours, whose range is not known until all of them have been read.
    pending_colours: Vec<PlyColour>,
    /// The faces that came before the vertices.
    pending_faces: Vec<PlyElement>,
    /// The last material, which is for the faces whose map number names no map.
    unmapped_material: u32,
}

impl<'a> PlyMeshBuilder<'a> {
    /// Starts a mesh for a file that names `map_count` maps.
    pub fn new(map_count: u32, request: &'a ModelRequest<'a>) -> Self {
        Self {
            request,
            mesh: PolygonMesh::default(),
            vertices: Vec::new(),
            pending_colours: Vec::new(),
            pending_faces: Vec::new(),
            unmapped_material: map_count,
        }
    }

    /// Adds an element of the kind that the header calls `kind`. An unknown kind is ignored.
    pub fn add(&mut self, kind: &str, element: PlyElement) -> DataResult<()> {
        match kind {
            "vertex" => self.add_vertex(&element),
            "face" if self.vertices.is_empty() => {
                self.pending_faces.push(element);
                Ok(())
            }
            "face" => self.add_face(&element),
            "tristrips" => {
                Err(DataError::invalid("triangle strips are not supported; save plain faces"))
            }
            _ => Ok(()),
        }
    }

    /// Gives the vertices their colours. Call it after the last element of each kind.
    pub fn apply_vertex_colours(&mut self) {
        let colours = mem::take(&mut self.pending_colours);
        let are_bytes = have_byte_range(colours.iter().map(|colour| colour.rgb));
        for (vertex, mut colour) in self.vertices.iter_mut().zip(colours) {
            if are_bytes {
                colour = PlyColour { rgb: colour.rgb / 255.0, is_float: false };
            }
            vertex.colour = Some(colour.to_linear(self.request.colour_space));
        }
    }

    /// Adds the faces that had to wait for their vertices, and returns the mesh.
    pub fn finish(mut self) -> DataResult<PolygonMesh> {
        for (number, face) in mem::take(&mut self.pending_faces).iter().enumerate() {
            self.add_face(face).map_err(|error| error.at(format!("face {number}")))?;
        }
        Ok(self.mesh)
    }

    fn add_vertex(&mut self, vertex: &PlyElement) -> DataResult<()> {
        let Some(position) = vertex.position() else {
            return Err(DataError::invalid("the vertex lacks x, y or z"));
        };
        self.vertices.push(FaceCorner {
            point: self.vertices.len() as u32,
            uv: vertex.uv(),
            colour: None,
            normal: self.request.needs_normals.then_some(vertex.normal),
        });
        self.pending_colours.extend(vertex.colour());
        self.mesh.push_point(position)
    }

    /// Adds a face. Its UVs override its vertices' UVs, and its vertices' colours override its
    /// colour.
    fn add_face(&mut self, face: &PlyElement) -> DataResult<()> {
        let Some(indices) = &face.vertex_indices else {
            return Err(DataError::invalid("the face has no vertex_indices"));
        };
        let (uvs, _) = face.corner_uvs.as_chunks();
        let colour = face.colour().map(|colour| colour.to_linear(self.request.colour_space));
        let mut corners = Vec::with_capacity(indices.len());
        for (corner, &index) in indices.iter().enumerate() {
            let vertex = self.vertex(index)?;
            let uv = uvs.get(corner).map(|&uv| DVec2::from(uv).as_vec2());
            corners.push(FaceCorner {
                uv: uv.or(vertex.uv),
                colour: vertex.colour.or(colour),
                ..*vertex
            });
        }
        let material = if face.map_number >= 0.0 {
            (face.map_number as u32).min(self.unmapped_material)
        } else {
            self.unmapped_material
        };
        self.mesh.push_face(&corners, material)
    }

    fn vertex(&self, index: f64) -> DataResult<&FaceCorner> {
        match self.vertices.get(index as usize) {
            Some(vertex) if index >= 0.0 => Ok(vertex),
            _ => Err(DataError::invalid(format!(
                "vertex index {index} is out of range: the file has {}",
                self.vertices.len()
            ))),
        }
    }
}

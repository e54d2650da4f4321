//! Reading models: triangles in world space, with what colours them.

mod gltf;
mod material;
mod mtl;
mod obj;
mod ply;
mod shape;
mod stl;
#[cfg(test)]
mod tests;
mod triangulate;

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

use glam::{DVec3, Vec2, Vec3, Vec4};
use octex_geometry::{Mesh, Part, Surface};
use octex_octree::{Error, Result};

pub(crate) use self::material::{ImageSource, MapUse, Material, Opacity};
pub use self::shape::Shape;
use crate::ColourSpace;
use crate::contain::contain;
use crate::input::Inputs;

const MAX_TRIANGLES: usize = 500_000_000;
const MAX_CORNERS: usize = 100_000;
/// Renderers look up by single-precision positions, so nothing larger can be textured.
const MAX_COORDINATE: f64 = 1e29;

/// A mesh, and for each of its triangles a material, UVs and colours.
#[derive(Default)]
pub(crate) struct Model {
    pub mesh: Mesh,
    pub materials: Vec<Material>,
    /// An index into `materials`.
    pub material_of: Vec<u32>,
    /// With v up.
    uvs: Vec<Option<[Vec2; 3]>>,
    /// In linear light, with straight alpha.
    colours: Vec<Option<[Vec4; 3]>>,
    /// The first triangle of each run, and the names that the run goes by.
    names: Vec<(usize, Vec<String>)>,
    /// Of every face's point indices. It is the same in any pose, which the triangles may not be.
    faces: DefaultHasher,
}

/// One corner of a face.
#[derive(Clone, Copy, Default)]
struct Corner {
    /// An index into the mesh's points.
    point: u32,
    uv: Option<Vec2>,
    colour: Option<Vec4>,
}

/// What a reader is told.
pub(crate) struct Request<'a> {
    pub inputs: &'a Inputs,
    /// If false, no file is opened for the sake of a material, so none can be missing.
    pub materials: bool,
    /// Overrides what the format says about vertex colours.
    pub colour_space: Option<ColourSpace>,
}

/// The triangles of an OBJ, glTF, GLB, PLY or STL file, in its world space.
pub fn read_mesh(path: &Path) -> Result<Mesh> {
    Ok(Model::read(
        path,
        &Request { inputs: &Inputs::default(), materials: false, colour_space: None },
    )?
    .mesh)
}

/// Whether colours that should run from 0 to 1 run to 255, as some scanners write them.
fn are_bytes(mut colours: impl Iterator<Item = Vec3> + Clone) -> bool {
    colours.clone().any(|rgb| rgb.max_element() > 1.0) && colours.all(|rgb| rgb.round() == rgb)
}

impl Model {
    pub fn read(path: &Path, request: &Request) -> Result<Self> {
        let _stage = tracing::info_span!("read model").entered();
        let bytes = request.inputs.read(path)?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let model = contain(path, || match (bytes.as_slice(), extension.to_str()) {
            ([b'g', b'l', b'T', b'F', ..], _) | (_, Some("gltf" | "glb")) => {
                gltf::read(&bytes, path, request)
            }
            ([b'p', b'l', b'y', b'\r' | b'\n', ..], _) | (_, Some("ply")) => {
                ply::read(&bytes, path, request)
            }
            (_, Some("obj")) => obj::read(&bytes, path, request),
            (_, Some("stl")) => stl::read(&bytes, path),
            _ => Err(Error::unsupported(
                path,
                "not a model that Octex reads: OBJ, glTF, GLB, PLY or STL",
            )),
        })?;
        let degenerate = model.mesh.parts().filter(|&part| model.mesh.area(part) == 0.0).count();
        tracing::info!(triangles = model.mesh.triangles.len(), degenerate, "{}", path.display());
        if degenerate == model.mesh.triangles.len() {
            return Err(Error::invalid(path, "the model has no faces with any area"));
        }
        Ok(model)
    }

    #[inline]
    pub fn uvs(&self, part: Part) -> Option<&[Vec2; 3]> {
        self.uvs.get(part.index())?.as_ref()
    }

    #[inline]
    pub fn colours(&self, part: Part) -> Option<&[Vec4; 3]> {
        self.colours.get(part.index())?.as_ref()
    }

    /// The faces that follow go by these names.
    fn begin_mesh(&mut self, names: Vec<String>) {
        self.names.push((self.mesh.triangles.len(), names));
    }

    fn push_point(&mut self, point: DVec3) -> std::result::Result<(), String> {
        if !(point.is_finite() && point.abs().max_element() <= MAX_COORDINATE) {
            return Err(format!(
                "a vertex is at {:?}, which is not finite or is absurdly far",
                point.to_array()
            ));
        }
        if self.mesh.points.len() >= 3 * MAX_TRIANGLES {
            return Err(format!("the model has over {} vertices", 3 * MAX_TRIANGLES));
        }
        self.mesh.points.push(point);
        Ok(())
    }

    /// Adds a polygon whose points are already in the mesh. One with under three corners is dropped.
    fn push_face(&mut self, corners: &[Corner], material: u32) -> std::result::Result<(), String> {
        if corners.len() > MAX_CORNERS || self.mesh.triangles.len() >= MAX_TRIANGLES {
            return Err(format!(
                "past the limits of {MAX_CORNERS} corners a face and {MAX_TRIANGLES} triangles"
            ));
        }
        if corners.iter().any(|c| {
            c.uv.is_some_and(|uv| !uv.is_finite()) || c.colour.is_some_and(|rgba| !rgba.is_finite())
        }) {
            return Err("a UV or a vertex colour is not finite".into());
        }
        self.faces.write_usize(corners.len());
        corners.iter().for_each(|corner| self.faces.write_u32(corner.point));
        if let &[a, b, c] = corners {
            self.push_triangle([a, b, c], material);
        } else {
            let points: Vec<DVec3> =
                corners.iter().map(|corner| self.mesh.points[corner.point as usize]).collect();
            for triangle in triangulate::triangulate(&points) {
                self.push_triangle(triangle.map(|index| corners[index]), material);
            }
        }
        Ok(())
    }

    fn push_triangle(&mut self, corners: [Corner; 3], material: u32) {
        /// A list stays short until some triangle has a value for it.
        fn set<T: Copy>(list: &mut Vec<Option<[T; 3]>>, index: usize, values: [Option<T>; 3]) {
            if let [Some(a), Some(b), Some(c)] = values {
                list.resize(index, None);
                list.push(Some([a, b, c]));
            }
        }
        set(&mut self.uvs, self.material_of.len(), corners.map(|corner| corner.uv));
        set(&mut self.colours, self.material_of.len(), corners.map(|corner| corner.colour));
        self.mesh.triangles.push(corners.map(|corner| corner.point));
        self.material_of.push(material);
    }
}

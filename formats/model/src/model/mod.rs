//! Reading models: triangles in world space, with what colours them.

mod cage;
mod chart;
mod column;
mod gltf;
mod material;
mod mtl;
mod obj;
mod options;
mod place;
mod ply;
mod ptex;
mod shape;
mod split;
mod stl;
mod subdivide;
#[cfg(test)]
mod tests;
mod triangulate;

use std::hash::DefaultHasher;
use std::path::Path;

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4};
use octex_colour::ColourSpace;
use octex_geometry::{Mesh, Part, Surface};
use octex_image::ptex::PtexMeshType;
use octex_input::{InputFiles, contain};
use octex_octree::{Error, Result};

pub use self::cage::{Cage, Corner, Rest};
pub use self::chart::Chart;
pub use self::column::Column;
pub use self::material::{ImageSource, MapBinding, Material, MaterialSlot, Opacity};
pub use self::options::{ModelOptions, Variant};
pub use self::shape::Shape;
pub use self::subdivide::Rules;
use crate::usd;

pub(crate) const MAX_TRIANGLES: usize = 500_000_000;

const NO_TRIANGLES: &str =
    "this needs the triangles or the UVs of a mesh, and an implicit model has neither";

/// A mesh, and for each of its triangles a material, UVs and colours.
#[derive(Default)]
pub struct Model {
    /// At rest, where the texture is.
    pub mesh: Mesh,
    /// Where its points are seen, if that is elsewhere.
    pub pose: Option<Vec<DVec3>>,
    /// Whether `mesh` is only a control cage, so that the pose is the true shape at rest.
    pub is_on_cage: bool,
    /// Set if the file says which way is up.
    pub up: Option<DVec3>,
    pub materials: Vec<Material>,
    /// An index into `materials`.
    pub material_of: Vec<u32>,
    /// With v up.
    uv_sets: Vec<Column<[Vec2; 3]>>,
    /// In linear light, with straight alpha.
    pub colours: Column<[Vec4; 3]>,
    pub normals: Column<[Vec3; 3]>,
    pub tangents: Column<[Vec4; 3]>,
    pub charts: Column<Chart>,
    /// The first Ptex patch of each mesh that is charted.
    pub first_patches: Vec<u32>,
    pub patch_count: u32,
    /// The first triangle of each run, and the names that the run goes by.
    names: Vec<(usize, Vec<String>)>,
    /// Of every face's point indices. It is the same in any pose, which the triangles may not be.
    faces: DefaultHasher,
}

/// What a reader is told.
#[derive(Clone, Copy)]
pub struct ModelRequest<'a> {
    pub inputs: &'a InputFiles,
    pub options: &'a ModelOptions,
    /// If false, no file of materials is needed, so none can be missing.
    pub materials: bool,
    /// Whether to keep the file's normals and tangents.
    pub normals: bool,
    /// Whether the materials' maps are going to be laid on.
    pub is_for_maps: bool,
    /// Set if a Ptex file is to be laid on the whole model.
    pub patches: Option<PtexMeshType>,
    /// Overrides what the format says about vertex colours.
    pub colour_space: Option<ColourSpace>,
}

impl<'a> ModelRequest<'a> {
    /// For the shape and the UVs alone.
    pub fn new(inputs: &'a InputFiles, options: &'a ModelOptions) -> Self {
        Self {
            inputs,
            options,
            materials: false,
            normals: false,
            is_for_maps: false,
            patches: None,
            colour_space: None,
        }
    }
}

/// The triangles of a model at rest, in its world space. [`Shape`] has more, and takes options.
pub fn read_mesh(path: &Path) -> Result<Mesh> {
    Ok(Model::read(path, &ModelRequest::new(&InputFiles::default(), &ModelOptions::default()))?
        .mesh)
}

/// Whether colours that should run from 0 to 1 run to 255, as some scanners write them.
fn are_bytes(mut colours: impl Iterator<Item = Vec3> + Clone) -> bool {
    colours.clone().any(|rgb| rgb.max_element() > 1.0) && colours.all(|rgb| rgb.round() == rgb)
}

impl Model {
    pub fn read(path: &Path, request: &ModelRequest) -> Result<Self> {
        let _stage = tracing::info_span!("read model").entered();
        let model = if usd::is_named_so(path) {
            usd::read_model(path, request)?
        } else {
            Self::read_one_file(path, request)?
        };
        let degenerate = model.mesh.parts().filter(|&part| model.mesh.area(part) == 0.0).count();
        tracing::info!(triangles = model.mesh.triangles.len(), degenerate, "{}", path.display());
        if degenerate == model.mesh.triangles.len() {
            return Err(Error::invalid(path, "the model has no faces with any area"));
        }
        if let Some(name) = request.options.uv_set.as_ref().filter(|_| !model.has_uvs()) {
            return Err(Error::invalid(path, format!("no mesh has the UV set {name:?}")));
        }
        Ok(model)
    }

    fn read_one_file(path: &Path, request: &ModelRequest) -> Result<Self> {
        let bytes = request.inputs.read(path)?;
        let options = request.options;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if !options.variants.is_empty() || options.prim.is_some() || options.rest_primvar.is_some()
        {
            return Err(Error::invalid(
                path,
                "only USD has variants, prims and primvars to choose from",
            ));
        }
        contain(path, || match (bytes.as_slice(), extension.to_str()) {
            ([b'g', b'l', b'T', b'F', ..], _) | (_, Some("gltf" | "glb")) => {
                gltf::read(&bytes, path, request)
            }
            _ if options.uv_set.is_some() => {
                Err(Error::invalid(path, "only USD and glTF have UV sets to choose from"))
            }
            ([b'p', b'l', b'y', b'\r' | b'\n', ..], _) | (_, Some("ply")) => {
                ply::read(&bytes, path, request)
            }
            (_, Some("obj")) => obj::read(&bytes, path, request),
            (_, Some("stl")) => stl::read(&bytes, path, request),
            (_, Some("ptx" | "ptex")) => ptex::read(&bytes, path, request),
            (_, Some("json")) => Err(Error::unsupported(path, NO_TRIANGLES)),
            _ => Err(Error::unsupported(
                path,
                "not a model that Octex reads: USD, OBJ, glTF, GLB, PLY, STL, Ptex or implicit JSON",
            )),
        })
    }

    /// Of a file that holds one cage.
    fn of(
        cage: Cage,
        materials: Vec<Material>,
        request: &ModelRequest,
    ) -> std::result::Result<Self, String> {
        let cage = cage.finished(&materials, request)?;
        let mut model = Self { materials, ..Self::default() };
        model.place(&cage, &DAffine3::IDENTITY, &[])?;
        Ok(model)
    }

    #[inline]
    pub fn uvs(&self, set: usize, part: Part) -> Option<&[Vec2; 3]> {
        self.uv_sets.get(set)?.get(part.index())
    }

    pub fn has_uvs(&self) -> bool {
        self.parts().any(|part| self.uvs(0, part).is_some())
    }

    /// Leaves it with this one set, and drops the tangents that went with the old.
    pub fn replace_uvs(&mut self, uvs: Vec<Option<[Vec2; 3]>>) {
        self.uv_sets = vec![uvs.into_iter().collect()];
        self.tangents = Column::default();
    }

    pub fn uv_set_count(&self) -> usize {
        self.uv_sets.len()
    }

    pub fn material(&self, part: Part) -> &Material {
        &self.materials[self.material_of[part.index()] as usize]
    }

    /// The triangles that have any area.
    pub fn parts(&self) -> impl Iterator<Item = Part> {
        self.mesh.parts().filter(|&part| self.mesh.area(part) > 0.0)
    }

    /// The subdivided mesh, if `mesh` is only its cage.
    pub fn smooth_shape(&self) -> Option<Mesh> {
        self.is_on_cage.then(|| self.posed()).flatten()
    }

    /// The mesh as it is seen, if that is not at rest.
    pub fn posed(&self) -> Option<Mesh> {
        Some(Mesh { points: self.pose.clone()?, triangles: self.mesh.triangles.clone() })
    }
}

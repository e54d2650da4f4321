//! Walks a stage, and gathers the meshes that a final render would show.

use std::rc::Rc;

use glam::{DAffine3, Vec3};
use octex_octree::{DataError, DataResult, OptionName};

use super::geometry::{append_transform, read_instances, read_polygon_mesh, to_world};
use super::shading::UsdMaterialLibrary;
use super::stage::{MAX_PRIM_DEPTH, UsdPrim};
use super::warnings::{UsdWarning, UsdWarnings};
use crate::data::PolygonMesh;
use crate::processing::prepare_mesh;
use crate::request::ModelRequest;

/// The limit on the prims that are visited.
const MAX_PRIMS: usize = 5_000_000;

/// The limit on the meshes in a stage, where each instance counts.
const MAX_MESH_INSTANCES: usize = 20_000_000;

/// The types of prim that are visible in a render but have no polygons.
const NON_MESH_SHAPES: [&str; 14] = [
    "Sphere",
    "Cube",
    "Cylinder",
    "Cylinder_1",
    "Cone",
    "Capsule",
    "Capsule_1",
    "Plane",
    "NurbsPatch",
    "TetMesh",
    "BasisCurves",
    "NurbsCurves",
    "Points",
    "Volume",
];

/// One appearance of a mesh in the stage.
pub(super) struct StageMesh {
    /// The prepared mesh, which all of a point instancer's instances share.
    pub mesh: Rc<PolygonMesh>,
    /// The transform to the stage's space. For a mesh of a prototype that is still being gathered,
    /// it is the transform to the space of an instance.
    pub transform: DAffine3,
    /// The names that select the mesh. The first is the path of the Mesh prim.
    pub names: Rc<[String]>,
    /// The mesh's id in each point instancer that it is in, with the innermost first.
    pub instance_ids: Vec<i64>,
    /// The display colour that a point instancer gives the mesh.
    pub instance_colour: Option<Vec3>,
}

/// What a prim inherits from the prims above it.
#[derive(Clone, Copy)]
struct InheritedState {
    transform: DAffine3,
    /// Whether the purpose is one that a final render shows, which a proxy and a guide are not.
    is_rendered: bool,
    /// Whether invisible prims and hidden instances are gathered too.
    includes_hidden: bool,
    depth: usize,
}

/// The state that lasts through one or more walks of a stage.
pub(super) struct StageTraversal<'a> {
    request: &'a ModelRequest<'a>,
    /// The materials of the meshes that have been gathered.
    pub library: UsdMaterialLibrary,
    /// The warnings about the prims that have been visited.
    pub warnings: UsdWarnings,
    prim_count: usize,
}

impl<'a> StageTraversal<'a> {
    /// Starts with no materials and no warnings.
    pub fn new(request: &'a ModelRequest<'a>) -> Self {
        let library = UsdMaterialLibrary::new();
        Self { request, library, warnings: UsdWarnings::default(), prim_count: 0 }
    }

    /// Returns the meshes at and under `top`. The user may have asked for `top` by name, so it is
    /// read even if it is invisible or a proxy.
    pub fn gather(&mut self, top: &UsdPrim, includes_hidden: bool) -> DataResult<Vec<StageMesh>> {
        let state = InheritedState {
            transform: to_world(top)?,
            is_rendered: true,
            includes_hidden,
            depth: 0,
        };
        let mut meshes = Vec::new();
        self.gather_contents(top, state, &mut meshes)?;
        Ok(meshes)
    }

    /// Applies a prim's visibility, purpose and transform to its parent's state, and then gathers
    /// the prim's contents.
    fn visit(
        &mut self,
        prim: &UsdPrim,
        parent: InheritedState,
        meshes: &mut Vec<StageMesh>,
    ) -> DataResult<()> {
        self.prim_count += 1;
        if parent.depth >= MAX_PRIM_DEPTH || self.prim_count > MAX_PRIMS {
            return Err(DataError::invalid(format!(
                "the stage has over {MAX_PRIMS} prims, or nests them over {MAX_PRIM_DEPTH} deep, \
                 or has an instancer that instances itself"
            )));
        }
        let type_name = prim.type_name();
        if matches!(type_name.as_str(), "Material" | "Shader" | "NodeGraph") {
            return Ok(());
        }
        if !parent.includes_hidden && prim.token("visibility")?.as_deref() == Some("invisible") {
            return Ok(());
        }
        let mut state = InheritedState { depth: parent.depth + 1, ..parent };
        if let Some(purpose) = prim.token("purpose")? {
            state.is_rendered = !matches!(purpose.as_str(), "proxy" | "guide");
        }
        // Only the transforms that can move a mesh are read. A camera or a light that moves by a
        // spline is no reason to refuse the stage.
        if matches!(type_name.as_str(), "Mesh" | "PointInstancer") || !prim.children()?.is_empty() {
            state.transform = append_transform(parent.transform, prim)?;
        }
        self.gather_contents(prim, state, meshes)
    }

    /// Gathers a prim's own geometry, and visits its children.
    fn gather_contents(
        &mut self,
        prim: &UsdPrim,
        state: InheritedState,
        meshes: &mut Vec<StageMesh>,
    ) -> DataResult<()> {
        let type_name = prim.type_name();
        if state.is_rendered {
            match type_name.as_str() {
                "Mesh" => meshes.push(self.read_mesh(prim, state.transform)?),
                "PointInstancer" => self.gather_instances(prim, state, meshes)?,
                shape if NON_MESH_SHAPES.contains(&shape) => {
                    self.warnings.add(UsdWarning::NotAMesh, prim);
                }
                _ => {}
            }
        }
        // The prims under an instancer are its prototypes, which appear only as instances.
        if type_name != "PointInstancer" {
            for child in prim.children()? {
                self.visit(&child, state, meshes)?;
            }
        }
        Ok(())
    }

    fn read_mesh(&mut self, prim: &UsdPrim, transform: DAffine3) -> DataResult<StageMesh> {
        let corner_counts = prim.indices("faceVertexCounts", u32::MAX as usize)?;
        let face_materials = self.library.face_materials(prim, corner_counts.len())?;
        let primvars = &self.library.primvars;
        let mesh =
            read_polygon_mesh(prim, &corner_counts, &face_materials, primvars, self.request)?;
        self.warnings.check_mesh(prim, &mesh, &self.library, self.request)?;
        let mesh = prepare_mesh(mesh, &self.library.materials, self.request)
            .map_err(|error| prim.error(error))?;
        Ok(StageMesh {
            mesh: Rc::new(mesh),
            transform,
            names: selection_names(prim).collect(),
            instance_ids: Vec::new(),
            instance_colour: None,
        })
    }

    /// Gathers a copy of a prototype's meshes for each of a point instancer's instances.
    fn gather_instances(
        &mut self,
        instancer: &UsdPrim,
        state: InheritedState,
        meshes: &mut Vec<StageMesh>,
    ) -> DataResult<()> {
        let prototypes = self.gather_prototypes(instancer, state)?;
        self.warnings.check_instancer(instancer, &self.library, self.request.options)?;
        let mut instances = read_instances(instancer, prototypes.len())?;
        instances.retain(|instance| instance.is_shown || state.includes_hidden);
        let added: usize =
            instances.iter().map(|instance| prototypes[instance.prototype].len()).sum();
        if meshes.len() + added > MAX_MESH_INSTANCES {
            return Err(instancer.error(format!(
                "the instances are past the limit of {MAX_MESH_INSTANCES} meshes; choose a part of \
                 the stage with {}",
                OptionName::Prim
            )));
        }
        for instance in instances {
            meshes.extend(prototypes[instance.prototype].iter().map(|prototype| StageMesh {
                mesh: prototype.mesh.clone(),
                transform: state.transform * instance.transform * prototype.transform,
                names: prototype.names.clone(),
                instance_ids: [&prototype.instance_ids[..], &[instance.id]].concat(),
                instance_colour: prototype.instance_colour.or(instance.colour),
            }));
        }
        Ok(())
    }

    /// Returns the meshes of each of an instancer's prototypes. The instancer's names are added to
    /// each mesh's own.
    fn gather_prototypes(
        &mut self,
        instancer: &UsdPrim,
        state: InheritedState,
    ) -> DataResult<Vec<Vec<StageMesh>>> {
        let state = InheritedState { transform: DAffine3::IDENTITY, ..state };
        let mut prototypes = Vec::new();
        for path in instancer.targets("prototypes")? {
            let prototype = instancer.prim_at(&path);
            if !prototype.exists() {
                return Err(
                    instancer.property_error("prototypes", format!("there is no prim {path}"))
                );
            }
            let mut meshes = Vec::new();
            self.visit(&prototype, state, &mut meshes)?;
            for mesh in &mut meshes {
                mesh.names = mesh.names.iter().cloned().chain(selection_names(instancer)).collect();
            }
            prototypes.push(meshes);
        }
        Ok(prototypes)
    }
}

/// Returns the path and the name of a prim, and of each prim above it.
fn selection_names(prim: &UsdPrim) -> impl Iterator<Item = String> {
    prim.self_and_ancestors().flat_map(|prim| [prim.path().to_string(), prim.name().to_owned()])
}

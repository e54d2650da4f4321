//! The surface of a model, for work that needs no maps.

use std::collections::BTreeSet;
use std::hash::Hasher;
use std::path::{Path, PathBuf};

use glam::DVec3;
use octex_geometry::{Body, Implicit, Mesh};
use octex_input::InputFiles;
use octex_input::text::{quoted, quoted_list};
use octex_octree::{Error, Result};

use crate::data::{Material, Model};
use crate::readers::{implicit, needs_mesh_error, usd};
use crate::request::{ModelOptions, ModelRequest};

/// A model's surface, and what its file says about the surface.
pub struct Shape {
    /// The triangles, of which an implicit model has none.
    #[doc(hidden)]
    pub model: Model,
    implicit: Option<Implicit>,
    /// The file that gives the rest positions.
    #[doc(hidden)]
    pub path: PathBuf,
    /// The files that were read.
    #[doc(hidden)]
    pub model_files: Vec<PathBuf>,
    /// The image files that the materials refer to, which were not read.
    map_files: Vec<PathBuf>,
}

impl Shape {
    /// Reads an implicit model, or a USD, OBJ, glTF, GLB, PLY, STL or Ptex file. The model's maps
    /// may be missing.
    ///
    /// If `rest` is given, that file gives the rest positions and `path` gives only the pose. The
    /// two files must have the same faces.
    pub fn read(path: &Path, rest: Option<&Path>, options: &ModelOptions) -> Result<Self> {
        if implicit::has_implicit_extension(path) && rest.is_none() {
            return Self::read_implicit(path, options);
        }
        let shape = Self::read_mesh_file(path, options, false)?;
        match rest {
            Some(rest) => Self::read_mesh_file(rest, &options.at_rest(), false)?.with_pose(shape),
            None => Ok(shape),
        }
    }

    /// Reads one file of meshes, and refuses an implicit model. The file's normals and tangents are
    /// dropped unless `keeps_normals` is set.
    #[doc(hidden)]
    pub fn read_mesh_file(
        path: &Path,
        options: &ModelOptions,
        keeps_normals: bool,
    ) -> Result<Self> {
        let inputs = InputFiles::default();
        let mut request = ModelRequest::new(&inputs, options);
        request.needs_normals = keeps_normals;
        request.needs_materials = true;
        let model = match Model::read(path, &request) {
            // The materials are read only to list their maps, so a missing or faulty file of
            // materials is no reason to fail. USD has no such files.
            Err(_) if !usd::has_usd_extension(path) => {
                request.needs_materials = false;
                Model::read(path, &request)?
            }
            result => result?,
        };
        let maps = model.materials.iter().flat_map(Material::maps);
        let map_files = maps.flat_map(|map| map.image.files()).collect();
        Ok(Self {
            model,
            implicit: None,
            path: path.to_owned(),
            model_files: inputs.paths(),
            map_files,
        })
    }

    fn read_implicit(path: &Path, options: &ModelOptions) -> Result<Self> {
        if options.needs_mesh() {
            let cause = "an implicit model has no subdivision, UV sets, variants or prims";
            return Err(Error::invalid(path, cause));
        }
        let inputs = InputFiles::default();
        let implicit = implicit::read(path, &inputs)?;
        Ok(Self {
            model: Model::default(),
            implicit: Some(implicit),
            path: path.to_owned(),
            model_files: inputs.paths(),
            map_files: Vec::new(),
        })
    }

    /// Keeps this shape's rest positions, and takes the pose from `posed`.
    fn with_pose(mut self, posed: Self) -> Result<Self> {
        let mismatch = |cause: &str| {
            let rest_path = self.path.display();
            Error::invalid(&posed.path, format!("the model is not a pose of {rest_path}: {cause}"))
        };
        let posed_count = posed.model.mesh.points.len();
        let rest_count = self.model.mesh.points.len();
        if posed_count != rest_count {
            return Err(mismatch(&format!(
                "the pose has {posed_count} vertices, and the rest model has {rest_count}"
            )));
        }
        if posed.model.topology_hash.finish() != self.model.topology_hash.finish() {
            return Err(mismatch("their faces join the vertices differently"));
        }
        self.model.pose = Some(posed.model.pose.unwrap_or(posed.model.mesh.points));
        self.model_files.extend(posed.model_files);
        self.map_files.extend(posed.map_files);
        Ok(self)
    }

    /// Returns the surface in world space and at rest, which is where a texture is.
    pub fn body(&self) -> Body<'_> {
        self.implicit.as_ref().map_or(Body::Mesh(&self.model.mesh), Body::Implicit)
    }

    /// Returns the triangles in world space and at rest. It fails for an implicit model.
    pub fn mesh(&self) -> Result<&Mesh> {
        self.body().mesh().ok_or_else(|| needs_mesh_error(&self.path))
    }

    /// Returns the triangles as a camera sees them, if that is not at their rest positions.
    pub fn pose(&self) -> Option<Mesh> {
        self.model.posed_mesh()
    }

    /// Returns the direction that is up, if the file gives it.
    pub fn up(&self) -> Option<DVec3> {
        self.model.up
    }

    /// Returns the files that make up the model, so that a caller can refuse to overwrite them.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.model_files.iter().chain(&self.map_files).map(PathBuf::as_path)
    }

    /// Returns, for each triangle, whether it has one of the `wanted` names.
    ///
    /// | Format | The names of a triangle |
    /// |---|---|
    /// | OBJ | Its object and its groups |
    /// | glTF | Its mesh, its node, and the nodes above that node |
    /// | USD | The name and the path of its mesh, and of each prim above the mesh |
    ///
    /// It fails if any wanted name belongs to no mesh.
    pub fn select(&self, wanted: &[String]) -> Result<Vec<bool>> {
        self.check_names_exist(wanted)?;
        let runs = &self.model.named_runs;
        let triangle_count = self.model.mesh.triangles.len();
        let ends = runs.iter().skip(1).map(|run| run.first_triangle).chain([triangle_count]);
        let mut selected = vec![false; triangle_count];
        for (run, end) in runs.iter().zip(ends) {
            let is_wanted = run.names.iter().any(|name| wanted.contains(name));
            selected[run.first_triangle..end].fill(is_wanted);
        }
        Ok(selected)
    }

    fn check_names_exist(&self, wanted: &[String]) -> Result<()> {
        let runs = self.model.named_runs.iter();
        let known: BTreeSet<&str> = runs.flat_map(|run| &run.names).map(String::as_str).collect();
        let Some(unknown) = wanted.iter().find(|name| !known.contains(name.as_str())) else {
            return Ok(());
        };
        let hint = if known.is_empty() {
            "none of the model's meshes has a name".into()
        } else {
            format!("the model has {}", quoted_list(known))
        };
        Err(Error::invalid(&self.path, format!("no mesh is named {}; {hint}", quoted(unknown))))
    }
}

//! A model without its maps.

use std::collections::BTreeSet;
use std::hash::Hasher;
use std::path::{Path, PathBuf};

use glam::DVec3;
use octex_geometry::{Body, Implicit, Mesh};
use octex_input::InputFiles;
use octex_input::text::{listed, quoted};
use octex_octree::{Error, Result};

use super::{Material, Model, ModelOptions, ModelRequest, NO_TRIANGLES};
use crate::implicit;

/// A model's surface, and what its file says about it.
pub struct Shape {
    /// Empty if it is implicit.
    #[doc(hidden)]
    pub model: Model,
    implicit: Option<Implicit>,
    #[doc(hidden)]
    pub path: PathBuf,
    /// Those that were read.
    #[doc(hidden)]
    pub own_files: Vec<PathBuf>,
    maps: Vec<PathBuf>,
}

impl Shape {
    /// Reads a USD, OBJ, glTF, GLB, PLY, STL or Ptex file, whose maps may be missing, or an implicit
    /// model. With `rest`, which must have the same faces, `path` gives only the pose.
    pub fn read(path: &Path, rest: Option<&Path>, options: &ModelOptions) -> Result<Self> {
        if implicit::is_named_so(path) && rest.is_none() {
            return Self::read_implicit(path, options);
        }
        let seen = Self::read_one(path, options, false)?;
        let Some(rest) = rest else { return Ok(seen) };
        let mut rest = Self::read_one(rest, &options.at_rest(), false)?;
        let own = seen.model.mesh.points.len();
        let other = rest.model.mesh.points.len();
        if own != other || seen.model.faces.finish() != rest.model.faces.finish() {
            let cause = match own == other {
                true => "their faces join the vertices differently".into(),
                false => format!("it has {own} vertices, and the rest model has {other}"),
            };
            return Err(Error::invalid(
                path,
                format!("not a pose of {}: {cause}", rest.path.display()),
            ));
        }
        rest.model.pose = seen.model.pose.or(Some(seen.model.mesh.points));
        rest.own_files.extend(seen.own_files);
        rest.maps.extend(seen.maps);
        Ok(rest)
    }

    fn read_implicit(path: &Path, options: &ModelOptions) -> Result<Self> {
        // The time may be meant for a camera.
        if *options
            != (ModelOptions {
                time: options.time,
                rest_time: options.rest_time,
                ..ModelOptions::default()
            })
        {
            return Err(Error::invalid(
                path,
                "an implicit model has no subdivision, UV sets, variants or prims",
            ));
        }
        let (inputs, model, maps) = Default::default();
        let implicit = Some(implicit::read(path, &inputs)?);
        Ok(Self { model, implicit, path: path.to_owned(), own_files: inputs.paths(), maps })
    }

    /// Refuses an implicit model.
    #[doc(hidden)]
    pub fn read_one(path: &Path, options: &ModelOptions, normals: bool) -> Result<Self> {
        let inputs = InputFiles::default();
        let read = |materials| {
            Model::read(
                path,
                &ModelRequest { materials, normals, ..ModelRequest::new(&inputs, options) },
            )
        };
        let model = read(true).or_else(|error| {
            if crate::usd::is_named_so(path) { Err(error) } else { read(false) }
        })?;
        let maps =
            model.materials.iter().flat_map(Material::maps).flat_map(|map| map.image.files());
        let own_files = inputs.paths();
        let maps = maps.collect();
        Ok(Self { model, implicit: None, path: path.to_owned(), own_files, maps })
    }

    /// In world space and at rest, where a texture is.
    pub fn body(&self) -> Body<'_> {
        self.implicit.as_ref().map_or(Body::Mesh(&self.model.mesh), Body::Implicit)
    }

    /// The same, for work that an implicit model cannot do.
    pub fn mesh(&self) -> Result<&Mesh> {
        self.body().mesh().ok_or_else(|| Error::unsupported(&self.path, NO_TRIANGLES))
    }

    /// The same triangles as a camera sees them, if that is not at rest.
    pub fn pose(&self) -> Option<Mesh> {
        self.model.posed()
    }

    /// The way up, if the file says.
    pub fn up(&self) -> Option<DVec3> {
        self.model.up
    }

    /// The files that make up the model, so that an output can spare them.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.own_files.iter().chain(&self.maps).map(PathBuf::as_path)
    }

    /// For each triangle, whether it has one of these names: an OBJ's object or group; a glTF's mesh,
    /// node or a node above that; or the name or path of a USD mesh or a prim above it.
    pub fn select(&self, wanted: &[String]) -> Result<Vec<bool>> {
        let runs = &self.model.names;
        let known: BTreeSet<&str> =
            runs.iter().flat_map(|(_, names)| names).map(String::as_str).collect();
        if let Some(unknown) = wanted.iter().find(|name| !known.contains(name.as_str())) {
            let others = if known.is_empty() {
                "none has a name".into()
            } else {
                format!("it has {}", listed(known))
            };
            return Err(Error::invalid(
                &self.path,
                format!("no mesh is named {}; {others}", quoted(unknown)),
            ));
        }
        let mut chosen = vec![false; self.model.mesh.triangles.len()];
        let ends = runs.iter().skip(1).map(|run| run.0).chain([chosen.len()]);
        for ((first, names), end) in runs.iter().zip(ends) {
            chosen[*first..end].fill(names.iter().any(|name| wanted.contains(name)));
        }
        Ok(chosen)
    }
}

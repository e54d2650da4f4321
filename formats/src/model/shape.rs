//! A model without its colours.

use std::collections::BTreeSet;
use std::hash::Hasher;
use std::path::{Path, PathBuf};

use octex_geometry::Mesh;
use octex_octree::{Error, Result};

use super::{Material, Model, Request};
use crate::input::Inputs;
use crate::text::quoted;

/// A model's triangles, and what its file says about them.
pub struct Shape {
    /// In the model's world space.
    pub mesh: Mesh,
    /// The files that make up the model, so that an output can spare them. If its materials cannot
    /// be read, these are only the files that were opened.
    pub files: Vec<PathBuf>,
    path: PathBuf,
    names: Vec<(usize, Vec<String>)>,
    faces: u64,
}

impl Shape {
    /// Reads an OBJ, glTF, GLB, PLY or STL file. Its maps may be missing.
    pub fn read(path: &Path) -> Result<Self> {
        let inputs = Inputs::default();
        let read = |materials| {
            Model::read(path, &Request { inputs: &inputs, materials, colour_space: None })
        };
        let Model { mesh, materials, names, faces, .. } = read(true).or_else(|_| read(false))?;
        let maps = materials.iter().flat_map(Material::maps).map(|map| map.image.name().to_owned());
        let files = inputs.finish().0.into_iter().chain(maps).collect();
        Ok(Self { mesh, files, path: path.to_owned(), names, faces: faces.finish() })
    }

    /// For each triangle, whether it has one of these names: an OBJ's object or group, or a glTF's
    /// mesh, node or a node above that.
    pub fn select(&self, wanted: &[String]) -> Result<Vec<bool>> {
        let known: BTreeSet<&String> = self.names.iter().flat_map(|(_, names)| names).collect();
        if let Some(unknown) = wanted.iter().find(|name| !known.contains(name)) {
            let some = Vec::from_iter(known.iter().take(20).map(|name| quoted(name))).join(", ");
            let others =
                if known.is_empty() { "none has a name".into() } else { format!("it has {some}") };
            return Err(Error::invalid(
                &self.path,
                format!("no mesh is named {}; {others}", quoted(unknown)),
            ));
        }
        let mut chosen = vec![false; self.mesh.triangles.len()];
        let ends = self.names.iter().skip(1).map(|run| run.0).chain([chosen.len()]);
        for ((first, names), end) in self.names.iter().zip(ends) {
            chosen[*first..end].fill(names.iter().any(|name| wanted.contains(name)));
        }
        Ok(chosen)
    }

    /// The triangles of `rest`, with this model's points. The two must have the same faces.
    pub fn as_pose_of(&self, rest: &Self) -> Result<Mesh> {
        let (own, other) = (self.mesh.points.len(), rest.mesh.points.len());
        let cause = match own == other {
            true if self.faces == rest.faces => {
                return Ok(Mesh {
                    points: self.mesh.points.clone(),
                    triangles: rest.mesh.triangles.clone(),
                });
            }
            true => "their faces join the vertices differently".into(),
            false => format!("it has {own} vertices, and the rest model has {other}"),
        };
        Err(Error::invalid(&self.path, format!("not a pose of {}: {cause}", rest.path.display())))
    }
}

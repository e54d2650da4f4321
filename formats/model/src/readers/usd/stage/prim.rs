//! A prim, and its place in the stage.

use std::fmt::Display;

use octex_input::text::{quoted, quoted_list};
use octex_octree::{DataError, DataResult};
use openusd::sdf::{self, Specifier};
use openusd::usd::{Prim, Stage};

use super::error::usd_error;

/// The limit on the depth of prims within prims.
pub(crate) const MAX_PRIM_DEPTH: usize = 256;

/// A prim, with the time at which its attributes are read.
#[derive(Clone)]
pub(crate) struct UsdPrim {
    /// The prim as `openusd` has it.
    pub raw: Prim,
    /// The time code. Without one, an attribute has its earliest sample, or else its default value.
    pub(super) time: Option<f64>,
}

impl UsdPrim {
    /// Returns the pseudo-root of a stage.
    pub fn root(stage: &Stage, time: Option<f64>) -> Self {
        Self { raw: stage.prim(sdf::Path::abs_root()), time }
    }

    /// Returns another prim of the same stage, at the same time. That prim need not exist.
    pub fn prim_at(&self, path: &sdf::Path) -> Self {
        Self { raw: self.raw.stage().prim(path), time: self.time }
    }

    /// Returns the same prim, with each attribute at its earliest sample.
    pub fn at_earliest_time(&self) -> Self {
        Self { raw: self.raw.clone(), time: None }
    }

    /// Returns the prim at a path that the user gave, or this prim if the user gave none.
    pub fn find_or_self(&self, user_path: Option<&str>) -> DataResult<Self> {
        let Some(user_path) = user_path else { return Ok(self.clone()) };
        if let Ok(path) = sdf::Path::new(&format!("/{}", user_path.trim_matches('/')))
            && !path.is_property_path()
        {
            let prim = self.prim_at(&path);
            if prim.exists() || prim.path().is_abs_root() {
                return Ok(prim);
            }
        }
        Err(self.no_such_prim(user_path))
    }

    /// Returns an error that lists the children of the nearest prim to `user_path` that exists.
    fn no_such_prim(&self, user_path: &str) -> DataError {
        let nearest = sdf::Path::new(user_path)
            .ok()
            .and_then(|path| path.ancestors().map(|path| self.prim_at(&path)).find(Self::exists))
            .unwrap_or_else(|| self.clone());
        let children = nearest.children().unwrap_or_default();
        let names = quoted_list(children.iter().map(Self::name));
        DataError::invalid(format!(
            "there is no prim {}; under {} there is {}",
            quoted(user_path),
            nearest.path(),
            if names.is_empty() { "nothing" } else { &names }
        ))
    }

    /// Returns whether the stage has this prim.
    pub fn exists(&self) -> bool {
        self.raw.is_valid().unwrap_or(false)
    }

    /// Returns the prim's path.
    pub fn path(&self) -> &sdf::Path {
        self.raw.path()
    }

    /// Returns the last part of the prim's path.
    pub fn name(&self) -> &str {
        self.path().name().unwrap_or_default()
    }

    /// Returns the prim's type, such as `Mesh`. It is empty for a prim that has no type.
    pub fn type_name(&self) -> String {
        let name = self.raw.type_name().ok().flatten();
        name.map_or_else(String::new, |name| name.as_str().to_owned())
    }

    /// Returns this prim and then each prim above it, without the pseudo-root.
    pub fn self_and_ancestors(&self) -> impl Iterator<Item = Self> {
        self.path().ancestors_below_root().map(|path| self.prim_at(&path))
    }

    /// Returns the children that are defined and active. An instance has its prototype's children.
    pub fn children(&self) -> DataResult<Vec<Self>> {
        let candidates = if self.path().is_abs_root() {
            let stage = self.raw.stage();
            let names = stage.root_prims().map_err(usd_error)?;
            names.iter().map(|name| stage.prim(format!("/{}", name.as_str()))).collect()
        } else {
            self.raw.children().map_err(usd_error)?
        };
        let mut children = Vec::new();
        for raw in candidates {
            let is_defined = raw.specifier().map_err(usd_error)? == Some(Specifier::Def);
            if is_defined && raw.is_active().map_err(usd_error)? {
                children.push(Self { raw, time: self.time });
            }
        }
        Ok(children)
    }

    /// Returns the names of the prim's attributes and relationships.
    pub fn property_names(&self) -> DataResult<Vec<String>> {
        let names = self.raw.property_names().map_err(usd_error)?;
        Ok(names.iter().map(|name| name.as_str().to_owned()).collect())
    }

    /// Returns the targets of a relationship, after following any that are relationships too.
    pub fn targets(&self, relationship: &str) -> DataResult<Vec<sdf::Path>> {
        let targets = self.raw.relationship(relationship).forwarded_targets();
        targets.map_err(|error| self.property_error(relationship, usd_error(error)))
    }

    /// Returns an error about the prim as a whole.
    pub fn error(&self, cause: impl Display) -> DataError {
        DataError::invalid(format!("{}: {cause}", self.path()))
    }

    /// Returns an error about one of the prim's properties.
    pub fn property_error(&self, property: &str, cause: impl Display) -> DataError {
        DataError::invalid(format!("{}.{property}: {cause}", self.path()))
    }
}

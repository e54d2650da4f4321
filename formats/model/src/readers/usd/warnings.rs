//! Warns of what a stage asks for that is not read as a renderer would read it.
//!
//! A large stage may have the same problem on thousands of prims, so each kind of problem makes one
//! warning, which names the first few prims.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use glam::DVec2;
use octex_input::text::quoted_list;
use octex_octree::{DataResult, OptionName};

use super::shading::{DISPLAY_COLOUR, UsdMaterialLibrary};
use super::stage::UsdPrim;
use crate::data::PolygonMesh;
use crate::request::{ModelOptions, ModelRequest};

/// The number of prims that one warning names.
const MAX_NAMED_PRIMS: usize = 3;

/// How far a UV may be from the centre of a map, along either axis, before the wrap mode matters.
/// This is a little over a half, to allow for rounding at the map's edges.
const MAX_UNWRAPPED_DISTANCE: f64 = 0.51;

/// A way in which the model may differ from what a renderer shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum UsdWarning {
    WrapAssumed,
    VelocitiesIgnored,
    SchemeIsNone,
    InstancePrimvarsIgnored,
    NotAMesh,
    SkinningIgnored,
    NotSubdivided,
    ClipsHaveNoEffect,
}

impl UsdWarning {
    fn message(self) -> String {
        match self {
            Self::WrapAssumed => {
                "UVs go beyond a map that sets no wrap mode, so the map is repeated".into()
            }
            Self::VelocitiesIgnored => {
                "between time samples, points move in straight lines and not by their velocities"
                    .into()
            }
            Self::SchemeIsNone => {
                "meshes whose subdivisionScheme is none are not subdivided".into()
            }
            Self::InstancePrimvarsIgnored => {
                "displayColor is the only primvar that is read from instances".into()
            }
            Self::NotAMesh => "only meshes are read, so these prims are left out".into(),
            Self::SkinningIgnored => "skinning and blend shapes are not applied".into(),
            Self::NotSubdivided => format!(
                "these subdivision surfaces were not subdivided (give {} a number of levels, or 0 to keep them as they are)",
                OptionName::Subdiv
            ),
            Self::ClipsHaveNoEffect => {
                "value clips do not move these prims; if they should, flatten the stage".into()
            }
        }
    }
}

/// The paths of the prims that each warning is about.
#[derive(Default)]
pub(super) struct UsdWarnings {
    prims: BTreeMap<UsdWarning, BTreeSet<String>>,
}

impl UsdWarnings {
    /// Notes that a warning applies to a prim.
    pub fn add(&mut self, warning: UsdWarning, prim: &UsdPrim) {
        self.prims.entry(warning).or_default().insert(prim.path().as_str().to_owned());
    }

    /// Logs each warning once, as a warning about the file at `path`.
    pub fn log(&self, path: &Path) {
        for (warning, prims) in &self.prims {
            let mut names = quoted_list(prims.iter().take(MAX_NAMED_PRIMS).map(String::as_str));
            if prims.len() > MAX_NAMED_PRIMS {
                names += &format!(" and {} more", prims.len() - MAX_NAMED_PRIMS);
            }
            tracing::warn!("{}: {}: {names}", path.display(), warning.message());
        }
    }

    /// Checks a Mesh prim, given the mesh that was read from it.
    pub fn check_mesh(
        &mut self,
        prim: &UsdPrim,
        mesh: &PolygonMesh,
        library: &UsdMaterialLibrary,
        request: &ModelRequest,
    ) -> DataResult<()> {
        let options = request.options;
        match (options.subdiv, mesh.subdivision.scheme) {
            (None, Some(_)) => self.add(UsdWarning::NotSubdivided, prim),
            (Some(1..), None) => self.add(UsdWarning::SchemeIsNone, prim),
            _ => {}
        }
        self.check_motion(prim, options)?;
        if options.time.is_some() && is_skinned(prim)? {
            self.add(UsdWarning::SkinningIgnored, prim);
        }
        if request.applies_maps && relies_on_assumed_wrap(mesh, library) {
            self.add(UsdWarning::WrapAssumed, prim);
        }
        Ok(())
    }

    /// Checks a PointInstancer, after the materials of its prototypes have been read.
    pub fn check_instancer(
        &mut self,
        prim: &UsdPrim,
        library: &UsdMaterialLibrary,
        options: &ModelOptions,
    ) -> DataResult<()> {
        self.check_motion(prim, options)?;
        let mut unread_primvars = library.primvars.iter().flat_map(|primvars| {
            primvars.colour.iter().filter(|name| *name != DISPLAY_COLOUR).chain(&primvars.opacity)
        });
        if unread_primvars.any(|name| !prim.is_constant_primvar(&format!("primvars:{name}"))) {
            self.add(UsdWarning::InstancePrimvarsIgnored, prim);
        }
        Ok(())
    }

    fn check_motion(&mut self, prim: &UsdPrim, options: &ModelOptions) -> DataResult<()> {
        if options.time.is_some() && prim.value("velocities")?.is_some() {
            self.add(UsdWarning::VelocitiesIgnored, prim);
        }
        // The `openusd` crate lets a default value in a weaker sublayer hide a value clip.
        let has_clips = prim.self_and_ancestors().any(|prim| prim.raw.has_clips().unwrap_or(false));
        let is_animated =
            |name: &str| prim.raw.attribute(name).num_time_samples().is_ok_and(|count| count > 0);
        if has_clips && !is_animated("points") && !is_animated("positions") {
            self.add(UsdWarning::ClipsHaveNoEffect, prim);
        }
        Ok(())
    }
}

fn is_skinned(prim: &UsdPrim) -> DataResult<bool> {
    let names = prim.property_names()?;
    Ok(names.iter().any(|name| name == "primvars:skel:jointIndices" || name == "skel:blendShapes"))
}

/// Returns whether any UV goes beyond a colour map that sets no wrap mode.
fn relies_on_assumed_wrap(mesh: &PolygonMesh, library: &UsdMaterialLibrary) -> bool {
    mesh.faces_with_corners().any(|(face, corners)| {
        let material = face.material as usize;
        let Some(map) = &library.materials[material].colour_map else { return false };
        library.primvars[material].assumes_wrap
            && corners.filter_map(|corner| mesh.uvs.get(corner)).any(|uv| {
                let in_map = map.transform.transform_point2(uv.as_dvec2());
                (in_map - DVec2::splat(0.5)).abs().max_element() > MAX_UNWRAPPED_DISTANCE
            })
    })
}

//! Reads a stage as a model, with each mesh at rest and in its pose.
//!
//! A mesh without rest positions is textured where it is seen. A mesh with rest positions is
//! textured at those positions, under the transform that the mesh has at the earliest time. If the
//! user asks for another time, the stage is therefore walked a second time to find those
//! transforms.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use glam::{DAffine3, DVec3, Vec3};
use octex_octree::{DataError, DataResult, OptionName, Result};

use super::shading::{DISPLAY_COLOUR, PrimvarBindings};
use super::stage::{UsdPrim, select_variants, with_stage};
use super::traversal::{StageMesh, StageTraversal};
use crate::data::{MAX_TRIANGLES, Model, PolygonMesh};
use crate::processing::{MeshInstance, place_mesh};
use crate::request::ModelRequest;

/// Reads the meshes that a final render of the stage would show.
pub(crate) fn read_model(path: &Path, request: &ModelRequest) -> Result<Model> {
    let options = request.options;
    with_stage(path, request.inputs, options.time, |root| {
        select_variants(root, &options.variants)?.check_all_selected()?;
        let top = root.find_or_self(options.prim.as_deref())?;
        let mut traversal = StageTraversal::new(request);
        let meshes = traversal.gather(&top, false)?;
        let earliest_meshes = if options.time.is_some() && meshes.iter().any(has_authored_rest) {
            // A mesh that is shown now may be hidden at the earliest time.
            Some(traversal.gather(&top.at_earliest_time(), true)?)
        } else {
            None
        };
        traversal.warnings.log(path);
        check_size(&meshes)?;

        let mut model = Model {
            up: Some(up_axis(root)),
            materials: traversal.library.materials,
            ..Model::default()
        };
        let earliest_meshes = earliest_meshes.as_deref().unwrap_or(&meshes);
        place_meshes(&mut model, &meshes, earliest_meshes, &traversal.library.primvars, request)?;
        Ok(model)
    })
}

fn up_axis(root: &UsdPrim) -> DVec3 {
    match root.raw.stage().stage_metadata("upAxis") {
        Ok(Some(axis)) if axis.as_str() == Some("Z") => DVec3::Z,
        _ => DVec3::Y,
    }
}

fn has_authored_rest(stage_mesh: &StageMesh) -> bool {
    stage_mesh.mesh.rest.as_ref().is_some_and(|rest| rest.is_authored)
}

/// Refuses a stage that has no meshes or too many triangles, before any memory is spent on them.
fn check_size(meshes: &[StageMesh]) -> DataResult<()> {
    if meshes.is_empty() {
        return Err(DataError::invalid(format!(
            "the stage has no mesh that a render shows; to read a hidden mesh or a proxy, name it \
             with {}",
            OptionName::Prim
        )));
    }
    // Instances share their mesh, whose triangles are counted only once.
    let mut counts = HashMap::new();
    let mut total = 0;
    for StageMesh { mesh, .. } in meshes {
        total += *counts.entry(Rc::as_ptr(mesh)).or_insert_with(|| mesh.triangle_count());
    }
    if total > MAX_TRIANGLES {
        return Err(DataError::invalid(format!(
            "the stage has {total} triangles, past the limit of {MAX_TRIANGLES}; choose a part of \
             the stage with {}",
            OptionName::Prim
        )));
    }
    Ok(())
}

/// Returns what identifies one appearance of a mesh at every time: its prim's path and its ids.
fn identity(stage_mesh: &StageMesh) -> (&str, &[i64]) {
    (&stage_mesh.names[0], &stage_mesh.instance_ids)
}

/// Adds `meshes` to the model. `earliest_meshes` are the stage's meshes at its earliest time.
fn place_meshes(
    model: &mut Model,
    meshes: &[StageMesh],
    earliest_meshes: &[StageMesh],
    primvars: &[PrimvarBindings],
    request: &ModelRequest,
) -> DataResult<()> {
    let earliest_transforms: HashMap<_, &DAffine3> = earliest_meshes
        .iter()
        .filter(|stage_mesh| has_authored_rest(stage_mesh))
        .map(|stage_mesh| (identity(stage_mesh), &stage_mesh.transform))
        .collect();
    for stage_mesh in meshes {
        let mut instance = MeshInstance::new(stage_mesh.transform, &stage_mesh.names);
        if has_authored_rest(stage_mesh) {
            if request.options.raw_rest {
                instance.rest_to_world = DAffine3::IDENTITY;
            } else if let Some(&&transform) = earliest_transforms.get(&identity(stage_mesh)) {
                instance.rest_to_world = transform;
            }
        }
        let coloured = stage_mesh
            .instance_colour
            .filter(|_| request.applies_maps)
            .map(|colour| with_display_colour(&stage_mesh.mesh, colour, primvars));
        place_mesh(model, coloured.as_ref().unwrap_or(&stage_mesh.mesh), &instance)
            .map_err(|error| error.at(&stage_mesh.names[0]))?;
    }
    Ok(())
}

/// Returns a copy of `mesh` with an instance's colour. The colour goes to the corners that have no
/// colour of their own, and whose material reads the display colour.
fn with_display_colour(
    mesh: &PolygonMesh,
    colour: Vec3,
    primvars: &[PrimvarBindings],
) -> PolygonMesh {
    let colours = mesh.faces_with_corners().flat_map(|(face, corners)| {
        let is_read = primvars[face.material as usize].colour.as_deref() == Some(DISPLAY_COLOUR);
        let fallback = (is_read && colour.is_finite()).then_some(colour.extend(1.0));
        corners.map(move |corner| mesh.colours.get(corner).copied().or(fallback))
    });
    PolygonMesh { colours: colours.collect(), ..mesh.clone() }
}

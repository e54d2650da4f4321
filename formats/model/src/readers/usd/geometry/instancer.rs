//! Reads the instances of a PointInstancer.

use std::collections::HashSet;

use glam::{DAffine3, DQuat, DVec3, Vec3};
use octex_octree::DataResult;
use openusd::sdf::Value;

use super::primvar::{Primvar, PrimvarIndex, PrimvarInterpolation};
use crate::readers::usd::stage::{UsdPrim, append_numbers, unit_quaternion};

const COLOUR_ATTRIBUTE: &str = "primvars:displayColor";

/// The prefixes of the metadata that sets or edits `inactiveIds`, in the order that they apply.
/// The edits in a text layer get these prefixes from the layer resolver.
const LIST_EDITS: [&str; 5] = ["", "delete_", "add_", "prepend_", "append_"];

/// One instance of a prototype.
pub(crate) struct PointInstance {
    /// An index into the instancer's prototypes.
    pub prototype: usize,
    /// The number that identifies the instance over time.
    pub id: i64,
    /// Whether the instance is both visible and active.
    pub is_shown: bool,
    /// The transform from the prototype's space to the instancer's.
    pub transform: DAffine3,
    /// The instance's display colour, in linear light.
    pub colour: Option<Vec3>,
}

/// Reads the instances of an instancer that has `prototype_count` prototypes.
pub(crate) fn read_instances(
    instancer: &UsdPrim,
    prototype_count: usize,
) -> DataResult<Vec<PointInstance>> {
    let prototypes = instancer.indices("protoIndices", prototype_count)?;
    let count = prototypes.len();
    let positions = read_per_instance::<3>(instancer, "positions", count)?;
    let scales = read_per_instance::<3>(instancer, "scales", count)?;
    let ids = read_per_instance::<1>(instancer, "ids", count)?;
    // The orientations in single floats take precedence over the older ones in half floats.
    let mut orientations = read_per_instance::<4>(instancer, "orientationsf", count)?;
    if orientations.is_empty() {
        orientations = read_per_instance(instancer, "orientations", count)?;
    }
    if positions.len() != count {
        return Err(instancer.property_error("positions", "the instances have no positions"));
    }
    let mut hidden_ids: HashSet<i64> =
        instancer.elements("invisibleIds")?.into_iter().map(|[id]| id as i64).collect();
    hidden_ids.extend(read_inactive_ids(instancer));

    // A primvar that is not constant has a value for each instance, whatever its interpolation.
    let primvar_index = |index| PrimvarIndex { face: index, corner: index, point: index };
    let constant = PrimvarInterpolation::Constant;
    let colours = Primvar::read(instancer, COLOUR_ATTRIBUTE, constant, 3, primvar_index(count))?;
    let to_linear = instancer.colour_decoder(COLOUR_ATTRIBUTE);

    let instance = |index: usize| {
        let id = ids.get(index).map_or(index as i64, |&[id]| id as i64);
        let colour = colours.as_ref().map(|colours| colours.value_at(primvar_index(index)));
        PointInstance {
            prototype: prototypes[index] as usize,
            id,
            is_shown: !hidden_ids.contains(&id),
            transform: DAffine3::from_scale_rotation_translation(
                scales.get(index).map_or(DVec3::ONE, |&scale| scale.into()),
                orientations.get(index).map_or(DQuat::IDENTITY, |wxyz| unit_quaternion(wxyz)),
                positions[index].into(),
            ),
            colour: colour.map(|colour| to_linear(colour.into())),
        }
    };
    Ok((0..count).map(instance).collect())
}

/// Reads an attribute that has either an element for each of `count` instances, or no elements.
fn read_per_instance<const N: usize>(
    instancer: &UsdPrim,
    attribute: &str,
    count: usize,
) -> DataResult<Vec<[f64; N]>> {
    let elements = instancer.elements(attribute)?;
    if !elements.is_empty() && elements.len() != count {
        let cause = format!("there are {} values for {count} instances", elements.len());
        return Err(instancer.property_error(attribute, cause));
    }
    Ok(elements)
}

/// Composes the `inactiveIds` metadata. Each layer edits the list that the weaker layers made.
fn read_inactive_ids(instancer: &UsdPrim) -> Vec<i64> {
    let mut ids = Vec::new();
    for (layer, path) in instancer.raw.prim_stack().unwrap_or_default().iter().rev() {
        let Some(layer) = instancer.raw.stage().layer(layer) else { continue };
        for edit in LIST_EDITS {
            if let Ok(Some(value)) = layer.data().try_field(path, &format!("{edit}inactiveIds"))
                && !apply_list_edit(&mut ids, edit, &value)
            {
                let cause = "the list cannot be read, so it leaves no instance out";
                tracing::warn!("{}", instancer.property_error("inactiveIds", cause));
            }
        }
    }
    ids
}

/// Applies one layer's edit to `ids`. Returns false if `value` is not a list of numbers.
fn apply_list_edit(ids: &mut Vec<i64>, edit: &str, value: &Value) -> bool {
    // A binary layer has all of its edits in one value.
    if let Value::Int64ListOp(edits) = value {
        ids.retain(|id| !edits.explicit && !edits.deleted_items.contains(id));
        ids.extend(&edits.explicit_items);
        ids.extend(&edits.added_items);
        ids.extend(&edits.prepended_items);
        ids.extend(&edits.appended_items);
        return true;
    }
    let mut listed = Vec::new();
    if !append_numbers(value, &mut listed) {
        return false;
    }
    let replaces_list = edit.is_empty();
    ids.retain(|&id| !replaces_list && !listed.contains(&(id as f64)));
    if edit != "delete_" {
        ids.extend(listed.iter().map(|&id| id as i64));
    }
    true
}

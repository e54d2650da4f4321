//! The instances of a PointInstancer.

use std::collections::HashSet;

use glam::{DAffine3, DQuat, DVec3, Vec3};
use openusd::sdf::Value;

use super::Fallible;
use super::node::{Node, flatten, quaternion};
use super::primvar::{Place, Primvar};

pub(super) struct Instance {
    pub prototype: usize,
    pub id: i64,
    /// Whether it is visible and active.
    pub is_shown: bool,
    /// To the instancer's space.
    pub transform: DAffine3,
    pub colour: Option<Vec3>,
}

/// For an instancer with so many prototypes.
pub(super) fn instances(node: &Node, prototypes: usize) -> Fallible<Vec<Instance>> {
    let kinds = node.indices("protoIndices", prototypes)?;
    let positions = each::<3>(node, "positions", kinds.len())?;
    let scales = each::<3>(node, "scales", kinds.len())?;
    let ids = each::<1>(node, "ids", kinds.len())?;
    let precise = each::<4>(node, "orientationsf", kinds.len())?;
    let turns = if precise.is_empty() { each(node, "orientations", kinds.len())? } else { precise };
    if positions.len() != kinds.len() {
        return Err(node.fault("positions", "there are none"));
    }
    let mut hidden =
        HashSet::<i64>::from_iter(node.list("invisibleIds")?.into_iter().map(|[id]| id as i64));
    hidden.extend(inactive_ids(node));
    let size = Place { face: kinds.len(), corner: kinds.len(), point: kinds.len() };
    let colours = Primvar::of(node, "primvars:displayColor", "constant", 3, size)?;
    let to_linear = node.to_linear("primvars:displayColor");
    let id = |number: usize| ids.get(number).map_or(number as i64, |id| id[0] as i64);
    let instance = |number: usize| Instance {
        prototype: kinds[number] as usize,
        id: id(number),
        is_shown: !hidden.contains(&id(number)),
        transform: DAffine3::from_scale_rotation_translation(
            scales.get(number).map_or(DVec3::ONE, |&scale| scale.into()),
            turns.get(number).map_or(DQuat::IDENTITY, |turn| quaternion(turn)),
            positions[number].into(),
        ),
        colour: colours.as_ref().map(|colours| {
            to_linear(colours.at(Place { face: number, corner: number, point: number }).into())
        }),
    };
    Ok((0..kinds.len()).map(instance).collect())
}

/// An attribute with an element for each of `count` instances, or with none.
fn each<const N: usize>(node: &Node, name: &str, count: usize) -> Fallible<Vec<[f64; N]>> {
    let list = node.list(name)?;
    if !list.is_empty() && list.len() != count {
        return Err(node.fault(name, format!("it has {} values for {count} instances", list.len())));
    }
    Ok(list)
}

/// Each layer edits the list of those weaker than it. The edits in a layer of text come renamed.
fn inactive_ids(node: &Node) -> Vec<i64> {
    let mut ids = Vec::new();
    for (layer, path) in node.prim.prim_stack().unwrap_or_default().iter().rev() {
        let Some(layer) = node.prim.stage().layer(layer) else { continue };
        for edit in ["", "delete_", "add_", "prepend_", "append_"] {
            let mut listed = Vec::new();
            match layer
                .data()
                .try_field(path, &format!("{edit}inactiveIds"))
                .ok()
                .flatten()
                .as_deref()
            {
                Some(Value::Int64ListOp(op)) => {
                    ids.retain(|id| !op.explicit && !op.deleted_items.contains(id));
                    ids.extend(
                        [
                            &op.explicit_items,
                            &op.added_items,
                            &op.prepended_items,
                            &op.appended_items,
                        ]
                        .into_iter()
                        .flatten(),
                    );
                }
                Some(value) if flatten(value, &mut listed) => {
                    ids.retain(|&id| !edit.is_empty() && !listed.contains(&(id as f64)));
                    ids.extend(listed.iter().filter(|_| edit != "delete_").map(|&id| id as i64));
                }
                Some(_) => tracing::warn!(
                    "{}",
                    node.fault("inactiveIds", "they cannot be read, so no instance is left out")
                ),
                None => {}
            }
        }
    }
    ids
}

//! Builds a prim's transform from its ordered operations.

use glam::{DAffine3, DMat4, DQuat, DVec3};
use octex_octree::DataResult;
use openusd::sdf::Value;

use crate::readers::usd::stage::{UsdPrim, unit_quaternion};

/// Returns the transform from a prim's space to the stage's.
pub(crate) fn to_world(prim: &UsdPrim) -> DataResult<DAffine3> {
    let innermost_first = Vec::from_iter(prim.self_and_ancestors());
    innermost_first.iter().rev().try_fold(DAffine3::IDENTITY, append_transform)
}

/// Returns the transform from a prim's space to the stage's, given the transform of its parent.
pub(crate) fn append_transform(parent_to_world: DAffine3, prim: &UsdPrim) -> DataResult<DAffine3> {
    let operations: Vec<String> = match prim.value("xformOpOrder")? {
        Some(Value::TokenVec(names)) => names.iter().map(|name| name.as_str().to_owned()).collect(),
        Some(Value::StringVec(names)) => names,
        _ => Vec::new(),
    };
    let mut transform = parent_to_world;
    for name in &operations {
        transform = if name == "!resetXformStack!" {
            DAffine3::IDENTITY
        } else if let Some(name) = name.strip_prefix("!invert!") {
            transform * read_operation(prim, name)?.inverse()
        } else {
            transform * read_operation(prim, name)?
        };
    }
    Ok(transform)
}

/// Reads an operation such as `xformOp:rotateXYZ:pivot`. An operation with no value does nothing.
fn read_operation(prim: &UsdPrim, name: &str) -> DataResult<DAffine3> {
    // The second part of the name is a verb, followed by the letters of any axes.
    let kind = name.split(':').nth(1).unwrap_or_default();
    let verb = kind.trim_end_matches(['X', 'Y', 'Z']);
    let axes = Vec::from_iter(kind[verb.len()..].bytes().map(|letter| usize::from(letter - b'X')));
    let operation = match verb {
        "translate" => read_vector(prim, name, &axes, DVec3::ZERO)?.map(DAffine3::from_translation),
        "scale" => read_vector(prim, name, &axes, DVec3::ONE)?.map(DAffine3::from_scale),
        "rotate" => read_vector(prim, name, &axes, DVec3::ZERO)?.map(|degrees| {
            // The rotation about the first axis is applied first, so it is last in the product.
            let rotations = axes.iter().rev().map(|&axis| rotation_about(axis, degrees[axis]));
            DAffine3::from_quat(rotations.product())
        }),
        "orient" => {
            prim.element::<4>(name)?.map(|wxyz| DAffine3::from_quat(unit_quaternion(&wxyz)))
        }
        // USD multiplies row vectors, so its rows are the columns here.
        "transform" => {
            prim.element(name)?.map(|rows| DAffine3::from_mat4(DMat4::from_cols_array(&rows)))
        }
        _ => return Err(prim.property_error(name, "the kind of transform operation is unknown")),
    };
    Ok(operation.unwrap_or(DAffine3::IDENTITY))
}

/// Reads an operation's value for each axis. An operation on a single axis has one number, and the
/// other axes keep their values from `identity`.
fn read_vector(
    prim: &UsdPrim,
    name: &str,
    axes: &[usize],
    identity: DVec3,
) -> DataResult<Option<DVec3>> {
    let &[axis] = axes else { return Ok(prim.element(name)?.map(DVec3::from)) };
    Ok(prim.element(name)?.map(|[number]| {
        let mut vector = identity;
        vector[axis] = number;
        vector
    }))
}

fn rotation_about(axis: usize, degrees: f64) -> DQuat {
    let (sin, cos) = libm::sincos(degrees.to_radians() / 2.0);
    DQuat::from_vec4((DVec3::AXES[axis] * sin).extend(cos))
}

//! A prim's transform, from its ordered operations.

use glam::{DAffine3, DMat4, DQuat, DVec3};
use openusd::sdf::Value;

use super::Fallible;
use super::node::{Node, quaternion};

/// The transform of `node`, given that of its parent.
pub(super) fn below(parent: DAffine3, node: &Node) -> Fallible<DAffine3> {
    let order: Vec<String> = match node.value("xformOpOrder")? {
        Some(Value::TokenVec(names)) => names.iter().map(|name| name.as_str().to_owned()).collect(),
        Some(Value::StringVec(names)) => names,
        _ => Vec::new(),
    };
    order.iter().try_fold(parent, |so_far, name| {
        Ok(match name.strip_prefix("!invert!") {
            _ if name == "!resetXformStack!" => DAffine3::IDENTITY,
            Some(name) => so_far * operation(node, name)?.inverse(),
            None => so_far * operation(node, name)?,
        })
    })
}

/// From a prim's space to the stage's.
pub(super) fn to_world(node: &Node) -> Fallible<DAffine3> {
    Vec::from_iter(node.line()).iter().rev().try_fold(DAffine3::IDENTITY, below)
}

fn axis(letter: u8) -> Option<usize> {
    b"XYZ".iter().position(|&own| own == letter)
}

fn turn(axis: usize, degrees: f64) -> DQuat {
    let (sin, cos) = libm::sincos(degrees.to_radians() / 2.0);
    DQuat::from_vec4((DVec3::AXES[axis] * sin).extend(cos))
}

/// One with no value does nothing.
fn operation(node: &Node, name: &str) -> Fallible<DAffine3> {
    let kind = name.split(':').nth(1).unwrap_or_default();
    let (word, letters) = kind.split_at(kind.trim_end_matches(['X', 'Y', 'Z']).len());
    let axes = Vec::from_iter(letters.bytes().filter_map(axis));
    let vector = |rest: f64| match axes[..] {
        [axis] => Ok::<_, String>(node.one(name)?.map(|[number]| {
            DVec3::from(std::array::from_fn(|own| if own == axis { number } else { rest }))
        })),
        _ => Ok(node.one(name)?.map(DVec3::from)),
    };
    let found = match word {
        "translate" => vector(0.0)?.map(DAffine3::from_translation),
        "scale" => vector(1.0)?.map(DAffine3::from_scale),
        // The first axis named is the first to turn.
        "rotate" => vector(0.0)?.map(|angles| {
            DAffine3::from_quat(axes.iter().rev().map(|&axis| turn(axis, angles[axis])).product())
        }),
        "orient" => node.one::<4>(name)?.map(|numbers| DAffine3::from_quat(quaternion(&numbers))),
        // USD's rows are the columns here.
        "transform" => {
            node.one(name)?.map(|numbers| DAffine3::from_mat4(DMat4::from_cols_array(&numbers)))
        }
        _ => return Err(node.fault(name, "this is no kind of transform")),
    };
    Ok(found.unwrap_or(DAffine3::IDENTITY))
}

//! Values that vary over a mesh.

use super::Fallible;
use super::node::{Node, Numbers};

/// A corner of a mesh, by each way of counting it. As a size, how many there are of each.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub face: usize,
    pub corner: usize,
    pub point: usize,
}

pub(super) struct Primvar {
    /// The prim that gives it, and its attribute there.
    pub owner: (Node, String),
    /// Whether subdivision leaves it linear.
    pub is_varying: bool,
    values: Numbers,
    indices: Option<Vec<u32>>,
    element: fn(Place) -> usize,
}

impl Primvar {
    /// A prim's own, or else a constant one from above it, with at least `width` numbers to a value.
    pub fn find(node: &Node, name: &str, width: usize, size: Place) -> Fallible<Option<Self>> {
        let name = format!("primvars:{name}");
        for (steps, owner) in node.line().enumerate() {
            let is_handed_down = steps == 0
                || owner.tag(&name, "interpolation").is_none_or(|kind| kind == "constant");
            if is_handed_down && let Some(found) = Self::of(&owner, &name, "constant", width, size)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// One attribute, whose interpolation is the `usual` one unless it says.
    pub fn of(
        node: &Node,
        name: &str,
        usual: &str,
        width: usize,
        size: Place,
    ) -> Fallible<Option<Self>> {
        let Some(values) = node.numbers(name)?.filter(|values| !values.all.is_empty()) else {
            return Ok(None);
        };
        let interpolation = node.tag(name, "interpolation").unwrap_or_else(|| usual.to_owned());
        let element: fn(Place) -> usize = match interpolation.as_str() {
            "constant" => |_| 0,
            "uniform" => |place| place.face,
            "vertex" | "varying" => |place| place.point,
            "faceVarying" => |place| place.corner,
            other => return Err(node.fault(name, format!("{other:?} is no kind of interpolation"))),
        };
        let count = values.all.len() / values.width;
        let indices = Some(node.indices(&format!("{name}:indices"), count)?)
            .filter(|indices| !indices.is_empty());
        let given = indices.as_ref().map_or(count, Vec::len);
        let needed = element(size).max(1);
        if values.width < width {
            return Err(node.fault(
                name,
                format!("it should have {width} numbers to a value, not {}", values.width),
            ));
        } else if given < needed {
            return Err(node.fault(
                name,
                format!("it has {given} values, and {interpolation} interpolation needs {needed}"),
            ));
        } else if given > needed {
            tracing::warn!("{}", node.fault(name, format!("it has {given} values, and {interpolation} interpolation uses only {needed}")));
        }
        Ok(Some(Self {
            owner: (node.clone(), name.to_owned()),
            is_varying: interpolation == "varying",
            values,
            indices,
            element,
        }))
    }

    /// The first `N` numbers of the value at a place, for any `N` up to the width that was asked for.
    pub fn at<const N: usize>(&self, place: Place) -> [f64; N] {
        let element = (self.element)(place);
        let first = self.indices.as_ref().map_or(element, |indices| indices[element] as usize)
            * self.values.width;
        std::array::from_fn(|number| self.values.all[first + number])
    }
}

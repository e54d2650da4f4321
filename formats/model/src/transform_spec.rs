//! The parts of a transform as people write them in implicit models, decals and looks.

use glam::{DAffine3, DQuat, EulerRot};
use octex_octree::{DataError, DataResult};
use serde::Deserialize;

/// The limit on the elements of a transform and of its inverse.
const MAX_ELEMENT: f64 = 1e30;

/// A point or a direction, written as a list of three numbers.
pub type VectorSpec = [f64; 3];

/// One value for all axes, or a list with a value for each axis.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "expected one value, or a list with one for each axis")]
pub enum PerAxis<T> {
    /// The same value for every axis.
    All(T),
    /// Values for x and y.
    Two([T; 2]),
    /// Values for x, y and z.
    Three([T; 3]),
}

impl<T: Copy> PerAxis<T> {
    /// Returns the value for each axis. A list of two values is completed with `default_z`.
    pub fn to_array_or(self, default_z: T) -> [T; 3] {
        match self {
            Self::All(value) => [value; 3],
            Self::Two([x, y]) => [x, y, default_z],
            Self::Three(values) => values,
        }
    }
}

/// Returns the rotation by the given degrees about x, then about y, then about z.
pub fn rotation_from_degrees(degrees: VectorSpec) -> DQuat {
    let [x, y, z] = degrees.map(f64::to_radians);
    DQuat::from_euler(EulerRot::ZYX, z, y, x)
}

/// Returns `transform`, unless it flattens space or takes it beyond the range of single floats.
pub fn check_invertible(transform: DAffine3) -> DataResult<DAffine3> {
    let elements = [transform.to_cols_array(), transform.inverse().to_cols_array()];
    if elements.as_flattened().iter().all(|element| element.abs() < MAX_ELEMENT) {
        Ok(transform)
    } else {
        Err(DataError::invalid(
            "the transform gives no size along some axis, or a size or a position beyond ±1e30",
        ))
    }
}

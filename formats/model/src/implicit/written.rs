//! Implicit shapes as their files spell them.

use glam::{DAffine3, DMat4, DQuat, DVec3, EulerRot};
use serde::Deserialize;

use super::primitives::{
    Coefficients, Cone, Cuboid, Ellipsoid, Hyperboloid, Plane, Revolved, Sphere,
};
use super::sampled::{Heights, Isosurface};

pub type Vector = [f64; 3];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub implicit: Written,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Written {
    Sphere(Sphere),
    Ellipsoid(Ellipsoid),
    Cylinder(Revolved),
    Paraboloid(Revolved),
    Cone(Cone),
    Hyperboloid(Hyperboloid),
    Box(Cuboid),
    Plane(Plane),
    Quadric(Coefficients),
    Heights(Heights),
    Isosurface(Isosurface),
    Union(Vec<Self>),
    Intersect(Vec<Self>),
    Subtract(Vec<Self>),
    Perturb { shape: Box<Self>, by: Vec<Perturbation> },
    Transform(Box<Transform>),
    File(String),
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Perturbation {
    pub region: Written,
    pub amount: f64,
}

/// One number for every axis, or one for each.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "expected one value, or a list with one for each axis")]
pub enum PerAxis<T> {
    All(T),
    Two([T; 2]),
    Three([T; 3]),
}

impl<T: Copy> PerAxis<T> {
    /// A list of two has `third` added.
    pub fn or(self, third: T) -> [T; 3] {
        match self {
            Self::All(all) => [all; 3],
            Self::Two([x, y]) => [x, y, third],
            Self::Three(each) => each,
        }
    }
}

/// Applied in the order of its fields.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transform {
    pub shape: Written,
    scale: Option<PerAxis<f64>>,
    #[serde(default)]
    rotate: Vector,
    #[serde(default)]
    translate: Vector,
    matrix: Option<Vec<[f64; 4]>>,
}

impl Transform {
    pub(super) fn matrix(&self) -> Result<DAffine3, String> {
        let scale = self.scale.map_or(DVec3::ONE, |scale| scale.or(1.0).into());
        let matrix = match self.matrix.as_deref() {
            None => DAffine3::IDENTITY,
            Some(&([x, y, z] | [x, y, z, [0.0, 0.0, 0.0, 1.0]])) => DAffine3::from_mat4(
                DMat4::from_cols_array_2d(&[x, y, z, [0.0, 0.0, 0.0, 1.0]]).transpose(),
            ),
            Some(_) => {
                return Err(
                    "`matrix` is three rows of four, with the translation last in each".into()
                );
            }
        };
        sound(
            matrix
                * DAffine3::from_scale_rotation_translation(
                    scale,
                    rotation(self.rotate),
                    self.translate.into(),
                ),
        )
        .map_err(|error| error.to_string())
    }
}

/// By degrees about x, then y, then z.
pub fn rotation(degrees: Vector) -> DQuat {
    let [x, y, z] = degrees.map(f64::to_radians);
    DQuat::from_euler(EulerRot::ZYX, z, y, x)
}

/// Refuses a matrix that flattens space, or makes absurd numbers of it.
pub fn sound(matrix: DAffine3) -> octex_octree::DataResult<DAffine3> {
    let numbers = [matrix, matrix.inverse()].map(|matrix| matrix.to_cols_array());
    let is_sound = numbers.as_flattened().iter().all(|number| number.abs() < 1e30);
    is_sound.then_some(matrix).ok_or_else(|| {
        octex_octree::DataError::invalid("it has no size along some axis, or an absurd one")
    })
}

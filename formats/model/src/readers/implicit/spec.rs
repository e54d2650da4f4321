//! The tree of shapes, as an implicit model's file spells it.

use glam::{DAffine3, DMat4, DVec3};
use octex_octree::{DataError, DataResult};
use serde::Deserialize;

use super::height_field::HeightFieldSpec;
use super::isosurface::IsosurfaceSpec;
use super::primitives::{
    ConeSpec, CuboidSpec, EllipsoidSpec, HyperboloidSpec, PlaneSpec, QuadricSpec, RevolvedSpec,
    SphereSpec,
};
use crate::transform_spec::{PerAxis, VectorSpec, check_invertible, rotation_from_degrees};

/// A whole file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with the key `implicit`")]
pub(super) struct ImplicitFileSpec {
    /// The root of the tree.
    pub implicit: ImplicitSpec,
}

/// A shape, which is written as an object with one key.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum ImplicitSpec {
    /// A sphere.
    Sphere(SphereSpec),
    /// An ellipsoid whose axes are x, y and z.
    Ellipsoid(EllipsoidSpec),
    /// A cylinder with flat ends.
    Cylinder(RevolvedSpec),
    /// A paraboloid with its base at `from` and its tip at `to`.
    Paraboloid(RevolvedSpec),
    /// A cone, which may be truncated.
    Cone(ConeSpec),
    /// A hyperboloid of one sheet, with flat ends.
    Hyperboloid(HyperboloidSpec),
    /// A box whose edges lie along the axes.
    Box(CuboidSpec),
    /// The half-space behind a plane.
    Plane(PlaneSpec),
    /// The region where a polynomial of degree two is negative.
    Quadric(QuadricSpec),
    /// The ground under a height field.
    Heights(HeightFieldSpec),
    /// The region where a volume is above or below a level.
    Isosurface(IsosurfaceSpec),
    /// The region inside any of the shapes.
    Union(Vec<Self>),
    /// The region inside all of the shapes.
    Intersect(Vec<Self>),
    /// The region inside the first shape and outside all of the other shapes.
    Subtract(Vec<Self>),
    /// A shape with smooth bumps and dents.
    Perturb {
        /// The shape before it is perturbed.
        shape: Box<Self>,
        /// The bumps and dents.
        by: Vec<PerturbationSpec>,
    },
    /// A shape that is scaled, rotated or moved.
    Transform(Box<TransformedShapeSpec>),
    /// The shape in another file.
    File(String),
}

/// One bump or dent.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a perturbation object")]
pub struct PerturbationSpec {
    /// The quadric inside which the surface moves.
    pub(super) region: ImplicitSpec,
    /// Roughly how far the surface rises in the middle of the region.
    pub(super) amount: f64,
}

/// A shape and its transform. The parts of the transform are applied in the order of the fields.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a transform object")]
pub struct TransformedShapeSpec {
    pub(super) shape: ImplicitSpec,
    scale: Option<PerAxis<f64>>,
    #[serde(default)]
    rotate: VectorSpec,
    #[serde(default)]
    translate: VectorSpec,
    /// The rows of an affine matrix. The fourth row may be left out.
    matrix: Option<Vec<[f64; 4]>>,
}

impl TransformedShapeSpec {
    /// Returns the whole transform.
    pub(super) fn transform(&self) -> DataResult<DAffine3> {
        const LAST_ROW: [f64; 4] = [0.0, 0.0, 0.0, 1.0];
        let matrix = match self.matrix.as_deref() {
            None => DAffine3::IDENTITY,
            Some(&([x, y, z] | [x, y, z, LAST_ROW])) => {
                DAffine3::from_mat4(DMat4::from_cols_array_2d(&[x, y, z, LAST_ROW]).transpose())
            }
            Some(_) => {
                return Err(DataError::invalid(
                    "`matrix` must be three rows of four, with the translation last in each row",
                ));
            }
        };
        let scale = self.scale.map_or(DVec3::ONE, |scale| scale.to_array_or(1.0).into());
        let before_matrix = DAffine3::from_scale_rotation_translation(
            scale,
            rotation_from_degrees(self.rotate),
            self.translate.into(),
        );
        check_invertible(matrix * before_matrix)
    }
}

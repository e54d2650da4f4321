//! The shapes that are made of quadrics and planes.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use octex_geometry::Field;
use octex_octree::{DataError, DataResult};
use serde::Deserialize;

use super::dimensions::{box_size, check_length};
use crate::transform_spec::{VectorSpec, check_invertible};

/// The limit on the magnitude of a quadric's coefficients.
const MAX_COEFFICIENT: f64 = 1e30;

/// The keys of a `sphere`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a sphere object")]
pub struct SphereSpec {
    #[serde(default)]
    center: VectorSpec,
    radius: f64,
}

impl SphereSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        let radius = check_length("radius", self.radius)?;
        EllipsoidSpec { center: self.center, radii: [radius; 3] }.to_field()
    }
}

/// The keys of an `ellipsoid`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an ellipsoid object")]
pub struct EllipsoidSpec {
    #[serde(default)]
    center: VectorSpec,
    radii: VectorSpec,
}

impl EllipsoidSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        for radius in self.radii {
            check_length("radii", radius)?;
        }
        let to_world = DAffine3::from_translation(self.center.into())
            * DAffine3::from_scale(self.radii.into());
        Ok(Field::sphere().transformed(&check_invertible(to_world)?))
    }
}

/// The keys of a solid of revolution with flat ends. `radius` is the radius at `from`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `from`, `to` and `radius`")]
pub struct RevolvedSpec {
    from: VectorSpec,
    to: VectorSpec,
    radius: f64,
}

impl RevolvedSpec {
    pub(super) fn to_cylinder(&self) -> DataResult<Field> {
        self.revolve([0.0, 0.0, 1.0])
    }

    pub(super) fn to_paraboloid(&self) -> DataResult<Field> {
        self.revolve([0.0, -1.0, 1.0])
    }

    /// Returns the solid whose squared radius is `radius`² (a t² + b t + c), where t runs from 0 at
    /// `from` to 1 at `to`.
    fn revolve(&self, [a, b, c]: [f64; 3]) -> DataResult<Field> {
        let (axis, length) = (DVec3::from(self.to) - DVec3::from(self.from)).normalize_and_length();
        let height = check_length("to - from", length)? / check_length("radius", self.radius)?;

        // The solid is built along y with a radius of 1, so t = y / height. Its inside is where
        // x² + z² − a t² − b t − c is negative, between the planes y = 0 and y = height.
        let squares = DMat3::from_diagonal(DVec3::new(1.0, -a / (height * height), 1.0));
        let solid = Field::intersection([
            Field::quadric(squares, DVec3::Y * (-b / height), -c),
            Field::plane(-DVec3::Y, DVec3::ZERO),
            Field::plane(DVec3::Y, DVec3::Y * height),
        ]);
        let to_world = DAffine3::from_scale_rotation_translation(
            DVec3::splat(self.radius),
            DQuat::from_rotation_arc(DVec3::Y, axis),
            self.from.into(),
        );
        Ok(solid.transformed(&check_invertible(to_world)?))
    }
}

/// The keys of a `cone`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a cone object")]
pub struct ConeSpec {
    from: VectorSpec,
    to: VectorSpec,
    radius: f64,
    #[serde(default)]
    top_radius: f64,
}

impl ConeSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        let &Self { from, to, radius, top_radius } = self;
        let top_radius =
            if top_radius == 0.0 { 0.0 } else { check_length("top_radius", top_radius)? };
        // The relative radius is 1 + growth · t, and the profile is its square.
        let growth = top_radius / radius - 1.0;
        RevolvedSpec { from, to, radius }.revolve([growth * growth, 2.0 * growth, 1.0])
    }
}

/// The keys of a `hyperboloid`. `waist` is the radius halfway between the ends.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a hyperboloid object")]
pub struct HyperboloidSpec {
    from: VectorSpec,
    to: VectorSpec,
    radius: f64,
    waist: f64,
}

impl HyperboloidSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        let &Self { from, to, radius, waist } = self;
        // The profile 1 − pinch · t (1 − t) is 1 at both ends, and (waist / radius)² at t = ½.
        let pinch = 4.0 * (1.0 - (check_length("waist", waist)? / radius).powi(2));
        RevolvedSpec { from, to, radius }.revolve([pinch, -pinch, 1.0])
    }
}

/// The keys of a `box`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a box object")]
pub struct CuboidSpec {
    min: VectorSpec,
    max: VectorSpec,
}

impl CuboidSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        box_size(self.min, self.max)?;
        Ok(Field::cuboid(self.min.into(), self.max.into()))
    }
}

/// The keys of a `plane`. The normal points out of the solid.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a plane object")]
pub struct PlaneSpec {
    normal: VectorSpec,
    #[serde(default)]
    point: VectorSpec,
}

impl PlaneSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        let Some(normal) = DVec3::from(self.normal).try_normalize() else {
            return Err(DataError::invalid("`normal` has no length"));
        };
        let to_point = check_invertible(DAffine3::from_translation(self.point.into()))?;
        Ok(Field::plane(normal, to_point.translation))
    }
}

/// The keys of a `quadric`, which are the coefficients of its polynomial.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default, expecting = "a quadric object")]
pub struct QuadricSpec {
    xx: f64,
    yy: f64,
    zz: f64,
    xy: f64,
    yz: f64,
    xz: f64,
    x: f64,
    y: f64,
    z: f64,
    constant: f64,
}

impl QuadricSpec {
    pub(super) fn to_field(&self) -> DataResult<Field> {
        let &Self { xx, yy, zz, xy, yz, xz, x, y, z, constant } = self;
        let coefficients = [xx, yy, zz, xy, yz, xz, x, y, z, constant];
        if !coefficients.iter().all(|coefficient| coefficient.abs() < MAX_COEFFICIENT) {
            return Err(DataError::invalid("the coefficients must be within ±1e30"));
        }
        // Each mixed term appears twice in the symmetric matrix.
        let [xy, yz, xz] = [xy, yz, xz].map(|mixed| mixed / 2.0);
        let squares = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
        Ok(Field::quadric(squares, DVec3::new(x, y, z), constant))
    }
}

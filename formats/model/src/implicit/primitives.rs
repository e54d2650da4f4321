//! The shapes that are quadrics and planes.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use octex_geometry::Field;
use serde::Deserialize;

use super::written::{Vector, sound};

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sphere {
    #[serde(default)]
    center: Vector,
    radius: f64,
}

impl Sphere {
    pub(super) fn field(&self) -> Result<Field, String> {
        Ellipsoid { center: self.center, radii: [positive("radius", self.radius)?; 3] }.field()
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ellipsoid {
    #[serde(default)]
    center: Vector,
    radii: Vector,
}

impl Ellipsoid {
    pub(super) fn field(&self) -> Result<Field, String> {
        self.radii.iter().try_for_each(|&radius| positive("radii", radius).map(drop))?;
        let placed = DAffine3::from_translation(self.center.into())
            * DAffine3::from_scale(self.radii.into());
        Ok(Field::sphere().transformed(&sound(placed).map_err(|error| error.to_string())?))
    }
}

/// A solid of revolution with flat ends.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Revolved {
    from: Vector,
    to: Vector,
    radius: f64,
}

impl Revolved {
    pub(super) fn field(&self, [a, b, c]: [f64; 3]) -> Result<Field, String> {
        let (axis, length) = (DVec3::from(self.to) - DVec3::from(self.from)).normalize_and_length();
        let height = positive("to - from", length)? / positive("radius", self.radius)?;
        // At the share t of its length, the square of its radius is radius² (a t² + b t + c).
        let squares = DMat3::from_diagonal(DVec3::new(1.0, -a / (height * height), 1.0));
        let solid = Field::intersection([
            Field::quadric(squares, DVec3::Y * (-b / height), -c),
            Field::plane(-DVec3::Y, DVec3::ZERO),
            Field::plane(DVec3::Y, DVec3::Y * height),
        ]);
        let scale = DVec3::splat(self.radius);
        let turn = DQuat::from_rotation_arc(DVec3::Y, axis);
        let placed = DAffine3::from_scale_rotation_translation(scale, turn, self.from.into());
        Ok(solid.transformed(&sound(placed).map_err(|error| error.to_string())?))
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cone {
    from: Vector,
    to: Vector,
    radius: f64,
    #[serde(default)]
    top_radius: f64,
}

impl Cone {
    pub(super) fn field(&self) -> Result<Field, String> {
        let &Self { from, to, radius, top_radius } = self;
        let top = if top_radius == 0.0 { 0.0 } else { positive("top_radius", top_radius)? };
        let growth = top / radius - 1.0;
        Revolved { from, to, radius }.field([growth * growth, 2.0 * growth, 1.0])
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hyperboloid {
    from: Vector,
    to: Vector,
    radius: f64,
    waist: f64,
}

impl Hyperboloid {
    pub(super) fn field(&self) -> Result<Field, String> {
        let &Self { from, to, radius, waist } = self;
        let pinch = 4.0 * (1.0 - (positive("waist", waist)? / radius).powi(2));
        Revolved { from, to, radius }.field([pinch, -pinch, 1.0])
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cuboid {
    min: Vector,
    max: Vector,
}

impl Cuboid {
    pub(super) fn field(&self) -> Result<Field, String> {
        sides(self.min, self.max).map(|_| Field::cuboid(self.min.into(), self.max.into()))
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plane {
    normal: Vector,
    #[serde(default)]
    point: Vector,
}

impl Plane {
    pub(super) fn field(&self) -> Result<Field, String> {
        let normal = DVec3::from(self.normal).try_normalize().ok_or("`normal` has no length")?;
        sound(DAffine3::from_translation(self.point.into()))
            .map_err(|error| error.to_string())
            .map(|at| Field::plane(normal, at.translation))
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Coefficients {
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

impl Coefficients {
    pub(super) fn field(&self) -> Result<Field, String> {
        let &Self { xx, yy, zz, xy, yz, xz, x, y, z, constant } = self;
        if ![xx, yy, zz, xy, yz, xz, x, y, z, constant].iter().all(|number| number.abs() < 1e30) {
            return Err("its coefficients must be within ±1e30".into());
        }
        let [xy, yz, xz] = [xy, yz, xz].map(|mixed| mixed / 2.0);
        let squares = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
        Ok(Field::quadric(squares, DVec3::new(x, y, z), constant))
    }
}

pub(super) fn positive(name: &str, number: f64) -> Result<f64, String> {
    match number {
        1e-12..1e12 => Ok(number),
        _ => Err(format!("`{name}` must be above 0 (from 1e-12 to 1e12), not {number}")),
    }
}

/// The sides of the box between two corners.
pub(super) fn sides(min: Vector, max: Vector) -> Result<DVec3, String> {
    let sides = DVec3::from(max) - DVec3::from(min);
    let is_sound = sides.to_array().iter().all(|side| (1e-12..1e12).contains(side));
    is_sound.then_some(sides).ok_or_else(|| "`max` must be above `min` on every axis".into())
}

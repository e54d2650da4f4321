//! Maps the model's space to uvw space, where one repeat of an object fills the unit cube.
//!
//! A point first goes to the *projector's frame* by a rigid motion. A linear mapping projects along
//! that frame's z axis. A curved mapping turns about its y axis, with the middle of the object
//! towards +z, and w grows with the radius.

use std::f64::consts::{PI, TAU};

use glam::{BVec3, DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};
use octex_image::WrapMode;
use octex_model::implicit::{PerAxis, check_invertible, rotation_from_degrees};
use octex_octree::{Bounds, DataError, DataResult};

use super::spec::{MappingKind, MappingSpec, WrapSpec};

/// A triplanar projection with less weight than this is dropped.
const MIN_TRIPLANAR_WEIGHT: f64 = 0.01;

/// A one-sided mapping skips surface whose cosine with the projector is below this, because a wall
/// that runs along the rays would show streaks.
const MIN_FACING_COSINE: f64 = 1e-3;

/// The kind of space that an object is defined over, which decides the defaults of its mapping.
#[derive(Clone, Copy)]
pub(super) enum ObjectDomain {
    /// A row of values. `has_chosen_axis` says whether the user chose the axis that it runs along.
    Row { has_chosen_axis: bool },
    /// An image, with its height divided by its width.
    Image { aspect: f64 },
    /// A box of voxels.
    Volume,
    /// All of space, as for a plain value, a shape or a texture.
    Space,
}

impl ObjectDomain {
    /// Tells whether the object lies in the plane of u and v, so that w is only depth.
    fn is_flat(self) -> bool {
        matches!(self, Self::Image { .. } | Self::Row { has_chosen_axis: false })
    }

    fn is_image(self) -> bool {
        matches!(self, Self::Image { .. })
    }
}

/// A mapping from the model's space to uvw space.
#[derive(Clone, Copy)]
pub(crate) struct ObjectMapping {
    kind: MappingKind,
    /// The rigid motion from the model's space to the projector's frame.
    to_projector: DAffine3,
    /// The size of one repeat, in the model's units. A negative size mirrors the object.
    size: DVec3,
    /// The radians around and up that one repeat of a curved mapping spans.
    arc: DVec2,
    /// The distance from the axis at which the scale of a curved mapping is judged.
    radius: f64,
    /// How each of u, v and w wraps. [`WrapMode::Black`] stands for a border.
    pub wrap: [WrapMode; 3],
    /// Whether surface that faces away from the projector is left alone.
    pub is_one_sided: bool,
}

/// The linear approximation of a mapping about one point.
#[derive(Clone, Copy)]
pub(super) struct LocalMapping {
    /// Where the point maps to.
    pub uvw: DVec3,
    /// The derivative of `uvw` with respect to the point.
    pub jacobian: DMat3,
}

impl ObjectMapping {
    /// Checks `spec`, and fills in its defaults for an object on a model with these bounds.
    pub(super) fn new(
        spec: &MappingSpec,
        domain: ObjectDomain,
        model: &Bounds,
    ) -> DataResult<Self> {
        let kind = spec.kind.unwrap_or_default();
        let size = repeat_size(spec, kind, domain, model)?;
        let arc = arc_degrees(spec, kind)?;
        let has_flat_size = matches!(spec.size, Some(PerAxis::All(_) | PerAxis::Two(_)));
        if kind == MappingKind::Spherical && domain.is_flat() && has_flat_size {
            return Err(DataError::invalid(
                "a spherical mapping is sized by its `arc`, not its `size`",
            ));
        }
        let to_model = DAffine3::from_rotation_translation(
            rotation_from_degrees(spec.rotation.unwrap_or_default()),
            spec.centre.map_or(model.centre(), DVec3::from),
        );
        Ok(Self {
            kind,
            to_projector: check_invertible(to_model)?.inverse(),
            size,
            arc: DVec2::new(arc.x.to_radians(), arc.y.to_radians()),
            radius: model.size().max_element() / 2.0,
            wrap: wrap_modes(spec, kind, domain, arc),
            is_one_sided: kind != MappingKind::Triplanar
                && spec.front_only.unwrap_or(domain.is_image()),
        })
    }

    /// Returns the mapping of an object that stays where it is. It only adds ½ to each coordinate.
    pub(super) fn in_place() -> Self {
        Self {
            kind: MappingKind::Linear,
            to_projector: DAffine3::IDENTITY,
            size: DVec3::ONE,
            arc: DVec2::ONE,
            radius: 1.0,
            wrap: [WrapMode::Clamp; 3],
            is_one_sided: false,
        }
    }

    /// Returns the length on the model of one repeat, along each of u, v and w.
    pub fn repeat_lengths(&self) -> DVec3 {
        let size = self.size.abs();
        let arc_lengths = self.arc * self.radius;
        match self.kind {
            MappingKind::Linear | MappingKind::Triplanar => size,
            MappingKind::Cylindrical => DVec3::new(arc_lengths.x, size.y, size.z / 2.0),
            MappingKind::Spherical => arc_lengths.extend(size.z / 2.0),
        }
    }

    /// Visits each projection that reaches a point of the surface, with its weight. A triplanar
    /// mapping has up to three projections, and any other mapping has at most one.
    #[inline]
    pub(super) fn for_each_projection(
        &self,
        point: DVec3,
        normal: DVec3,
        mut visit: impl FnMut(&LocalMapping, f32),
    ) {
        let point = self.to_projector.transform_point3(point);
        let normal = self.to_projector.matrix3 * normal;
        let (local, towards_projector) = match self.kind {
            MappingKind::Triplanar => return self.for_each_triplanar(point, normal, visit),
            MappingKind::Linear => (self.linear(point, DMat3::IDENTITY), DVec3::Z),
            MappingKind::Cylindrical => (self.curved(point), point.with_y(0.0)),
            MappingKind::Spherical => (self.curved(point), point),
        };
        if !self.is_one_sided
            || normal.dot(towards_projector) > MIN_FACING_COSINE * towards_projector.length()
        {
            visit(&local, 1.0);
        }
    }

    /// Projects along each axis, with weights that follow the fourth power of the normal. Both
    /// `point` and `normal` are in the projector's frame.
    #[inline]
    fn for_each_triplanar(
        &self,
        point: DVec3,
        normal: DVec3,
        mut visit: impl FnMut(&LocalMapping, f32),
    ) {
        let weights = normal * normal * normal * normal;
        let weights = (weights / weights.element_sum() - MIN_TRIPLANAR_WEIGHT).max(DVec3::ZERO);
        for axis in (0..3).filter(|&axis| weights[axis] > 0.0) {
            // Each projection is upright, and is not mirrored when it is seen from outside.
            let outward = DVec3::AXES[axis] * normal[axis].signum();
            let up = if axis == 1 { -DVec3::Z * outward.y } else { DVec3::Y };
            let rotation = DMat3::from_cols(up.cross(outward), up, outward).transpose();
            let weight = weights[axis] / weights.element_sum();
            visit(&self.linear(rotation * point, rotation), weight as f32);
        }
    }

    /// Maps a point that `rotation` has already turned within the projector's frame.
    #[inline]
    fn linear(&self, point: DVec3, rotation: DMat3) -> LocalMapping {
        let jacobian =
            DMat3::from_diagonal(self.size.recip()) * rotation * self.to_projector.matrix3;
        LocalMapping { uvw: point / self.size + 0.5, jacobian }
    }

    /// Maps a point of the projector's frame to cylindrical or spherical coordinates.
    #[inline]
    fn curved(&self, point: DVec3) -> LocalMapping {
        let axis_distance = point.xz().length().max(1e-9 * self.radius);
        let eastward = DVec3::new(point.z, 0.0, -point.x) / axis_distance;
        let from_axis = point.with_y(0.0) / axis_distance;
        // The coordinate u is the longitude.
        let u = libm::atan2(point.x, point.z) / self.arc.x;
        let u_gradient = eastward / (axis_distance * self.arc.x);
        // The coordinate v is the height on a cylinder, and the latitude on a sphere.
        let (v, v_gradient, radius, outward) = if self.kind == MappingKind::Cylindrical {
            (point.y / self.size.y, DVec3::Y / self.size.y, axis_distance, from_axis)
        } else {
            let radius = axis_distance.hypot(point.y);
            let gradient =
                (DVec3::Y * axis_distance - from_axis * point.y) / (radius * radius * self.arc.y);
            (libm::atan2(point.y, axis_distance) / self.arc.y, gradient, radius, point / radius)
        };
        // The coordinate w reaches 1 where the diameter is `size.z`.
        let w_per_radius = 2.0 / self.size.z.abs();
        let gradients = DMat3::from_cols(u_gradient, v_gradient, outward * w_per_radius);
        LocalMapping {
            uvw: DVec3::new(u + 0.5, v + 0.5, radius * w_per_radius),
            jacobian: gradients.transpose() * self.to_projector.matrix3,
        }
    }

    /// Returns a box of uvw space that holds everything that `bounds` can map to.
    pub(super) fn uvw_bounds(&self, bounds: &Bounds) -> Bounds {
        let centre = self.to_projector.transform_point3(bounds.centre());
        let half_size = self.to_projector.matrix3.abs() * bounds.size() / 2.0;
        let (uvw, extent) = match self.kind {
            // The result depends on the normal, which is not known here.
            MappingKind::Triplanar => (DVec3::ZERO, DVec3::splat(1e9)),
            MappingKind::Linear => (centre / self.size + 0.5, half_size / self.size.abs()),
            MappingKind::Cylindrical | MappingKind::Spherical => {
                (self.curved(centre).uvw, self.curved_extent(centre, half_size))
            }
        };
        Bounds { min: uvw - extent, max: uvw + extent }
    }

    /// Returns how far u, v and w can stray from their values at the centre of a box that is in the
    /// projector's frame.
    fn curved_extent(&self, centre: DVec3, half_size: DVec3) -> DVec3 {
        // This is the half-angle that a ball subtends, or a whole turn from inside the ball.
        let half_angle = |radius: f64, distance: f64| {
            if radius < distance { libm::asin(radius / distance) } else { TAU }
        };
        let around = half_angle(half_size.xz().length(), centre.xz().length());
        let crosses_seam = libm::atan2(centre.x, centre.z).abs() + around > PI;
        let around = if crosses_seam { TAU } else { around };
        let v = if self.kind == MappingKind::Cylindrical {
            half_size.y / self.size.y.abs()
        } else {
            half_angle(half_size.length(), centre.length()) / self.arc.y
        };
        DVec3::new(around / self.arc.x, v, 2.0 * half_size.length() / self.size.z.abs())
    }

    /// Returns a box of the model's space that holds all of `model` that is within the borders.
    pub fn bounds_within_border(&self, model: &Bounds) -> Bounds {
        if self.kind != MappingKind::Linear {
            return *model;
        }
        let clip = |corner: DVec3| {
            DVec3::select(self.bordered_axes(), corner.clamp(DVec3::ZERO, DVec3::ONE), corner)
        };
        let whole = self.uvw_bounds(model);
        let clipped = Bounds { min: clip(whole.min), max: clip(whole.max) };
        let to_model = self.to_projector.inverse();
        let centre = to_model.transform_point3((clipped.centre() - 0.5) * self.size);
        let half_size = to_model.matrix3.abs() * (clipped.size() * self.size.abs() / 2.0);
        Bounds { min: centre - half_size, max: centre + half_size }
    }

    /// Returns the axes along which the object ends at a border.
    #[inline]
    pub fn bordered_axes(&self) -> BVec3 {
        self.wrap.map(|wrap| wrap == WrapMode::Black).into()
    }

    /// Wraps `uvw` into the unit cube. Returns `None` beyond a border.
    #[inline]
    pub(super) fn wrapped(&self, uvw: DVec3) -> Option<DVec3> {
        let wrap = |axis: usize| {
            let t = uvw[axis];
            match self.wrap[axis] {
                WrapMode::Repeat => Some(t.rem_euclid(1.0)),
                WrapMode::Mirror => Some(1.0 - (t.rem_euclid(2.0) - 1.0).abs()),
                WrapMode::Clamp => Some(t.clamp(0.0, 1.0)),
                WrapMode::Black => (0.0..=1.0).contains(&t).then_some(t),
            }
        };
        Some(DVec3::new(wrap(0)?, wrap(1)?, wrap(2)?))
    }

    /// Wraps a box into the unit cube. Returns `None` unless the box lies within one repeat.
    pub(super) fn wrapped_bounds(&self, uvw: &Bounds) -> Option<Bounds> {
        let is_in_one_repeat = |axis: usize| {
            self.wrap[axis] == WrapMode::Clamp || uvw.min[axis].floor() == uvw.max[axis].floor()
        };
        let corners = [self.wrapped(uvw.min)?, self.wrapped(uvw.max)?];
        (0..3).all(is_in_one_repeat).then(|| Bounds::around(corners))
    }
}

fn is_curved(kind: MappingKind) -> bool {
    matches!(kind, MappingKind::Cylindrical | MappingKind::Spherical)
}

/// Returns the size of one repeat. By default, one repeat covers the model.
fn repeat_size(
    spec: &MappingSpec,
    kind: MappingKind,
    domain: ObjectDomain,
    model: &Bounds,
) -> DataResult<DVec3> {
    let model_size = model.size();
    let default = if kind == MappingKind::Cylindrical {
        PerAxis::Two([model_size.xz().max_element(), model_size.y])
    } else {
        PerAxis::All(model_size.max_element())
    };
    let size = match (spec.size.unwrap_or(default), domain) {
        // A flat image that is given only a width keeps its proportions.
        (PerAxis::All(width), ObjectDomain::Image { aspect }) if !is_curved(kind) => {
            DVec3::new(width, width * aspect, width)
        }
        // A depth that is left out is the same as the width.
        (size, _) => {
            let [width, ..] = size.to_array_or(0.0);
            size.to_array_or(width).into()
        }
    };
    if !size.to_array().iter().all(|length| (1e-12..1e12).contains(&length.abs())) {
        return Err(DataError::invalid(
            "`size` must be from 1e-12 to 1e12 along each axis, with either sign",
        ));
    }
    Ok(size)
}

/// Returns the degrees around and up that one repeat spans. By default, that is the whole sphere.
fn arc_degrees(spec: &MappingSpec, kind: MappingKind) -> DataResult<DVec2> {
    let Some(arc) = spec.arc else { return Ok(DVec2::new(360.0, 180.0)) };
    let [around, up, _] = arc.to_array_or(0.0);
    let is_in_range = [around, up].iter().all(|degrees| (1e-3..=360.0).contains(degrees));
    if !is_curved(kind) || !is_in_range {
        return Err(DataError::invalid(
            "`arc` needs a cylindrical or spherical `mapping`, and must be from 0.001 to 360 degrees",
        ));
    }
    Ok(DVec2::new(around, up))
}

fn wrap_modes(
    spec: &MappingSpec,
    kind: MappingKind,
    domain: ObjectDomain,
    arc_degrees: DVec2,
) -> [WrapMode; 3] {
    let default = match domain {
        _ if kind == MappingKind::Triplanar => WrapMode::Repeat,
        ObjectDomain::Image { .. } => WrapMode::Black,
        ObjectDomain::Space if spec.is_placed() => WrapMode::Black,
        ObjectDomain::Space | ObjectDomain::Row { .. } | ObjectDomain::Volume => WrapMode::Clamp,
    };
    let [mut u, mut v, mut w] = spec
        .wrap
        .map_or([default; 3], |wrap| wrap.to_array_or(WrapSpec::Clamp).map(WrapMode::from));
    // A flat object goes right through the model, unless it was given a depth.
    if domain.is_flat() {
        let has_depth =
            matches!(spec.size, Some(PerAxis::Three(_))) && kind != MappingKind::Triplanar;
        w = if has_depth { WrapMode::Black } else { WrapMode::Clamp };
    }
    // An object that goes all the way round, or from pole to pole, has no edge in that direction.
    if is_curved(kind) && arc_degrees.x == 360.0 && !matches!(domain, ObjectDomain::Row { .. }) {
        u = WrapMode::Repeat;
    }
    if kind == MappingKind::Spherical && arc_degrees.y >= 180.0 {
        v = WrapMode::Clamp;
    }
    [u, v, w]
}

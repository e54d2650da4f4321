//! From the model's space to an object's *tile*, the unit cube of u, v and w.

use std::f64::consts::{PI, TAU};

use glam::{BVec3, DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};
use octex_image::WrapMode;
use octex_model::implicit::{PerAxis, rotation, sound};
use octex_octree::Bounds;

use super::written::{Kind, Written};
use crate::spec_values::Refusal;

/// What decides an object's usual mapping.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Row,
    /// With its height over its width.
    Picture(f64),
    Space,
}

#[derive(Clone, Copy)]
pub(super) struct Mapping {
    kind: Kind,
    /// To the projector's frame, with no change of scale.
    to_own: DAffine3,
    size: DVec3,
    /// The radians around and up that one tile spans.
    arc: DVec2,
    /// The distance from the axis at which a curved mapping's scale is judged.
    radius: f64,
    pub wrap: [WrapMode; 3],
    /// Whether surface that faces away from the projector is spared.
    pub is_one_sided: bool,
}

/// A mapping, as good as linear about one point.
#[derive(Clone, Copy)]
pub(super) struct Chart {
    pub at: DVec3,
    /// How that moves with the point.
    pub slopes: DMat3,
}

impl Mapping {
    pub fn new(written: &Written, form: Form, model: &Bounds) -> Result<Self, Refusal> {
        let kind = written.mapping.unwrap_or_default();
        let sides = model.size();
        let is_curved = matches!(kind, Kind::Cylindrical | Kind::Spherical);
        let usual = if kind == Kind::Cylindrical {
            PerAxis::Two([sides.xz().max_element(), sides.y])
        } else {
            PerAxis::All(sides.max_element())
        };
        let size = match (written.size.unwrap_or(usual), form) {
            (PerAxis::All(width), Form::Picture(aspect)) if !is_curved => {
                DVec3::new(width, width * aspect, width)
            }
            (size, _) => size.or(size.or(0.0)[0]).into(),
        };
        if !size.to_array().iter().all(|side| (1e-12..1e12).contains(&side.abs())) {
            return Err("`size` must not be 0, or over 1e12".into());
        }
        let arc = written.arc.map_or([360.0, 180.0, 0.0], |arc| arc.or(0.0));
        if written.arc.is_some()
            && !(is_curved && arc[..2].iter().all(|arc| (1e-3..=360.0).contains(arc)))
        {
            return Err(
                "`arc` is for a cylindrical or spherical `mapping`, and from 0.001 to 360 degrees"
                    .into(),
            );
        }
        if kind == Kind::Spherical
            && form != Form::Space
            && written.along.is_none()
            && matches!(written.size, Some(PerAxis::All(_) | PerAxis::Two(_)))
        {
            return Err("a spherical mapping is sized by its `arc`".into());
        }
        let is_picture = matches!(form, Form::Picture(_));
        let usual = match kind {
            Kind::Triplanar => WrapMode::Repeat,
            _ if written.is_array() || !(is_picture || written.is_placed()) => WrapMode::Clamp,
            _ => WrapMode::Black,
        };
        let mut wrap = written
            .wrap
            .map_or([usual; 3], |wrap| wrap.or(super::written::Edge::Clamp).map(WrapMode::from));
        if form != Form::Space && written.along.is_none() {
            let has_depth =
                matches!(written.size, Some(PerAxis::Three(_))) && kind != Kind::Triplanar;
            wrap[2] = if has_depth { WrapMode::Black } else { WrapMode::Clamp };
        }
        // A tile that goes all the way has no edge there.
        if is_curved && arc[0] == 360.0 && form != Form::Row {
            wrap[0] = WrapMode::Repeat;
        }
        if kind == Kind::Spherical && arc[1] >= 180.0 {
            wrap[1] = WrapMode::Clamp;
        }
        let centre = written.center.map_or(model.centre(), DVec3::from);
        let placed = DAffine3::from_rotation_translation(
            rotation(written.rotate.unwrap_or_default()),
            centre,
        );
        Ok(Self {
            kind,
            to_own: sound(placed)?.inverse(),
            size,
            arc: DVec2::new(arc[0].to_radians(), arc[1].to_radians()),
            radius: sides.max_element() / 2.0,
            wrap,
            is_one_sided: kind != Kind::Triplanar && written.front.unwrap_or(is_picture),
        })
    }

    /// The one whose tile is `bounds`, and goes on beyond it.
    pub fn onto(bounds: &Bounds) -> Self {
        Self {
            kind: Kind::Linear,
            to_own: DAffine3::from_translation(-bounds.centre()),
            size: bounds.size(),
            arc: DVec2::ONE,
            radius: 1.0,
            wrap: [WrapMode::Clamp; 3],
            is_one_sided: false,
        }
    }

    /// How long a tile is on the model, along each of its axes.
    pub fn lengths(&self) -> DVec3 {
        let size = self.size.abs();
        let arc = self.arc * self.radius;
        match self.kind {
            Kind::Linear | Kind::Triplanar => size,
            Kind::Cylindrical => DVec3::new(arc.x, size.y, size.z / 2.0),
            Kind::Spherical => arc.extend(size.z / 2.0),
        }
    }

    /// Visits each projection that reaches a point, with its share.
    #[inline]
    pub fn each_chart(&self, point: DVec3, normal: DVec3, mut visit: impl FnMut(&Chart, f32)) {
        let own = self.to_own.transform_point3(point);
        let normal = self.to_own.matrix3 * normal;
        if self.kind == Kind::Triplanar {
            let weights = normal * normal * normal * normal;
            let weights = (weights / weights.element_sum() - 0.01).max(DVec3::ZERO);
            for axis in (0..3).filter(|&axis| weights[axis] > 0.0) {
                // Each is upright, and reads the right way from outside.
                let out = DVec3::AXES[axis] * normal[axis].signum();
                let up = if axis == 1 { -DVec3::Z * out.y } else { DVec3::Y };
                let turn = DMat3::from_cols(up.cross(out), up, out).transpose();
                visit(
                    &self.linear(turn * own, turn),
                    (weights[axis] / weights.element_sum()) as f32,
                );
            }
            return;
        }
        let (chart, outward) = match self.kind {
            Kind::Cylindrical => (self.curved(own), own.with_y(0.0)),
            Kind::Spherical => (self.curved(own), own),
            _ => (self.linear(own, DMat3::IDENTITY), DVec3::Z),
        };
        // A wall that runs along the rays would show streaks.
        if !self.is_one_sided || normal.dot(outward) > 1e-3 * outward.length() {
            visit(&chart, 1.0);
        }
    }

    #[inline]
    fn linear(&self, own: DVec3, turn: DMat3) -> Chart {
        let slopes = DMat3::from_diagonal(self.size.recip()) * turn * self.to_own.matrix3;
        Chart { at: own / self.size + 0.5, slopes }
    }

    /// The middle of the tile is toward +z.
    #[inline]
    fn curved(&self, own: DVec3) -> Chart {
        let flat = own.xz().length().max(1e-9 * self.radius);
        let around = DVec3::new(own.z, 0.0, -own.x) / flat;
        let out = own.with_y(0.0) / flat;
        let u = libm::atan2(own.x, own.z) / self.arc.x;
        let du = around / (flat * self.arc.x);
        let (v, dv, radius, outward) = if self.kind == Kind::Cylindrical {
            (own.y / self.size.y, DVec3::Y / self.size.y, flat, out)
        } else {
            let radius = flat.hypot(own.y);
            let upward = (DVec3::Y * flat - out * own.y) / (radius * radius * self.arc.y);
            (libm::atan2(own.y, flat) / self.arc.y, upward, radius, own / radius)
        };
        let per_radius = 2.0 / self.size.z.abs();
        let slopes =
            DMat3::from_cols(du, dv, outward * per_radius).transpose() * self.to_own.matrix3;
        Chart { at: DVec3::new(u + 0.5, v + 0.5, radius * per_radius), slopes }
    }

    /// A box that holds all that `bounds` may map to.
    pub fn range(&self, bounds: &Bounds) -> Bounds {
        let own = self.to_own.transform_point3(bounds.centre());
        let half = self.to_own.matrix3.abs() * bounds.size() / 2.0;
        let everywhere = DVec3::splat(1e9);
        let (middle, reach) = match self.kind {
            Kind::Triplanar => (DVec3::ZERO, everywhere),
            Kind::Linear => (own / self.size + 0.5, half / self.size.abs()),
            Kind::Cylindrical | Kind::Spherical => {
                let angle = |reach: f64, distance: f64| {
                    if reach < distance { libm::asin(reach / distance) } else { TAU }
                };
                let around = angle(half.xz().length(), own.xz().length());
                let is_split = libm::atan2(own.x, own.z).abs() + around > PI;
                let up = match self.kind {
                    Kind::Cylindrical => half.y / self.size.y.abs(),
                    _ => angle(half.length(), own.length()) / self.arc.y,
                };
                let around = if is_split { TAU } else { around };
                (
                    self.curved(own).at,
                    DVec3::new(around / self.arc.x, up, 2.0 * half.length() / self.size.z.abs()),
                )
            }
        };
        Bounds { min: middle - reach, max: middle + reach }
    }

    /// A box around all of `model` that is within the tile's borders.
    pub fn reach(&self, model: &Bounds) -> Bounds {
        if self.kind != Kind::Linear {
            return *model;
        }
        let range = self.range(model);
        let [low, high] = [range.min, range.max]
            .map(|end| DVec3::select(self.bordered(), end.clamp(DVec3::ZERO, DVec3::ONE), end));
        let to_model = self.to_own.inverse();
        let own = Bounds { min: low, max: high };
        let centre = to_model.transform_point3((own.centre() - 0.5) * self.size);
        let half = to_model.matrix3.abs() * (own.size() * self.size.abs() / 2.0);
        Bounds { min: centre - half, max: centre + half }
    }

    /// The axes along which the tile has a border.
    #[inline]
    pub fn bordered(&self) -> BVec3 {
        self.wrap.map(|wrap| wrap == WrapMode::Black).into()
    }

    /// The place in the tile that stands for `at`; `None` beyond a border.
    #[inline]
    pub fn wrapped(&self, at: DVec3) -> Option<DVec3> {
        let axis = |axis: usize| match (self.wrap[axis], at[axis]) {
            (WrapMode::Repeat, at) => Some(at.rem_euclid(1.0)),
            (WrapMode::Mirror, at) => Some(1.0 - (at.rem_euclid(2.0) - 1.0).abs()),
            (WrapMode::Clamp, at) => Some(at.clamp(0.0, 1.0)),
            (WrapMode::Black, at) => (0.0..=1.0).contains(&at).then_some(at),
        };
        Some(DVec3::new(axis(0)?, axis(1)?, axis(2)?))
    }

    /// The same for a box, if it lies in one repeat of the tile.
    pub fn wrapped_box(&self, range: &Bounds) -> Option<Bounds> {
        let is_whole = |axis: usize| {
            self.wrap[axis] == WrapMode::Clamp || range.min[axis].floor() == range.max[axis].floor()
        };
        let corners = [self.wrapped(range.min)?, self.wrapped(range.max)?];
        (0..3).all(is_whole).then(|| Bounds::around(corners))
    }
}

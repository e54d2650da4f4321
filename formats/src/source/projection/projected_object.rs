//! An object with its mapping, and its mean over a piece of surface.
//!
//! An image is filtered over the piece's outline. Any other object is sampled at points that are
//! spread over the piece, unless it is known to be constant there.

use glam::{DVec3, Mat3, Vec3, Vec4};
use octex_geometry::{Field, PerThread, Piece};
use octex_octree::{Bounds, MAX_CHANNELS, Outcome, Query, Result, Sampler};
use octex_volume::{CellCache, Solid};

use super::image::OrientedImage;
use super::mapping::{LocalMapping, ObjectMapping};

/// The number of samples along a piece that an edge crosses, if the object has no other detail.
const EDGE_SAMPLES: f64 = 10.0;

/// The most samples along a piece, however fine the object's detail is.
const MAX_SAMPLES: f64 = 64.0;

/// What is projected.
pub(crate) enum ObjectContent {
    /// Opaque white.
    Plain,
    Image(Box<OrientedImage>),
    /// A volume that fills the unit cube.
    Volume {
        solid: Box<Solid>,
        caches: PerThread<CellCache>,
    },
    Texture(TextureAsRgba),
    /// Opaque white inside the shape, and transparent outside it.
    Shape(Field),
    /// The distance to the shape's outline on the surface. It rises from 0 outside to 1 inside over
    /// a length of `span`, and is ½ on the outline.
    ShapeDistance {
        field: Field,
        span: f64,
    },
}

/// An octree texture, with the channels to read as RGBA.
pub(crate) struct TextureAsRgba {
    pub samplers: PerThread<Sampler>,
    pub rgb: [usize; 3],
    pub alpha: Option<usize>,
}

impl TextureAsRgba {
    /// Looks the texture up. Without an alpha channel, it is opaque wherever it has a value.
    fn look_up(&self, query: &Query) -> Result<Vec4> {
        let mut sampler = self.samplers.local();
        let value = &mut [0.0; MAX_CHANNELS][..sampler.channel_count()];
        let is_found = sampler.lookup(query, value)? == Outcome::Found;
        let alpha = self.alpha.map_or(is_found.into(), |channel| value[channel]);
        Ok(Vec3::from(self.rgb.map(|channel| value[channel])).extend(alpha))
    }
}

/// An object in its place on a model. Its values are premultiplied RGBA.
pub(crate) struct ProjectedObject {
    pub content: ObjectContent,
    pub mapping: ObjectMapping,
    /// The box of a shape's or a texture's own space that the unit cube of uvw space stands for.
    /// Without this box, a shape or a texture stays where it is.
    pub object_bounds: Option<Bounds>,
    /// The matrix that takes the object's colours to the texture's primaries, and tints them.
    pub colour_matrix: Mat3,
    /// The value beyond a border, before `colour_matrix` is applied.
    pub border: Vec4,
    /// The size on the model of the finest detail. It is infinite if the object has only edges.
    pub texel_size: f64,
}

impl ProjectedObject {
    /// Returns the mean over `piece`.
    #[inline]
    pub fn average(&self, piece: &Piece) -> Result<Vec4> {
        let mut sum = Vec4::ZERO;
        let mut outcome = Ok(());
        self.mapping.for_each_projection(
            piece.position,
            piece.normal.as_dvec3(),
            |local, weight| {
                let mean = match &self.content {
                    ObjectContent::Image(image) => {
                        Ok(image.average(piece, local, &self.mapping.wrap, self.border))
                    }
                    _ => self.average_of_samples(piece, local),
                };
                match mean {
                    Ok(mean) => sum += mean * weight,
                    Err(error) => outcome = Err(error),
                }
            },
        );
        outcome.map(|()| self.tinted(sum))
    }

    /// Returns the value of all surface in `bounds`, if it is known to be constant there.
    pub fn constant(&self, bounds: &Bounds) -> Option<Vec4> {
        let value = self.constant_in_uvw(&self.mapping.uvw_bounds(bounds))?;
        // A one-sided mapping gives zero on back faces, and the box may hold some of those.
        (!self.mapping.is_one_sided || value == Vec4::ZERO).then(|| self.tinted(value))
    }

    #[inline]
    fn tinted(&self, value: Vec4) -> Vec4 {
        (self.colour_matrix * value.truncate()).extend(value.w)
    }

    fn average_of_samples(&self, piece: &Piece, local: &LocalMapping) -> Result<Vec4> {
        let size = piece.bounds().size();
        let extent = local.jacobian.abs() * size;
        let uvw_bounds = Bounds { min: local.uvw - extent, max: local.uvw + extent };
        if let Some(value) = self.constant_in_uvw(&uvw_bounds) {
            return Ok(value);
        }
        let length = size.max_element();
        let spacing = match self.content {
            // A distance is smooth, and a texture that stays in place filters itself, so one sample
            // is enough for either.
            ObjectContent::ShapeDistance { .. } => return self.sample(local.uvw, local, piece),
            ObjectContent::Texture(_) if self.object_bounds.is_none() => {
                return self.sample(local.uvw, local, piece);
            }
            ObjectContent::Plain | ObjectContent::Shape(_) => length / EDGE_SAMPLES,
            _ => self.texel_size.max(length / MAX_SAMPLES),
        };
        let mut mean = Ok(Vec4::ZERO);
        piece.for_each_sample(DVec3::splat(spacing), |point, weight| {
            if let Ok(sum) = mean {
                let uvw = local.uvw + local.jacobian * (point - piece.position);
                mean = self.sample(uvw, local, piece).map(|value| sum + value * weight);
            }
        });
        mean
    }

    /// Takes a point of uvw space to the object's own space. Returns `None` beyond a border.
    #[inline]
    fn to_object_space(&self, uvw: DVec3) -> Option<DVec3> {
        if let Some(bounds) = self.object_bounds {
            return Some(bounds.min + self.mapping.wrapped(uvw)? * bounds.size());
        }
        match self.content {
            // These stay in place, so the ½ that their mapping added is taken off again.
            ObjectContent::Shape(_)
            | ObjectContent::ShapeDistance { .. }
            | ObjectContent::Texture(_) => Some(uvw - 0.5),
            _ => self.mapping.wrapped(uvw),
        }
    }

    /// Returns the value at one point of `piece`, which maps to `uvw`.
    fn sample(&self, uvw: DVec3, local: &LocalMapping, piece: &Piece) -> Result<Vec4> {
        let Some(point) = self.to_object_space(uvw) else { return Ok(self.border) };
        match &self.content {
            // An image is never sampled at a point.
            ObjectContent::Plain | ObjectContent::Image(_) => Ok(Vec4::ONE),
            ObjectContent::Shape(field) => Ok(Vec4::splat(field.contains(point).into())),
            ObjectContent::ShapeDistance { field, span } => {
                let (value, gradient) = field.distance_and_normal(point);
                // Carry the gradient back to the model's space.
                let scale = self.object_bounds.map_or(DVec3::ONE, |bounds| bounds.size());
                let gradient = local.jacobian.transpose() * (gradient * scale);
                // Dividing by the slope along the surface gives a distance along the surface. The
                // slope has a floor, because it vanishes where the shape only grazes the surface.
                let slope_on_surface = gradient.reject_from(piece.normal.as_dvec3()).length();
                let slope = slope_on_surface.max(gradient.length() / 8.0);
                let distance = 0.5 - value / (slope * span).max(1e-300);
                Ok(Vec3::splat(distance.clamp(0.0, 1.0) as f32).extend(1.0))
            }
            ObjectContent::Volume { solid, caches } => {
                solid.lookup_finest(point, &mut caches.local()).map(|value| solid.to_rgba(value))
            }
            ObjectContent::Texture(texture) => {
                let mut query = Query { p: point.as_vec3().into(), ..Query::default() };
                // A texture that stays in place lies on this surface, so the piece's normal and
                // footprint apply to it.
                if self.object_bounds.is_none() {
                    let (tangent, bitangent) = piece.normal.any_orthonormal_pair();
                    let width = piece.area.sqrt() as f32 / 2.0;
                    query.n = piece.normal.into();
                    query.dpdx = (tangent * width).into();
                    query.dpdy = (bitangent * width).into();
                }
                texture.look_up(&query)
            }
        }
    }

    /// Returns the untinted value in a box of uvw space, if it is known to be constant there.
    fn constant_in_uvw(&self, uvw: &Bounds) -> Option<Vec4> {
        let bordered = self.mapping.bordered_axes();
        let is_beyond = uvw.min.cmpgt(DVec3::ONE) | uvw.max.cmplt(DVec3::ZERO);
        if (is_beyond & bordered).any() {
            return Some(self.border);
        }
        let value = match &self.content {
            ObjectContent::Plain => Vec4::ONE,
            ObjectContent::Image(image) => image.constant(uvw, &self.mapping.wrap)?,
            ObjectContent::Shape(field) => {
                Vec4::splat(field.contains_box(&self.shape_space_bounds(uvw)?)?.into())
            }
            // The distance is clamped to 0 or 1 beyond half a span from the outline.
            ObjectContent::ShapeDistance { field, span } if self.object_bounds.is_none() => {
                let bounds = self.shape_space_bounds(uvw)?.grown(span / 2.0);
                Vec3::splat(field.contains_box(&bounds)?.into()).extend(1.0)
            }
            _ => return None,
        };
        let overhangs = uvw.min.cmplt(DVec3::ZERO) | uvw.max.cmpgt(DVec3::ONE);
        let crosses_border = (overhangs & bordered).any();
        (!crosses_border || value == self.border).then_some(value)
    }

    /// Takes a box of uvw space to a shape's own space. Returns `None` if it spans several repeats.
    fn shape_space_bounds(&self, uvw: &Bounds) -> Option<Bounds> {
        let Some(object) = self.object_bounds else {
            return Some(Bounds { min: uvw.min - 0.5, max: uvw.max - 0.5 });
        };
        let wrapped = self.mapping.wrapped_bounds(uvw)?;
        Some(Bounds {
            min: object.min + wrapped.min * object.size(),
            max: object.min + wrapped.max * object.size(),
        })
    }
}

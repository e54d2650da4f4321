//! Anything that can be laid on a model: a plain value, an array, a texture or a shape.

use glam::{DVec3, Mat3, Vec3, Vec4};
use octex_geometry::{Field, PerThread, Piece};
use octex_octree::{Bounds, Query, Result, Sampler};
use octex_volume::{CellCache, Solid};

use super::mapping::{Chart, Mapping};
use super::picture::Picture;

pub(super) enum Object {
    Plain,
    Picture(Box<Picture>),
    /// It lies in the unit cube.
    Volume(Box<Solid>, PerThread<CellCache>),
    Texture(Chosen),
    /// With a spread, it gives the distance to the shape as a contour's channel has it.
    Shape(Field, Option<f64>),
}

/// Some channels of a texture.
pub(super) struct Chosen {
    pub samplers: PerThread<Sampler>,
    pub rgb: [usize; 3],
    pub alpha: Option<usize>,
}

/// An object where it lies. Its values are premultiplied RGBA.
pub(super) struct Laid {
    pub object: Object,
    pub mapping: Mapping,
    /// The part of a shape's or a texture's own space that is its tile. Without one, it stays where
    /// it is.
    pub tile: Option<Bounds>,
    /// Takes its colours to the texture's primaries, and tints them.
    pub matrix: Mat3,
    pub border: Vec4,
    /// The size on the model of its finest detail; infinite if it has only edges.
    pub texel_size: f64,
}

/// Points along a piece that the edge of a shape is judged by.
const EDGE_POINTS: f64 = 5.0;

/// The most points along a piece, whatever the object's detail.
const MOST_POINTS: f64 = 64.0;

fn has_own_place(object: &Object) -> bool {
    matches!(object, Object::Shape(..) | Object::Texture(_))
}

impl Laid {
    #[inline]
    fn tinted(&self, value: Vec4) -> Vec4 {
        (self.matrix * value.truncate()).extend(value.w)
    }

    /// The mean over `piece`.
    #[inline]
    pub fn average(&self, piece: &Piece) -> Result<Vec4> {
        let mut sum = Vec4::ZERO;
        let mut outcome = Ok(());
        self.mapping.each_chart(piece.position, piece.normal.as_dvec3(), |chart, share| {
            let mean = match &self.object {
                Object::Picture(picture) => {
                    Ok(picture.average(piece, chart, &self.mapping, self.border))
                }
                _ => self.sampled(piece, chart),
            };
            match mean {
                Ok(mean) => sum += mean * share,
                Err(error) => outcome = Err(error),
            }
        });
        outcome.map(|()| self.tinted(sum))
    }

    fn sampled(&self, piece: &Piece, chart: &Chart) -> Result<Vec4> {
        let size = piece.bounds().size();
        let reach = chart.slopes.abs() * size;
        if let Some(value) = self.within(&Bounds { min: chart.at - reach, max: chart.at + reach }) {
            return Ok(value);
        }
        let longest = size.max_element();
        let spacing = match self.object {
            Object::Shape(_, Some(_)) => return self.at(chart.at, chart, piece),
            Object::Texture(_) if self.tile.is_none() => return self.at(chart.at, chart, piece),
            Object::Plain | Object::Shape(..) => longest / (2.0 * EDGE_POINTS),
            _ => self.texel_size.max(longest / MOST_POINTS),
        };
        let mut mean = Ok(Vec4::ZERO);
        piece.spread(DVec3::splat(spacing), |point, share| {
            if let Ok(sum) = mean {
                let at = chart.at + chart.slopes * (point - piece.position);
                mean = self.at(at, chart, piece).map(|value| sum + value * share);
            }
        });
        mean
    }

    /// From the tile, or beyond it, to the object's own space.
    #[inline]
    fn own(&self, at: DVec3) -> Option<DVec3> {
        match self.tile {
            Some(tile) => self.mapping.wrapped(at).map(|at| tile.min + at * tile.size()),
            None if has_own_place(&self.object) => Some(at - 0.5),
            None => self.mapping.wrapped(at),
        }
    }

    fn at(&self, at: DVec3, chart: &Chart, piece: &Piece) -> Result<Vec4> {
        let Some(own) = self.own(at) else { return Ok(self.border) };
        Ok(match &self.object {
            Object::Plain | Object::Picture(_) => Vec4::ONE,
            Object::Shape(field, None) => Vec4::splat(field.contains(own).into()),
            Object::Shape(field, Some(spread)) => {
                // The slope is taken along the surface, so the distance is too.
                let (value, gradient) = field.nearest(own);
                let gradient = chart.slopes.transpose()
                    * (gradient * self.tile.map_or(DVec3::ONE, |tile| tile.size()));
                let along = gradient
                    .reject_from(piece.normal.as_dvec3())
                    .length()
                    .max(gradient.length() / 8.0);
                Vec3::splat((0.5 - value / (along * spread).max(1e-300)).clamp(0.0, 1.0) as f32)
                    .extend(1.0)
            }
            Object::Volume(solid, caches) => {
                solid.finest(own, &mut caches.own()).map(|value| solid.as_rgba(value))?
            }
            Object::Texture(Chosen { samplers, rgb, alpha }) => {
                let mut query = Query { p: own.as_vec3().into(), ..Query::default() };
                if self.tile.is_none() {
                    let (across, up) = piece.normal.any_orthonormal_pair();
                    let side = piece.area.sqrt() as f32 / 2.0;
                    [query.n, query.dpdx, query.dpdy] =
                        [piece.normal, across * side, up * side].map(Into::into);
                }
                let mut sampler = samplers.own();
                let mut numbers = [0.0; octex_octree::MAX_CHANNELS];
                let numbers = &mut numbers[..sampler.channel_count()];
                let is_found = sampler.lookup(&query, numbers)? == octex_octree::Outcome::Found;
                Vec3::from(rgb.map(|index| numbers[index]))
                    .extend(alpha.map_or(is_found.into(), |index| numbers[index]))
            }
        })
    }

    /// Its value on any surface in `bounds`, if it has just one.
    pub fn constant(&self, bounds: &Bounds) -> Option<Vec4> {
        let value = self.within(&self.mapping.range(bounds))?;
        (!self.mapping.is_one_sided || value == Vec4::ZERO).then(|| self.tinted(value))
    }

    /// The same, in a box of the tile's space.
    fn within(&self, range: &Bounds) -> Option<Vec4> {
        let bordered = self.mapping.bordered();
        if ((range.min.cmpgt(DVec3::ONE) | range.max.cmplt(DVec3::ZERO)) & bordered).any() {
            return Some(self.border);
        }
        let inner = match &self.object {
            Object::Plain => Vec4::ONE,
            Object::Picture(picture) => picture.constant(range, &self.mapping.wrap)?,
            Object::Shape(field, None) => {
                let own = match self.tile {
                    None => Bounds { min: range.min - 0.5, max: range.max - 0.5 },
                    Some(tile) => {
                        let range = self.mapping.wrapped_box(range)?;
                        Bounds {
                            min: tile.min + range.min * tile.size(),
                            max: tile.min + range.max * tile.size(),
                        }
                    }
                };
                Vec4::splat(field.side_of(&own)?.into())
            }
            Object::Shape(field, Some(spread)) if self.tile.is_none() => {
                let own = Bounds { min: range.min - 0.5, max: range.max - 0.5 };
                Vec3::splat(field.side_of(&own.grown(spread / 2.0))?.into()).extend(1.0)
            }
            _ => return None,
        };
        let is_cut =
            ((range.min.cmplt(DVec3::ZERO) | range.max.cmpgt(DVec3::ONE)) & bordered).any();
        (!is_cut || inner == self.border).then_some(inner)
    }
}

//! A texture on one model, as the source of a texture on another model.
//!
//! Each piece of the new model looks the old texture up at the nearest point of the old model. Old
//! surface that faces the same way as the piece is preferred, so that the two sides of a thin sheet
//! keep their own paint.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::{DVec3, Vec3};
use octex_colour::{Colour, primaries_matrix};
use octex_geometry::{
    Body, FirstError, Implicit, Mesh, MeshRayCaster, Part, PerThread, Piece, Polygon, Ray, Source,
    Surface,
};
use octex_octree::build::StoredOctree;
use octex_octree::{
    Bounds, Channel, Channels, Error, Filter, OptionName, Precision, Primaries, Query, Result,
    Role, Sampler, Texture, TileId,
};
use rayon::prelude::*;

use super::colours::MISSING_COLOUR;
use crate::fit::check_texture_fits_model;

/// Two surfaces face the same way if the cosine between their normals is above this, which allows
/// a little over 90°.
const SAME_SIDE_COSINE: f64 = -0.1;

/// Every cosine is above this, so a search with it accepts surface that faces any way.
const ANY_SIDE_COSINE: f64 = -2.0;

/// The number of steps that are taken towards the surface of an implicit model.
const DESCENT_STEPS: usize = 12;

/// A model in its rest position.
#[derive(Clone, Copy)]
pub(crate) struct RestShape<'a> {
    /// The surface that the model's texture lies on.
    pub textured: Body<'a>,
    /// The model's true shape, if `textured` is only a control cage. It has the same triangles.
    pub subdivided: Option<&'a Mesh>,
}

impl<'a> RestShape<'a> {
    /// Returns the shape that distances are measured on.
    fn true_shape(&self) -> Body<'a> {
        self.subdivided.map_or(self.textured, Body::Mesh)
    }
}

/// A place to look the old texture up.
struct TexturePoint {
    position: DVec3,
    normal: DVec3,
}

/// Finds the nearest point of the old model.
enum NearestPointSearch<'a> {
    Mesh { textured: &'a Mesh, true_shape: &'a Mesh, caster: Box<MeshRayCaster<'a>> },
    Implicit(&'a Implicit),
}

impl<'a> NearestPointSearch<'a> {
    fn new(model: RestShape<'a>) -> Self {
        match model.textured {
            Body::Implicit(shape) => Self::Implicit(shape),
            Body::Mesh(textured) => {
                let true_shape = model.subdivided.unwrap_or(textured);
                Self::Mesh { textured, true_shape, caster: MeshRayCaster::new(true_shape).into() }
            }
        }
    }

    /// Returns the nearest point within `reach` of `point`, among those whose normal has a cosine
    /// above `min_cosine` with `facing`.
    fn nearest(
        &self,
        point: DVec3,
        facing: DVec3,
        reach: f64,
        min_cosine: f64,
    ) -> Option<TexturePoint> {
        match self {
            Self::Mesh { textured, true_shape, caster } => {
                let cosine = |part: Part| true_shape.area_normal(part).normalize().dot(facing);
                let hit = caster.closest_point(point, reach, |part| cosine(part) > min_cosine)?;
                Some(TexturePoint {
                    position: textured.point(hit.part, hit.weights),
                    normal: textured.area_normal(hit.part).normalize_or(facing),
                })
            }
            // An implicit model has no exact search, so two methods propose candidates.
            Self::Implicit(shape) => {
                let distance = |candidate: &TexturePoint| candidate.position.distance(point);
                crossings_along_normal(shape, point, facing, reach)
                    .chain(descend_to_surface(shape, point, reach))
                    .filter(|candidate| candidate.normal.dot(facing) > min_cosine)
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            }
        }
    }

    fn is_within_reach(&self, point: DVec3, reach: f64) -> bool {
        DVec3::AXES.iter().any(|&axis| self.nearest(point, axis, reach, ANY_SIDE_COSINE).is_some())
    }
}

/// Returns every place within `reach` where the line through `point` along `normal` crosses
/// `shape`.
fn crossings_along_normal(
    shape: &Implicit,
    point: DVec3,
    normal: DVec3,
    reach: f64,
) -> impl Iterator<Item = TexturePoint> {
    let mut ray = Ray { origin: point + normal * reach, direction: -normal };
    let mut remaining = 2.0 * reach;
    std::iter::from_fn(move || {
        let hit = shape.first_hit(&ray, remaining)?;
        let position = ray.at(hit.distance);
        // The ray starts again just past the hit, so that it does not find the same hit twice.
        let step = hit.distance + reach * 1e-4;
        ray.origin = ray.at(step);
        remaining -= step;
        Some(TexturePoint { position, normal: hit.normal })
    })
}

/// Follows the gradient of `shape` from `point`, and returns where that meets the surface, if it
/// does so within `reach`.
fn descend_to_surface(shape: &Implicit, point: DVec3, reach: f64) -> Option<TexturePoint> {
    let mut position = point;
    for _ in 0..DESCENT_STEPS {
        let (distance, normal) = shape.field().distance_and_normal(position);
        position -= normal * distance;
    }
    let (distance, normal) = shape.field().distance_and_normal(position);
    let has_arrived = distance.abs() < reach * 1e-3;
    (has_arrived && position.distance(point) <= reach).then_some(TexturePoint { position, normal })
}

/// The source that carries a texture from an old model to a new model.
pub(crate) struct TextureTransfer<'a> {
    old: NearestPointSearch<'a>,
    new: RestShape<'a>,
    reach: f64,
    channels: Channels,
    /// The value of new surface that is out of reach.
    missing_value: Vec<f32>,
    /// The size of the finest detail on each part of the new model.
    texel_sizes: Vec<f64>,
    samplers: PerThread<Sampler>,
    has_missed: AtomicBool,
    lookup_error: FirstError,
}

impl<'a> TextureTransfer<'a> {
    /// Prepares to carry `texture`, which was made on `old`, to `new`. New surface that is further
    /// than `reach` from `old` gets `fill`, or else the missing colour.
    pub fn new(
        texture: &Texture,
        old: RestShape<'a>,
        new: RestShape<'a>,
        reach: f64,
        fill: Option<Colour>,
    ) -> Result<Self> {
        check_texture_fits_model(texture, &old.textured)?;
        let search = NearestPointSearch::new(old);
        if !new.true_shape().points().any(|point| search.is_within_reach(point, reach)) {
            let cause = format!(
                "no point of the new model is within {reach:.3e} of the old model; give a larger value for {}",
                OptionName::Reach
            );
            return Err(Error::invalid(texture.path(), cause));
        }
        let texel_sizes = if old.subdivided.is_some() {
            // The old cells lie on the cage, away from the true shape, so they cannot be searched.
            vec![texture.description().grid.cell_size; new.textured.part_count() as usize]
        } else {
            finest_cells_within_reach(texture, new.true_shape(), reach)?
        };
        let channels = texture.description().channels.clone();
        Ok(Self {
            old: search,
            new,
            reach,
            missing_value: missing_value(&channels, fill),
            channels,
            texel_sizes,
            samplers: PerThread::new(|| Sampler::new(texture, Filter::Linear))?,
            has_missed: AtomicBool::new(false),
            lookup_error: FirstError::default(),
        })
    }

    /// Changes the precision of the new texture's channels, as [`Channels::with_precision`] does.
    pub fn with_precision(self, precision: Option<Precision>) -> Result<Self> {
        Ok(Self { channels: self.channels.with_precision(precision)?, ..self })
    }

    /// Tells whether any piece so far has been out of reach of the old model.
    pub fn has_missed(&self) -> bool {
        self.has_missed.load(Ordering::Relaxed)
    }
}

/// Returns a value that is `fill` or the missing colour in every colour, with alpha 1 and data 0.
fn missing_value(channels: &Channels, fill: Option<Colour>) -> Vec<f32> {
    let fill = Vec3::from(fill.map_or(MISSING_COLOUR, |Colour(rgb)| rgb));
    let colour = primaries_matrix(Primaries::default(), channels.primaries()) * fill;
    let number = |channel: &Channel| match channel.role {
        Role::Colour if channel.name.ends_with('G') => colour.y,
        Role::Colour if channel.name.ends_with('B') => colour.z,
        Role::Colour => colour.x,
        Role::Alpha => 1.0,
        Role::Data => 0.0,
    };
    channels.iter().map(number).collect()
}

/// Returns, for each part of `body`, the size of the finest cell of `texture` within `reach`.
fn finest_cells_within_reach(texture: &Texture, body: Body, reach: f64) -> Result<Vec<f64>> {
    let grid = texture.description().grid;
    let tiles = HashSet::<TileId>::from_iter(texture.tile_ids()?);
    let finest_cell = |part: Part| {
        let mut finest = TileId::ROOT.level;
        let mut pending = vec![TileId::ROOT];
        while finest < grid.depth
            && let Some(tile) = pending.pop()
        {
            finest = finest.max(tile.level);
            pending.extend(tile.children().filter(|child| {
                tiles.contains(child) && body.touches(part, &grid.tile_bounds(*child).grown(reach))
            }));
        }
        grid.cell_size_at(finest)
    };
    Ok((0..body.part_count()).into_par_iter().map(Part).map(finest_cell).collect())
}

impl Source for TextureTransfer<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let (centre, facing) = match self.new.subdivided {
            None => (piece.position, piece.normal.as_dvec3()),
            Some(mesh) => (
                mesh.point(piece.part, piece.moments.centroid),
                mesh.area_normal(piece.part).normalize_or_zero(),
            ),
        };
        let search = |min_cosine| self.old.nearest(centre, facing, self.reach, min_cosine);
        let nearest = search(SAME_SIDE_COSINE).or_else(|| search(ANY_SIDE_COSINE));
        let Some(TexturePoint { position, normal }) = nearest else {
            self.has_missed.store(true, Ordering::Relaxed);
            value.copy_from_slice(&self.missing_value);
            return;
        };
        // The footprint is a square that is half as wide as the piece.
        let (tangent, bitangent) = normal.any_orthonormal_pair();
        let width = piece.area.sqrt() / 2.0;
        let vectors = [position, normal, tangent * width, bitangent * width];
        let [p, n, dpdx, dpdy] = vectors.map(|vector| vector.as_vec3().to_array());
        let outcome = self.samplers.local().lookup(&Query { p, n, dpdx, dpdy }, value);
        self.lookup_error.value_or_default(outcome.map(drop));
    }

    fn constant_value(&self, _: Part, _: &Polygon, _: &Bounds, _: &mut [f32]) -> bool {
        false
    }

    fn check(&self) -> Result<()> {
        self.lookup_error.check()
    }
}

//! A texture on one model, as the source for a texture on another.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::DVec3;
use octex_colour::Colour;
use octex_geometry::{
    Body, FirstError, Implicit, Mesh, MeshRayCaster, Part, PerThread, Piece, Polygon, Ray, Source,
    Surface,
};
use octex_octree::build::StoredOctree;
use octex_octree::{
    Bounds, Channels, Error, Filter, Precision, Query, Result, Role, Sampler, Texture, TileId,
};
use rayon::prelude::*;

use crate::check_fit;
use crate::source::MAGENTA;

/// The old surface is preferred where it faces no further from the new than this: just over 90°.
const LEAST_COSINE: f64 = -0.1;

/// A model at rest.
#[derive(Clone, Copy)]
pub(crate) struct Skin<'a> {
    /// Where its texture is.
    pub textured: Body<'a>,
    /// Its true shape, if `textured` is only a control cage.
    pub smooth: Option<&'a Mesh>,
}

impl<'a> Skin<'a> {
    fn shape(&self) -> Body<'a> {
        self.smooth.map_or(self.textured, Body::Mesh)
    }
}

/// The old model, made ready for searches.
enum Old<'a> {
    Mesh { textured: &'a Mesh, shape: &'a Mesh, caster: Box<MeshRayCaster<'a>> },
    Implicit(&'a Implicit),
}

impl<'a> Old<'a> {
    fn new(skin: Skin<'a>) -> Self {
        match skin.textured {
            Body::Implicit(shape) => Self::Implicit(shape),
            Body::Mesh(textured) => {
                let shape = skin.smooth.unwrap_or(textured);
                Self::Mesh { textured, shape, caster: MeshRayCaster::new(shape).into() }
            }
        }
    }

    /// The position and normal in its texture of its nearest point within `reach`, of those whose
    /// normal has more than the `least` cosine with `facing`. An implicit one is searched along that,
    /// and by walking down its function.
    fn nearest(&self, point: DVec3, facing: DVec3, reach: f64, least: f64) -> Option<[DVec3; 2]> {
        match self {
            Self::Mesh { textured, shape, caster } => {
                let cosine = |part: Part| shape.area_normal(part).normalize().dot(facing);
                let hit = caster.nearest(point, reach, |part| cosine(part) > least)?;
                let normal = textured.area_normal(hit.part).normalize_or(facing);
                Some([textured.point(hit.part, hit.weights), normal])
            }
            Self::Implicit(shape) => {
                let mut ray = Ray { origin: point + facing * reach, direction: -facing };
                let mut left = 2.0 * reach;
                let hits = std::iter::from_fn(|| {
                    let hit = shape.first_hit(&ray, left)?;
                    let found = ray.at(hit.distance);
                    let step = hit.distance + reach * 1e-4;
                    ray.origin = ray.at(step);
                    left = left - step;
                    Some([found, hit.normal])
                });
                let walk = |at: DVec3, _| {
                    let (distance, normal) = shape.field().nearest(at);
                    at - normal * distance
                };
                let end = (0..12).fold(point, walk);
                let (left, normal) = shape.field().nearest(end);
                let walked = (left.abs() < reach * 1e-3 && end.distance(point) <= reach)
                    .then_some([end, normal]);
                let hits = hits.chain(walked).filter(|[_, normal]| normal.dot(facing) > least);
                hits.min_by(|a, b| a[0].distance(point).total_cmp(&b[0].distance(point)))
            }
        }
    }

    fn comes_within(&self, reach: f64, point: DVec3) -> bool {
        DVec3::AXES.iter().any(|&axis| self.nearest(point, axis, reach, -2.0).is_some())
    }
}

/// Gives each point of a new model the value at the nearest point of the old one that faces its way,
/// so that the two sides of a thin sheet keep their own paint.
pub(crate) struct Transfer<'a> {
    old: Old<'a>,
    new: Skin<'a>,
    reach: f64,
    channels: Channels,
    /// The value beyond reach.
    missing: Vec<f32>,
    texel_sizes: Vec<f64>,
    samplers: PerThread<Sampler>,
    has_missed: AtomicBool,
    failure: FirstError,
}

impl<'a> Transfer<'a> {
    /// `texture` was made on `old`. Whatever of `new` is over `reach` from that gets `fill`, or else
    /// the missing colour.
    pub fn new(
        texture: &Texture,
        old: Skin<'a>,
        new: Skin<'a>,
        reach: f64,
        fill: Option<Colour>,
    ) -> Result<Self> {
        check_fit(texture, &old.textured)?;
        let is_on_cage = old.smooth.is_some();
        let old = Old::new(old);
        if !new.shape().points().any(|point| old.comes_within(reach, point)) {
            return Err(Error::invalid(
                texture.path(),
                format!(
                    "no point of the new model is within {reach:.3e} of the old one; see --reach"
                ),
            ));
        }
        let channels = texture.description().channels.clone();
        let colour = octex_colour::primaries_matrix(Default::default(), channels.primaries())
            * glam::Vec3::from(fill.map_or(MAGENTA, |fill| fill.0));
        let missing = channels.iter().map(|channel| match channel.role {
            Role::Colour => {
                colour[["R", "G", "B"]
                    .iter()
                    .position(|&end| channel.name.ends_with(end))
                    .unwrap_or(0)]
            }
            role => f32::from(role == Role::Alpha),
        });
        Ok(Self {
            old,
            new,
            reach,
            missing: missing.collect(),
            channels,
            texel_sizes: match is_on_cage {
                false => texel_sizes(texture, new.shape(), reach)?,
                true => {
                    vec![texture.description().grid.cell_size; new.textured.part_count() as usize]
                }
            },
            samplers: PerThread::new(|| Sampler::new(texture, Filter::Linear))?,
            has_missed: false.into(),
            failure: FirstError::default(),
        })
    }

    /// Stores every channel so, if there is a precision, but for normals, which must be floats.
    pub(crate) fn with_precision(self, precision: Option<Precision>) -> Result<Self> {
        Ok(Self { channels: self.channels.with_precision(precision)?, ..self })
    }

    /// Whether any of the new mesh has been found to be beyond reach.
    pub fn has_missed(&self) -> bool {
        self.has_missed.load(Ordering::Relaxed)
    }
}

/// For each part, the finest cell that the texture has within `reach` of it.
fn texel_sizes(texture: &Texture, body: Body, reach: f64) -> Result<Vec<f64>> {
    let grid = texture.description().grid;
    let tiles = HashSet::<TileId>::from_iter(texture.tile_ids()?);
    let finest = |part: Part| {
        let mut level = TileId::ROOT.level;
        let mut pending = vec![TileId::ROOT];
        while let Some(tile) = pending.pop().filter(|_| level < grid.depth) {
            level = level.max(tile.level);
            pending.extend(tile.children().filter(|child| {
                tiles.contains(child) && body.touches(part, &grid.tile_bounds(*child).grown(reach))
            }));
        }
        grid.cell_size_at(level)
    };
    Ok((0..body.part_count()).into_par_iter().map(Part).map(finest).collect())
}

impl Source for Transfer<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let (position, facing) = match self.new.smooth {
            None => (piece.position, piece.normal.as_dvec3()),
            Some(mesh) => (
                mesh.point(piece.part, piece.moments.centre),
                mesh.area_normal(piece.part).normalize_or_zero(),
            ),
        };
        let within_reach = |least: f64| self.old.nearest(position, facing, self.reach, least);
        let Some([point, normal]) = within_reach(LEAST_COSINE).or_else(|| within_reach(-2.0))
        else {
            self.has_missed.store(true, Ordering::Relaxed);
            return value.copy_from_slice(&self.missing);
        };
        let (across, up) = normal.any_orthonormal_pair();
        let side = piece.area.sqrt() / 2.0;
        let vectors = [point, normal, across * side, up * side];
        let [p, n, dpdx, dpdy] = vectors.map(|vector| vector.as_vec3().to_array());
        self.failure
            .unless(self.samplers.own().lookup(&Query { p, n, dpdx, dpdy }, value).map(drop));
    }

    fn constant(&self, _: Part, _: &Polygon, _: &Bounds, _: &mut [f32]) -> bool {
        false
    }

    fn check(&self) -> Result<()> {
        self.failure.check()
    }
}

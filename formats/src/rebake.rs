//! A texture on one model, as the source for a texture on another.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use octex_geometry::{Mesh, Part, Piece, Polygon, RayCaster, Source, Surface};
use octex_octree::build::Stored;
use octex_octree::{
    Channels, Error, Filter, Precision, Query, Result, Role, Sampler, Texture, TileId,
};
use rayon::prelude::*;

use crate::source::MAGENTA;
use crate::{Colour, check_fit};

/// The old surface is preferred where it faces no further from the new than this: just over 90°.
const LEAST_COSINE: f64 = -0.1;

/// A model's triangles, twice. They are the same unless its texture is kept on a control cage.
#[derive(Clone, Copy)]
pub(crate) struct Skin<'a> {
    /// Where its texture is.
    pub textured: &'a Mesh,
    /// Its true shape at rest.
    pub shape: &'a Mesh,
}

/// Gives each point of a new mesh the value at the nearest point of the old one that faces its way,
/// so that the two sides of a thin sheet keep their own paint.
pub(crate) struct Transfer<'a> {
    old: Skin<'a>,
    new: Skin<'a>,
    /// Of the old shape.
    caster: RayCaster<'a>,
    reach: f64,
    channels: Channels,
    /// The value beyond reach.
    missing: Vec<f32>,
    texel_sizes: Vec<f64>,
    /// One for each thread.
    samplers: Vec<Mutex<Sampler>>,
    has_missed: AtomicBool,
    failure: Mutex<Option<Error>>,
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
        check_fit(texture, old.textured)?;
        let caster = RayCaster::new(old.shape);
        if !new.shape.points.iter().any(|&point| caster.nearest(point, reach, |_| true).is_some()) {
            return Err(Error::invalid(
                texture.path(),
                format!(
                    "no point of the new model is within {reach:.3e} of the old one; see --reach"
                ),
            ));
        }
        let channels = texture.description().channels.clone();
        let colour = crate::primaries_matrix(Default::default(), channels.primaries())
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
        let samplers = (0..rayon::current_num_threads())
            .map(|_| Sampler::new(texture, Filter::Linear).map(Mutex::new));
        Ok(Self {
            old,
            new,
            caster,
            reach,
            missing: missing.collect(),
            channels,
            texel_sizes: match std::ptr::eq(old.textured, old.shape) {
                true => texel_sizes(texture, new.shape, reach)?,
                false => vec![texture.description().grid.cell_size; new.shape.triangles.len()],
            },
            samplers: samplers.collect::<Result<_>>()?,
            has_missed: false.into(),
            failure: Mutex::default(),
        })
    }

    /// Stores every channel so, if there is a precision, but for normals, which must be floats.
    pub(crate) fn with_precision(self, precision: Option<Precision>) -> Result<Self> {
        Ok(Self { channels: crate::source::with_precision(&self.channels, precision)?, ..self })
    }

    /// Whether any of the new mesh has been found to be beyond reach.
    pub fn has_missed(&self) -> bool {
        self.has_missed.load(Ordering::Relaxed)
    }
}

/// For each triangle, the finest cell that the texture has within `reach` of it.
fn texel_sizes(texture: &Texture, mesh: &Mesh, reach: f64) -> Result<Vec<f64>> {
    let (grid, tiles) =
        (texture.description().grid, HashSet::<TileId>::from_iter(texture.tile_ids()?));
    let finest = |part: Part| {
        let (mut level, mut pending) = (TileId::ROOT.level, vec![TileId::ROOT]);
        while let Some(tile) = pending.pop().filter(|_| level < grid.depth) {
            level = level.max(tile.level);
            pending.extend(tile.children().filter(|child| {
                tiles.contains(child) && mesh.touches(part, &grid.tile_bounds(*child).grown(reach))
            }));
        }
        grid.cell_size_at(level)
    };
    Ok((0..mesh.part_count()).into_par_iter().map(Part).map(finest).collect())
}

impl Source for Transfer<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let (position, facing) = (
            self.new.shape.point(piece.part, piece.moments.centre),
            self.new.shape.area_normal(piece.part).normalize_or_zero(),
        );
        let cosine = |part: Part| self.old.shape.area_normal(part).normalize().dot(facing);
        let within_reach =
            |least: f64| self.caster.nearest(position, self.reach, |part| cosine(part) > least);
        let Some(hit) = within_reach(LEAST_COSINE).or_else(|| within_reach(-2.0)) else {
            self.has_missed.store(true, Ordering::Relaxed);
            return value.copy_from_slice(&self.missing);
        };
        let normal = self.old.textured.area_normal(hit.part).normalize_or(facing);
        let (across, up) = normal.any_orthonormal_pair();
        let side = piece.area.sqrt() / 2.0;
        let vectors =
            [self.old.textured.point(hit.part, hit.weights), normal, across * side, up * side];
        let [p, n, dpdx, dpdy] = vectors.map(|vector| vector.as_vec3().to_array());
        let sampler =
            &self.samplers[rayon::current_thread_index().unwrap_or(0) % self.samplers.len()];
        if let Err(error) = sampler
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .lookup(&Query { p, n, dpdx, dpdy }, value)
        {
            self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        }
    }

    fn constant(&self, _: Part, _: &Polygon, _: &mut [f32]) -> bool {
        false
    }

    fn check(&self) -> Result<()> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

//! Putting a host's query into the octree's own terms.
//!
//! A [`LookupSite`] is a fixed-point position, a unit normal, and the two levels that bracket the
//! footprint. Nearly every query takes a path with no branches and mostly single precision, which
//! also reports whether its result is valid. A query with no normal, or with extreme numbers, is
//! then done again in double precision.

use glam::{DAffine3, DVec3, IVec3, Vec3};

use super::options::{Query, SamplerOptions};
use crate::error::{Error, Result};
use crate::file::Texture;
use crate::tree::Level;

/// The highest value that the `max_taps` option may have.
const MAX_TAPS_LIMIT: u32 = 256;

/// A position in fixed-point form. The root cube runs from 0 to 2³⁰, so one shift gives the cell at
/// any level. A query's floats have 24 bits, so none of their precision is lost.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FixedPoint(pub IVec3);

impl FixedPoint {
    const BITS: u32 = 30;
    const ROOT_WIDTH: f64 = (1 << Self::BITS) as f64;

    /// Rounds a point, and tells whether it is within reach of the root cell's filter, which
    /// extends half the root's width beyond the root cube. A point that is out of reach has no
    /// meaning.
    #[inline(always)]
    fn new(fixed: DVec3) -> (Self, bool) {
        // Adding this leaves the rounded number in the low bits of the sum. Anything too large, or
        // not finite, changes the high bits too.
        const ROUNDER: f64 = (3u64 << 51) as f64 + FixedPoint::ROOT_WIDTH / 2.0;
        let [x, y, z] = [fixed.x + ROUNDER, fixed.y + ROUNDER, fixed.z + ROUNDER];
        let [x, y, z] = [x, y, z].map(|sum| sum.to_bits() ^ ((3u64 << 51) as f64).to_bits());
        let from_limit = IVec3::new(x as i32, y as i32, z as i32);
        (Self(from_limit.wrapping_sub(IVec3::splat(1 << 29))), (x | y | z) >> (Self::BITS + 1) == 0)
    }

    #[inline(always)]
    fn in_reach(fixed: DVec3) -> Option<Self> {
        let (point, is_in_reach) = Self::new(fixed);
        is_in_reach.then_some(point)
    }

    /// Returns the point moved by `offset`, or `None` if that takes it out of reach.
    #[inline(always)]
    pub fn moved(self, offset: DVec3) -> Option<Self> {
        Self::in_reach(self.0.as_dvec3() + offset)
    }

    /// Returns the cell of `level` that holds the point.
    #[inline(always)]
    pub fn cell(self, level: Level) -> IVec3 {
        self.0 >> (Self::BITS - level.number())
    }

    /// Returns the lowest of the eight cells whose centres surround the point, and how far the
    /// point is from that centre toward the next along each axis.
    #[inline(always)]
    pub fn between_centres(self, level: Level) -> (IVec3, [f32; 3]) {
        let shift = Self::BITS - level.number();
        let from_centre = self.0.wrapping_sub(IVec3::splat(1 << shift >> 1));
        // Lowering the exponent of 1 gives the reciprocal of the cell's width with no division.
        let cell_per_unit = f32::from_bits(1f32.to_bits() - (shift << 23));
        let within = from_centre & ((1 << shift) - 1);
        (from_centre >> shift, (within.as_vec3() * cell_per_unit).to_array())
    }
}

/// The two levels whose cells bracket a footprint.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LevelBlend {
    /// The finer of the two levels.
    pub level: Level,
    /// The weight of the coarser level, which is below 1.
    pub blend: f32,
}

/// Where to look, with what normal, and how finely.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LookupSite {
    pub point: FixedPoint,
    /// The unit normal, or zero if the query has none.
    pub normal: Vec3,
    pub levels: LevelBlend,
}

impl LookupSite {
    /// Tells whether the query had no normal.
    #[inline(always)]
    pub fn lacks_normal(&self) -> bool {
        self.normal == Vec3::ZERO
    }
}

/// The transform from a host's space into texture space.
pub(super) struct QueryTransform {
    points: DAffine3,
    /// For a solid texture, this turns every normal into +x, which all its cells face.
    normals: DAffine3,
}

impl QueryTransform {
    /// Returns the point, the normal and the two axes of the footprint in texture space.
    #[inline(always)]
    fn apply(transform: Option<&Self>, query: &Query) -> [DVec3; 4] {
        let [p, n, dx, dy] =
            [query.p, query.n, query.dpdx, query.dpdy].map(|vector| Vec3::from(vector).as_dvec3());
        let Some(Self { points, normals }) = transform else { return [p, n, dx, dy] };
        [
            points.transform_point3(p),
            normals.transform_point3(n),
            points.matrix3 * dx,
            points.matrix3 * dy,
        ]
    }
}

/// What a sampler needs to place queries: the grid, and the options that act on queries.
pub(super) struct QueryMapping {
    /// This is `None` for the identity.
    pub transform: Option<QueryTransform>,
    origin: DVec3,
    /// The scale from texture space to the units of [`FixedPoint`].
    to_fixed: f64,
    /// The scale from a footprint's length to finest cells, which includes the `width` option.
    to_cells: f64,
    /// The same scale as `to_cells`, in single precision.
    to_cells_f32: f32,
    /// The `blur` option, in finest cells.
    pub blur: f32,
    /// The width of a finest cell, in the units of [`FixedPoint`].
    pub cell_in_fixed: f64,
    depth: Level,
    /// The finest level that has any cell. Pruning may have left the levels below it empty.
    pub finest: Level,
}

impl QueryMapping {
    pub fn new(texture: &Texture, options: &SamplerOptions) -> Result<Self> {
        for (name, value) in [("filter width", options.width), ("blur", options.blur)] {
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::Request(format!("the {name} must be 0 or more, not {value}")));
            }
        }
        if !(1..=MAX_TAPS_LIMIT).contains(&options.max_taps) {
            return Err(Error::Request(format!(
                "the limit on anisotropic taps must be from 1 to {MAX_TAPS_LIMIT}, not {}",
                options.max_taps
            )));
        }
        let points = options.to_texture;
        let normals = points.matrix3.inverse().transpose();
        if !(points.is_finite() && normals.is_finite()) {
            return Err(Error::Request("the matrix into texture space has no inverse".into()));
        }
        let grid = &texture.description().grid;
        let stored_levels = texture.levels().filter(|(_, size)| size.tiles > 0);
        let is_solid = texture.description().is_solid;
        let normals = if is_solid {
            DAffine3 { translation: DVec3::X, ..DAffine3::ZERO }
        } else {
            DAffine3::from_mat3(normals)
        };
        let transform = (is_solid || points != DAffine3::IDENTITY)
            .then_some(QueryTransform { points, normals });
        let to_cells = f64::from(options.width) / grid.cell_size;
        Ok(Self {
            transform,
            to_cells_f32: to_cells as f32,
            origin: grid.origin,
            to_fixed: FixedPoint::ROOT_WIDTH / grid.cell_size_at(Level::ROOT),
            to_cells,
            blur: (f64::from(options.blur) / grid.cell_size).min(1e9) as f32,
            cell_in_fixed: FixedPoint::ROOT_WIDTH / f64::from(grid.depth.cells()),
            depth: grid.depth,
            finest: stored_levels.last().map_or(Level::ROOT, |(level, _)| level),
        })
    }

    /// Returns the site of a query, and whether the site is valid. It is not valid if the query has
    /// no normal, or has a number that is extreme.
    #[inline(always)]
    pub fn fast_site(&self, query: &Query) -> (LookupSite, bool) {
        match &self.transform {
            None => self.fast_site_with(None, query),
            Some(transform) => self.fast_site_with(Some(transform), query),
        }
    }

    /// Does [`QueryMapping::fast_site`] for a caller that has already tested for a transform. No
    /// branch is left, so the compiler vectorises a loop of these calls.
    #[inline(always)]
    pub fn fast_site_with(
        &self,
        transform: Option<&QueryTransform>,
        query: &Query,
    ) -> (LookupSite, bool) {
        let [p, n, dx, dy] = QueryTransform::apply(transform, query);
        let n = n.as_vec3();
        let normal_squared = n.length_squared();
        let dx_squared = (dx.as_vec3() * self.to_cells_f32).length_squared();
        let dy_squared = (dy.as_vec3() * self.to_cells_f32).length_squared();
        let (point, is_in_reach) = FixedPoint::new((p - self.origin) * self.to_fixed);
        let longer_squared = if dx_squared > dy_squared { dx_squared } else { dy_squared };
        let levels = self.levels_for(longer_squared.sqrt() + self.blur);
        let site = LookupSite { point, normal: n * (1.0 / normal_squared.sqrt()), levels };
        let has_normal = normal_squared > 1e-30;
        // This is false for a NaN or an infinity too.
        let is_moderate = normal_squared + dx_squared + dy_squared < 1e18;
        (site, has_normal & is_moderate & is_in_reach)
    }

    /// Returns the site of any query, or `None` if the point is far outside or not finite.
    #[inline(always)]
    pub fn site(&self, query: &Query) -> Option<LookupSite> {
        match self.fast_site(query) {
            (site, true) => Some(site),
            _ => self.general_site(query),
        }
    }

    #[inline(never)]
    fn general_site(&self, query: &Query) -> Option<LookupSite> {
        let (point, normal, [dx, dy]) = self.in_grid(query)?;
        Some(LookupSite {
            point,
            normal,
            levels: self.levels_for(dx.length().max(dy.length()) as f32 + self.blur),
        })
    }

    /// Returns how far the filter reaches from a query's point, along the unit `direction` in the
    /// query's own space. It reaches to the edge of the footprint, and at least one finest cell.
    pub fn reach(&self, query: &Query, direction: DVec3) -> f64 {
        let in_texture = self
            .transform
            .as_ref()
            .map_or(direction, |transform| transform.points.matrix3 * direction);
        let axes = self.in_grid(query).map_or([DVec3::ZERO; 2], |(.., axes)| axes);
        let along = axes.map(|axis| axis.dot(in_texture.normalize()));
        let cells = (along[0].hypot(along[1]) + f64::from(self.blur)).max(1.0);
        cells * self.cell_in_fixed / self.to_fixed / in_texture.length()
    }

    /// Returns the point, the unit normal, and the axes of the footprint in finest cells. Double
    /// precision keeps every square in range.
    #[inline(always)]
    pub fn in_grid(&self, query: &Query) -> Option<(FixedPoint, Vec3, [DVec3; 2])> {
        let [p, n, dx, dy] = QueryTransform::apply(self.transform.as_ref(), query);
        // No root cube is a billion cells wide, so shrinking a larger footprint changes nothing.
        let axes = [dx * self.to_cells, dy * self.to_cells];
        let [dx, dy] = if axes[0].length_squared() + axes[1].length_squared() < 1e18 {
            axes
        } else if dx.is_finite() && dy.is_finite() {
            std::hint::cold_path();
            let scale = self.to_cells.min(1e9 / dx.abs().max(dy.abs()).max_element());
            [dx * scale, dy * scale]
        } else {
            [DVec3::ZERO; 2]
        };
        let point = FixedPoint::in_reach((p - self.origin) * self.to_fixed)?;
        Some((point, n.normalize_or_zero().as_vec3(), [dx, dy]))
    }

    /// Returns the levels for a footprint that is `cells` finest cells wide. The blend is linear in
    /// the width, so a float's exponent gives the level and its mantissa gives the blend.
    #[inline(always)]
    pub fn levels_for(&self, cells: f32) -> LevelBlend {
        let bits = if cells > 1.0 { cells } else { 1.0 }.to_bits();
        let level = self.depth.coarser((bits >> 23) - 127);
        let has_blend = (level > Level::ROOT) & (level <= self.finest);
        let blend =
            if has_blend { f32::from_bits(bits & 0x7f_ffff | 1f32.to_bits()) - 1.0 } else { 0.0 };
        LevelBlend { level: level.min(self.finest), blend }
    }
}

//! Turning a host's query into the octree's own terms.

use glam::{DAffine3, DVec3, IVec3, Vec3};

use super::{Query, SamplerOptions};
use crate::{Error, Level, Result, Texture};

/// The highest cap on the taps of an anisotropic lookup.
const MOST_TAPS: u32 = 256;

/// A point in fixed point: the root cube runs from 0 to 2³⁰, so a cell's position at any level is a
/// shift away. A query's floats have 24 bits, so nothing that they can say is lost.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point(pub IVec3);

impl Point {
    const BITS: u32 = 30;
    const ROOT_SIDE: f64 = (1 << Self::BITS) as f64;

    /// Also says whether the root cell's filter reaches it: that is half a side beyond the root
    /// cube. Otherwise the point has no meaning.
    #[inline(always)]
    fn new(fixed: DVec3) -> (Self, bool) {
        // Adding this leaves the rounded number in the low bits of the sum. Anything too large, or
        // not finite, changes the high bits too.
        const ROUNDER: f64 = (3u64 << 51) as f64 + Point::ROOT_SIDE / 2.0;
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

    /// `None` if that takes it out of reach.
    #[inline(always)]
    pub fn moved(self, by: DVec3) -> Option<Self> {
        Self::in_reach(self.0.as_dvec3() + by)
    }

    /// The cell that holds it.
    #[inline(always)]
    pub fn cell(self, level: Level) -> IVec3 {
        self.0 >> (Self::BITS - level.number())
    }

    /// The lowest of the eight cells whose centres surround it, and how far it is from that centre
    /// toward the next along each axis.
    #[inline(always)]
    pub fn between_centres(self, level: Level) -> (IVec3, [f32; 3]) {
        let shift = Self::BITS - level.number();
        let from_centre = self.0.wrapping_sub(IVec3::splat(1 << shift >> 1));
        let cell_per_unit = f32::from_bits(1f32.to_bits() - (shift << 23));
        let within = from_centre & ((1 << shift) - 1);
        (from_centre >> shift, (within.as_vec3() * cell_per_unit).to_array())
    }
}

/// The two levels whose cells bracket a footprint.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Detail {
    /// The finer of the two.
    pub level: Level,
    /// The share of the coarser one, below 1.
    pub blend: f32,
}

/// Where, toward what and how finely to look.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Site {
    pub point: Point,
    /// Of unit length, or zero if unknown.
    pub normal: Vec3,
    pub detail: Detail,
}

impl Site {
    /// Whether the query had no normal.
    #[inline(always)]
    pub fn is_blind(&self) -> bool {
        self.normal == Vec3::ZERO
    }
}

/// From a host's space into texture space.
pub(super) struct Transform {
    points: DAffine3,
    /// A solid texture's turns every normal into +x, which all its cells face.
    normals: DAffine3,
}

impl Transform {
    /// The point, the normal and the footprint's sides in texture space.
    #[inline(always)]
    fn apply(this: Option<&Self>, query: &Query) -> [DVec3; 4] {
        let [p, n, dx, dy] =
            [query.p, query.n, query.dpdx, query.dpdy].map(|vector| Vec3::from(vector).as_dvec3());
        let Some(Self { points, normals }) = this else { return [p, n, dx, dy] };
        [
            points.transform_point3(p),
            normals.transform_point3(n),
            points.matrix3 * dx,
            points.matrix3 * dy,
        ]
    }
}

/// What a sampler needs to place queries: the grid, and the options that act on queries.
pub(super) struct Frame {
    /// `None` for the identity.
    pub transform: Option<Transform>,
    origin: DVec3,
    /// From texture space to the units of [`Point`].
    to_fixed: f64,
    /// From a footprint's length to finest cells, the filter width included.
    to_cells: f64,
    /// `to_cells` in single precision.
    plain_scale: f32,
    /// In finest cells.
    pub blur: f32,
    /// A finest cell, in the units of [`Point`].
    pub cell_in_fixed: f64,
    depth: Level,
    /// Pruning may leave the levels below this empty.
    pub finest: Level,
}

impl Frame {
    pub fn new(texture: &Texture, options: &SamplerOptions) -> Result<Self> {
        for (name, value) in [("filter width", options.width), ("blur", options.blur)] {
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::Request(format!("the {name} must be 0 or more, not {value}")));
            }
        }
        if !(1..=MOST_TAPS).contains(&options.max_taps) {
            return Err(Error::Request(format!(
                "the most taps must be from 1 to {MOST_TAPS}, not {}",
                options.max_taps
            )));
        }
        let points = options.to_texture;
        let normals = points.matrix3.inverse().transpose();
        if !(points.is_finite() && normals.is_finite()) {
            return Err(Error::Request("the matrix into texture space has no inverse".into()));
        }
        let grid = &texture.description().grid;
        let stored = texture.levels().filter(|(_, size)| size.tiles > 0);
        let is_solid = texture.description().is_solid;
        let normals = match is_solid {
            true => DAffine3 { translation: DVec3::X, ..DAffine3::ZERO },
            false => DAffine3::from_mat3(normals),
        };
        let transform =
            (is_solid || points != DAffine3::IDENTITY).then_some(Transform { points, normals });
        let to_cells = f64::from(options.width) / grid.cell_size;
        Ok(Self {
            transform,
            plain_scale: to_cells as f32,
            origin: grid.origin,
            to_fixed: Point::ROOT_SIDE / grid.cell_size_at(Level::ROOT),
            to_cells,
            blur: (f64::from(options.blur) / grid.cell_size).min(1e9) as f32,
            cell_in_fixed: Point::ROOT_SIDE / f64::from(grid.depth.cells()),
            depth: grid.depth,
            finest: stored.last().map_or(Level::ROOT, |(level, _)| level),
        })
    }

    /// The site of a query, and whether that is right. It is unless the query needs care: it has no
    /// normal, or something in it is extreme.
    #[inline(always)]
    pub fn plain_site(&self, query: &Query) -> (Site, bool) {
        match &self.transform {
            None => self.plain_site_with(None, query),
            Some(transform) => self.plain_site_with(Some(transform), query),
        }
    }

    /// [`Frame::plain_site`] for a caller that has looked whether there is a transform. That leaves
    /// no branch, so a loop of these is done in vectors.
    #[inline(always)]
    pub fn plain_site_with(&self, transform: Option<&Transform>, query: &Query) -> (Site, bool) {
        let [p, n, dx, dy] = Transform::apply(transform, query);
        let (n, nn) = (n.as_vec3(), n.as_vec3().length_squared());
        let xx = (dx.as_vec3() * self.plain_scale).length_squared();
        let yy = (dy.as_vec3() * self.plain_scale).length_squared();
        let (point, is_in_reach) = Point::new((p - self.origin) * self.to_fixed);
        let detail = self.detail(if xx > yy { xx } else { yy }.sqrt() + self.blur);
        (
            Site { point, normal: n * (1.0 / nn.sqrt()), detail },
            (nn > 1e-30) & (nn + xx + yy < 1e18) & is_in_reach,
        )
    }

    /// The site of any query; `None` if the point is far outside or not finite.
    #[inline(always)]
    pub fn site(&self, query: &Query) -> Option<Site> {
        match self.plain_site(query) {
            (site, true) => Some(site),
            _ => self.careful_site(query),
        }
    }

    #[inline(never)]
    fn careful_site(&self, query: &Query) -> Option<Site> {
        let (point, normal, [dx, dy]) = self.in_grid(query)?;
        Some(Site {
            point,
            normal,
            detail: self.detail(dx.length().max(dy.length()) as f32 + self.blur),
        })
    }

    /// How far from a query's point, along the unit `direction` in its own space, the filter reaches:
    /// to the edge of the footprint, and at least one finest cell.
    pub fn reach(&self, query: &Query, direction: DVec3) -> f64 {
        let in_texture =
            self.transform.as_ref().map_or(direction, |to| to.points.matrix3 * direction);
        let sides = self.in_grid(query).map_or([DVec3::ZERO; 2], |(.., sides)| sides);
        let along = sides.map(|side| side.dot(in_texture.normalize()));
        let cells = (along[0].hypot(along[1]) + f64::from(self.blur)).max(1.0);
        cells * self.cell_in_fixed / self.to_fixed / in_texture.length()
    }

    /// The point, the unit normal, and the sides of the footprint in finest cells. Doubles keep
    /// every square in range.
    #[inline(always)]
    pub fn in_grid(&self, query: &Query) -> Option<(Point, Vec3, [DVec3; 2])> {
        let [p, n, dx, dy] = Transform::apply(self.transform.as_ref(), query);
        // No root cube is a billion cells wide, so shrinking a larger footprint changes nothing.
        let sides = [dx * self.to_cells, dy * self.to_cells];
        let [dx, dy] = if sides[0].length_squared() + sides[1].length_squared() < 1e18 {
            sides
        } else if dx.is_finite() && dy.is_finite() {
            std::hint::cold_path();
            let scale = self.to_cells.min(1e9 / dx.abs().max(dy.abs()).max_element());
            [dx * scale, dy * scale]
        } else {
            [DVec3::ZERO; 2]
        };
        let point = Point::in_reach((p - self.origin) * self.to_fixed)?;
        Some((point, n.normalize_or_zero().as_vec3(), [dx, dy]))
    }

    /// The levels for a footprint `cells` finest cells wide. The blend is linear in the width, so
    /// a float's exponent and mantissa are the whole answer.
    #[inline(always)]
    pub fn detail(&self, cells: f32) -> Detail {
        let bits = if cells > 1.0 { cells } else { 1.0 }.to_bits();
        let level = self.depth.coarser((bits >> 23) - 127);
        let blends = (level > Level::ROOT) & (level <= self.finest);
        let blend =
            if blends { f32::from_bits(bits & 0x7f_ffff | 1f32.to_bits()) - 1.0 } else { 0.0 };
        Detail { level: level.min(self.finest), blend }
    }
}

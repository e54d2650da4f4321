//! Turning a host's query into the octree's own terms.

use glam::{DAffine3, DMat3, DVec3, I64Vec3, IVec3, Vec3};

use super::{Query, SamplerOptions};
use crate::{Error, Level, Result, Texture};

/// A point in fixed point: the root cube runs from 0 to 2⁴⁸, so a cell's position at any level is
/// a shift away, and the finest level keeps 24 bits for the place within a cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point(I64Vec3);

impl Point {
    const BITS: u32 = 48;
    const ROOT_SIDE: f64 = (1u64 << Self::BITS) as f64;

    /// The unit of the fractions that [`Point::between_centres`] gives.
    pub const FRACTION: f32 = 1.0 / (1 << 24) as f32;

    /// `None` beyond the reach of the root cell's filter, which is half its side.
    #[inline(always)]
    fn new(fixed: DVec3) -> Option<Self> {
        // Adding this leaves the rounded number in the low bits of the sum. Anything too large, or
        // not finite, changes the high bits too.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let round = |v: f64| (v + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
        Self(I64Vec3::new(round(fixed.x), round(fixed.y), round(fixed.z))).reached()
    }

    #[inline(always)]
    fn reached(self) -> Option<Self> {
        let from_limit = self.0.wrapping_add(I64Vec3::splat(1 << (Self::BITS - 1)));
        ((from_limit.x | from_limit.y | from_limit.z) >> (Self::BITS + 1) == 0).then_some(self)
    }

    /// The cell that holds it.
    #[inline(always)]
    pub fn cell(self, level: Level) -> IVec3 {
        (self.0 >> (Self::BITS - level.number())).as_ivec3()
    }

    /// The lowest of the eight cells whose centres surround it, and how far it is from that centre
    /// toward the next along each axis.
    #[inline(always)]
    pub fn between_centres(self, level: Level) -> (IVec3, [u32; 3]) {
        let from_centre: I64Vec3 = (self.0 >> (Self::BITS - 24 - level.number())) - (1 << 23);
        ((from_centre >> 24u32).as_ivec3(), (from_centre.as_uvec3() & 0xff_ffff).to_array())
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

/// What a sampler needs to place queries: the grid, and the options that act on queries.
pub(super) struct Frame {
    /// Into texture space, for points and for normals.
    transform: Option<(DAffine3, DMat3)>,
    origin: DVec3,
    /// From texture space to the units of [`Point`].
    to_fixed: f64,
    /// From a footprint's length to finest cells, the filter width included.
    to_cells: f64,
    /// In finest cells.
    blur: f32,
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
        let matrix = options.to_texture;
        let for_normals = matrix.matrix3.inverse().transpose();
        if !(matrix.is_finite() && for_normals.is_finite()) {
            return Err(Error::Request("the matrix into texture space has no inverse".into()));
        }
        let grid = &texture.description().grid;
        let stored = texture.levels().filter(|(_, size)| size.tiles > 0);
        Ok(Self {
            transform: (matrix != DAffine3::IDENTITY).then_some((matrix, for_normals)),
            origin: grid.origin,
            to_fixed: Point::ROOT_SIDE / grid.cell_size_at(Level::ROOT),
            to_cells: f64::from(options.width) / grid.cell_size,
            blur: (f64::from(options.blur) / grid.cell_size).min(1e9) as f32,
            depth: grid.depth,
            finest: stored.last().map_or(Level::ROOT, |(level, _)| level),
        })
    }

    /// `None` if the point is far outside or not finite.
    #[inline(always)]
    pub fn site(&self, query: &Query) -> Option<Site> {
        let (point, [normal, dx, dy]) = self.in_grid(query)?;
        let longer = dx.length_squared().max(dy.length_squared()).sqrt();
        Some(Site { point, normal, detail: self.detail(longer + self.blur) })
    }

    /// The point, the unit normal, and the sides of the footprint in finest cells.
    #[inline(always)]
    fn in_grid(&self, query: &Query) -> Option<(Point, [Vec3; 3])> {
        let (n, scale) = (Vec3::from(query.n), self.to_cells as f32);
        let (dx, dy) = (Vec3::from(query.dpdx) * scale, Vec3::from(query.dpdy) * scale);
        let (nn, area) = (n.length_squared(), dx.length_squared() + dy.length_squared());
        if self.transform.is_some() || !(nn > 1e-30 && nn + area < 1e18) {
            return self.in_grid_with_care(query);
        }
        let point = Point::new((Vec3::from(query.p).as_dvec3() - self.origin) * self.to_fixed)?;
        Some((point, [n * (1.0 / nn.sqrt()), dx, dy]))
    }

    /// In doubles, which keep every square in range.
    #[inline(never)]
    fn in_grid_with_care(&self, query: &Query) -> Option<(Point, [Vec3; 3])> {
        let [mut p, mut n, mut dx, mut dy] =
            [query.p, query.n, query.dpdx, query.dpdy].map(|v| Vec3::from(v).as_dvec3());
        if let Some((matrix, for_normals)) = &self.transform {
            (p, n) = (matrix.transform_point3(p), for_normals * n);
            (dx, dy) = (matrix.matrix3 * dx, matrix.matrix3 * dy);
        }
        // No root cube is a billion cells wide, so shrinking a larger footprint changes nothing.
        let extent = dx.abs().max(dy.abs()).max_element();
        let scale = self.to_cells.min(1e9 / extent);
        let [dx, dy] = if dx.is_finite() && dy.is_finite() {
            [dx * scale, dy * scale]
        } else {
            [DVec3::ZERO; 2]
        };
        let point = Point::new((p - self.origin) * self.to_fixed)?;
        Some((point, [n.normalize_or_zero(), dx, dy].map(|v| v.as_vec3())))
    }

    /// The levels for a footprint `cells` finest cells wide. The blend is linear in the width, so
    /// a float's exponent and mantissa are the whole answer.
    #[inline(always)]
    fn detail(&self, cells: f32) -> Detail {
        let bits = if cells > 1.0 { cells } else { 1.0 }.to_bits();
        let level = self.depth.coarser((bits >> 23) - 127);
        if level == Level::ROOT || level > self.finest {
            return Detail { level: level.min(self.finest), blend: 0.0 };
        }
        Detail { level, blend: f32::from_bits(bits & 0x7f_ffff | 1f32.to_bits()) - 1.0 }
    }
}

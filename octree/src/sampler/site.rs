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

    /// `None` beyond the reach of the root cell's filter, which is half its side.
    #[inline(always)]
    fn new(fixed: DVec3) -> Option<Self> {
        // Adding this leaves the rounded number in the low bits of the sum.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let round = |v: f64| (v + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
        let reached =
            (fixed - Self::ROOT_SIDE / 2.0).abs().cmplt(DVec3::splat(Self::ROOT_SIDE)).all();
        reached.then(|| Self(I64Vec3::new(round(fixed.x), round(fixed.y), round(fixed.z))))
    }

    /// The cell that holds it.
    #[inline(always)]
    pub fn cell(self, level: Level) -> IVec3 {
        (self.0 >> (Self::BITS - level.number())).as_ivec3()
    }

    /// The lowest of the eight cells whose centres surround it, and how far it is from that centre
    /// toward the next along each axis.
    #[inline(always)]
    pub fn between_centres(self, level: Level) -> (IVec3, [f32; 3]) {
        let shift = Self::BITS - level.number();
        let from_centre = self.0 - (1 << (shift - 1));
        let fraction = |v: i64| ((v >> (shift - 24)) as i32 & 0xff_ffff) as f32 / (1 << 24) as f32;
        let I64Vec3 { x, y, z } = from_centre;
        ((from_centre >> shift).as_ivec3(), [fraction(x), fraction(y), fraction(z)])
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
    blur: f64,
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
            blur: f64::from(options.blur) / grid.cell_size,
            depth: grid.depth,
            finest: stored.last().map_or(Level::ROOT, |(level, _)| level),
        })
    }

    /// `None` if the point is far outside or not finite. Doubles keep every square in range.
    #[inline(always)]
    pub fn site(&self, query: &Query) -> Option<Site> {
        let wide = |v: [f32; 3]| Vec3::from(v).as_dvec3();
        let (mut p, mut n, mut dx, mut dy) =
            (wide(query.p), wide(query.n), wide(query.dpdx), wide(query.dpdy));
        if let Some((matrix, for_normals)) = &self.transform {
            (p, n) = (matrix.transform_point3(p), for_normals * n);
            (dx, dy) = (matrix.matrix3 * dx, matrix.matrix3 * dy);
        }
        let (xx, yy) = (dx.length_squared(), dy.length_squared());
        let longer = if (xx + yy).is_finite() { if xx > yy { xx } else { yy } } else { 0.0 };
        Some(Site {
            point: Point::new((p - self.origin) * self.to_fixed)?,
            normal: n.normalize_or_zero().as_vec3(),
            detail: self.detail(longer.sqrt() * self.to_cells + self.blur),
        })
    }

    /// The levels for a footprint `cells` finest cells wide. The blend is linear in the width, so
    /// a double's exponent and mantissa are the whole answer.
    #[inline(always)]
    fn detail(&self, cells: f64) -> Detail {
        let bits = if cells > 1.0 { cells } else { 1.0 }.to_bits();
        let level = self.depth.coarser((bits >> 52) as u32 - 1023);
        if level == Level::ROOT || level > self.finest {
            return Detail { level: level.min(self.finest), blend: 0.0 };
        }
        Detail { level, blend: ((bits >> 28) as i32 & 0xff_ffff) as f32 / (1 << 24) as f32 }
    }
}

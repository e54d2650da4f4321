//! A small mip-mapped image, after Williams, "Pyramidal parametrics" (1983).

use std::f32::consts::PI;

use glam::{DVec2, UVec2, Vec3A};

/// The bits that a position keeps below the width of a texel.
const FRACTION_BITS: u32 = 16;

/// An RGB image whose width and height are powers of two, with its coarser levels.
///
/// The image repeats horizontally. It repeats vertically too, unless it is a latitude-longitude
/// map.
#[derive(Clone, Debug, PartialEq)]
pub struct MipPyramid {
    /// The levels from the finest down to a single texel.
    levels: Vec<MipLevel>,
    is_lat_long: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct MipLevel {
    /// The base-2 logarithms of the width and the height.
    log_size: UVec2,
    texels: Vec<Vec3A>,
}

impl MipLevel {
    fn from_fn(log_size: UVec2, mut texel: impl FnMut(u32, u32) -> Vec3A) -> Self {
        let indices = 0..1 << log_size.element_sum();
        let texels =
            indices.map(|index| texel(index % (1 << log_size.x), index >> log_size.x)).collect();
        Self { log_size, texels }
    }

    /// Returns the next coarser level, or `None` for a single texel. The rows of a
    /// latitude-longitude map are weighted by their area on the sphere.
    fn halved(&self, is_lat_long: bool) -> Option<Self> {
        let last = (UVec2::ONE << self.log_size) - 1;
        let texel = |x: u32, y: u32| self.texels[(y << self.log_size.x | x.min(last.x)) as usize];
        // This is the weighted sum of two texels in a row, with their total weight in w.
        let pair_sum = |x: u32, y: u32| {
            let y = y.min(last.y);
            let weight = if is_lat_long {
                libm::sinf(PI * (y as f32 + 0.5) / (last.y + 1) as f32)
            } else {
                1.0
            };
            (texel(2 * x, y) + texel(2 * x + 1, y)).extend(2.0) * weight
        };
        let mean = |x: u32, y: u32| {
            let sum = pair_sum(x, 2 * y) + pair_sum(x, 2 * y + 1);
            Vec3A::from_vec4(sum / sum.w)
        };
        let log_size = self.log_size.saturating_sub(UVec2::ONE);
        (log_size != self.log_size).then(|| Self::from_fn(log_size, mean))
    }

    /// Interpolates four texels. The coordinates are in units of 2⁻³² of the image, so they repeat
    /// by overflowing.
    #[inline(always)]
    fn bilinear(&self, [u, v]: [u32; 2], is_lat_long: bool) -> Vec3A {
        let (x, x_fraction) = between_texels(u, self.log_size.x);
        let (y, y_fraction) = between_texels(v, self.log_size.y);
        let last_x = (1 << self.log_size.x) - 1;
        let last_y = (1 << self.log_size.y) - 1;
        let [top, bottom] = [y, y + 1].map(|y: i32| {
            let row = if is_lat_long { y.clamp(0, last_y) } else { y & last_y };
            let row_start = row << self.log_size.x;
            let [left, right] =
                [x, x + 1].map(|x: i32| self.texels[(row_start | x & last_x) as usize]);
            left + (right - left) * x_fraction
        });
        top + (bottom - top) * y_fraction
    }
}

/// Returns the last texel whose centre is not past `coordinate`, and the fraction of the way to the
/// next centre.
#[inline(always)]
fn between_texels(coordinate: u32, log_size: u32) -> (i32, f32) {
    const ONE: i32 = 1 << FRACTION_BITS;
    let fixed = (coordinate >> (32 - FRACTION_BITS - log_size)) as i32 - ONE / 2;
    (fixed >> FRACTION_BITS, (fixed & (ONE - 1)) as f32 / ONE as f32)
}

impl MipPyramid {
    /// The base-2 logarithm of the largest width or height.
    pub const MAX_LOG_SIZE: u32 = 11;

    /// Makes a pyramid by calling `texel` for each x and y, in rows from the top. `log_size` holds
    /// the base-2 logarithms of the width and the height, and is clamped to the limit.
    pub fn new(log_size: UVec2, is_lat_long: bool, texel: impl FnMut(u32, u32) -> Vec3A) -> Self {
        let finest = MipLevel::from_fn(log_size.min(UVec2::splat(Self::MAX_LOG_SIZE)), texel);
        let levels =
            std::iter::successors(Some(finest), |level| level.halved(is_lat_long)).collect();
        Self { levels, is_lat_long }
    }

    /// Returns the base-2 logarithms of the width and the height.
    #[inline]
    pub fn log_size(&self) -> UVec2 {
        self.levels[0].log_size
    }

    /// Returns the texels of the finest level, in rows from the top.
    pub(super) fn texels(&self) -> &[Vec3A] {
        &self.levels[0].texels
    }

    /// Returns a function that looks up the image, by blending the two levels whose texels bracket
    /// a footprint. `width` is the footprint as a fraction of the image's width.
    #[inline(always)]
    pub(super) fn trilinear_filter(&self, width: f32) -> impl Fn(DVec2) -> Vec3A {
        let max_texels = (1 << (self.levels.len() - 1)) as f32;
        let texels = (width * (1 << self.log_size().x) as f32).max(1.0).min(max_texels);
        let level = (texels as u32).ilog2();
        let blend = texels / (1 << level) as f32 - 1.0;
        #[inline(always)]
        move |uv| {
            let fixed =
                uv.to_array().map(|coordinate| (coordinate * (1u64 << 32) as f64) as i64 as u32);
            let finer = self.levels[level as usize].bilinear(fixed, self.is_lat_long);
            if blend > 0.0 {
                let coarser = self.levels[level as usize + 1].bilinear(fixed, self.is_lat_long);
                finer + (coarser - finer) * blend
            } else {
                finer
            }
        }
    }
}

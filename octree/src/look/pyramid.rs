//! A small mip-mapped image, after Williams, "Pyramidal parametrics" (1983).

use std::f32::consts::PI;

use glam::{DVec2, UVec2, Vec3A};

/// Bits of a texel that a position keeps.
const FRACTION: u32 = 16;

/// RGB, with sides that are powers of two. It repeats across, and down too unless it is a globe.
#[derive(Clone, Debug, PartialEq)]
pub struct MipPyramid {
    /// The finest first, down to one texel.
    levels: Vec<Image>,
    is_globe: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Image {
    /// The logarithms of its sides.
    bits: UVec2,
    texels: Vec<Vec3A>,
}

impl Image {
    /// The rows of a globe count by their area.
    fn halved(&self, is_globe: bool) -> Option<Self> {
        let bits = self.bits.saturating_sub(UVec2::ONE);
        let last = (UVec2::ONE << self.bits) - 1;
        let row = |x: u32, y: u32| {
            let (y, texel) = (y.min(last.y), |x: u32, y: u32| {
                self.texels[(y << self.bits.x | x.min(last.x)) as usize]
            });
            let weight = if is_globe {
                libm::sinf(PI * (y as f32 + 0.5) / (last.y + 1) as f32)
            } else {
                1.0
            };
            (texel(2 * x, y) + texel(2 * x + 1, y)).extend(2.0) * weight
        };
        let mean = |index: u32| {
            let x = index % (1 << bits.x);
            let y = index >> bits.x;
            let sum = row(x, 2 * y) + row(x, 2 * y + 1);
            Vec3A::from_vec4(sum / sum.w)
        };
        (bits != self.bits)
            .then(|| Self { bits, texels: (0..1 << bits.element_sum()).map(mean).collect() })
    }

    /// `at` is in 2⁻³² of the whole, which makes repeating a matter of overflow.
    #[inline(always)]
    fn bilinear(&self, at: [u32; 2], is_globe: bool) -> Vec3A {
        let taps = |at: u32, bits: u32| {
            let fixed = (at >> (32 - FRACTION - bits)) as i32 - (1 << (FRACTION - 1));
            (
                fixed >> FRACTION,
                (fixed & ((1 << FRACTION) - 1)) as f32 / (1 << FRACTION) as f32,
                (1 << bits) - 1,
            )
        };
        let (x, across, last_x) = taps(at[0], self.bits.x);
        let (y, down, last_y) = taps(at[1], self.bits.y);
        let [top, bottom] = [y, y + 1].map(|y: i32| {
            let start = if is_globe { y.clamp(0, last_y) } else { y & last_y } << self.bits.x;
            let [left, right] = [x, x + 1].map(|x: i32| self.texels[(start | x & last_x) as usize]);
            left + (right - left) * across
        });
        top + (bottom - top) * down
    }
}

impl MipPyramid {
    /// The logarithm of the longest side.
    pub const MAX_BITS: u32 = 11;

    /// `texel` is asked in rows from the top. `bits` are the logarithms of the sides, up to the limit.
    pub fn new(bits: UVec2, is_globe: bool, mut texel: impl FnMut(u32, u32) -> Vec3A) -> Self {
        let bits = bits.min(UVec2::splat(Self::MAX_BITS));
        let texels =
            (0..1 << bits.element_sum()).map(|index| texel(index % (1 << bits.x), index >> bits.x));
        let finest = Image { bits, texels: texels.collect() };
        Self {
            levels: std::iter::successors(Some(finest), |image| image.halved(is_globe)).collect(),
            is_globe,
        }
    }

    pub fn bits(&self) -> UVec2 {
        self.levels[0].bits
    }

    pub(super) fn texels(&self) -> &[Vec3A] {
        &self.levels[0].texels
    }

    /// The two levels whose texels bracket `width`, which is a share of the whole width.
    #[inline(always)]
    pub(super) fn filter(&self, width: f32) -> impl Fn(DVec2) -> Vec3A {
        let texels = (width * (1 << self.bits().x) as f32)
            .max(1.0)
            .min((1 << (self.levels.len() - 1)) as f32);
        let level = (texels as u32).ilog2();
        let blend = texels / (1 << level) as f32 - 1.0;
        #[inline(always)]
        move |at| {
            let at = at.to_array().map(|at| (at * (1u64 << 32) as f64) as i64 as u32);
            let finer = self.levels[level as usize].bilinear(at, self.is_globe);
            match blend > 0.0 {
                true => {
                    finer
                        + (self.levels[level as usize + 1].bilinear(at, self.is_globe) - finer)
                            * blend
                }
                false => finer,
            }
        }
    }
}

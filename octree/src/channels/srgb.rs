//! The sRGB transfer curve, unclamped. It uses `libm`, so that every machine of a farm gets the
//! same bits.

use std::sync::LazyLock;

/// Returns the linear light that an sRGB value stands for.
#[inline]
pub fn to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}

/// Returns the sRGB value of linear light.
#[inline]
pub fn from_linear(linear: f32) -> f32 {
    if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * libm::powf(linear, 1.0 / 2.4) - 0.055
    }
}

/// Returns the slope of [`from_linear`], rounded up. A table that is indexed by the exponent and
/// four bits of the mantissa saves computing a power for each number.
#[inline]
pub(crate) fn slope_at(linear: f32) -> f32 {
    static SLOPES: LazyLock<Vec<f32>> = LazyLock::new(|| {
        let slope_at = |linear: f32| (1.055 / 2.4 * libm::powf(linear, 1.0 / 2.4 - 1.0)).min(12.92);
        (0..1 << 12).map(|top_bits| slope_at(f32::from_bits(top_bits << 19))).collect()
    });
    SLOPES[(linear.max(0.0).to_bits() >> 19) as usize % (1 << 12)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_the_light_is_code_188_and_every_code_comes_back() {
        assert_eq!((from_linear(0.5) * 255.0).round(), 188.0);
        for code in (0..=255u8).map(f32::from) {
            assert!((from_linear(to_linear(code / 255.0)) * 255.0 - code).abs() < 1e-3);
        }
    }
}

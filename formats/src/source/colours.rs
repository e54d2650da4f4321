//! The rules for plain colours that all sources share.

use std::path::Path;

use glam::{Vec3, Vec4};
use octex_octree::Precision;

/// The colour of surface whose value is missing, which is magenta.
pub(super) const MISSING_COLOUR: [f32; 3] = [1.0, 0.0, 1.0];

/// A plain colour above this was more likely written from 0 to 255 than meant as a bright light.
const MAX_PLAUSIBLE_COLOUR: f32 = 16.0;

/// Returns `colour` with an alpha of 1.
pub(super) fn opaque(colour: impl Into<Vec3>) -> Vec4 {
    colour.into().extend(1.0)
}

/// Returns the lowest precision that has the range for all of `colours`.
pub(super) fn precision_for(colours: impl IntoIterator<Item = Vec3>) -> Precision {
    let is_in_unit_range = |rgb: Vec3| rgb.min_element() >= 0.0 && rgb.max_element() <= 1.0;
    if colours.into_iter().all(is_in_unit_range) { Precision::U8 } else { Precision::Half }
}

/// Warns if the brightest component of the plain colours in `file` looks like a byte.
pub(super) fn warn_if_too_bright(file: &Path, brightest: f32) {
    if brightest > MAX_PLAUSIBLE_COLOUR {
        tracing::warn!(
            "{}: a colour reaches {brightest}, where 1 is white; divide numbers from 0 to 255 by 255",
            file.display()
        );
    }
}

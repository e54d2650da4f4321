//! Checks the sizes of shapes.

use std::ops::Range;

use glam::DVec3;
use octex_octree::{DataError, DataResult};

use crate::transform_spec::VectorSpec;

/// The lengths that a shape may have.
const VALID_LENGTHS: Range<f64> = 1e-12..1e12;

/// Returns `length` if it is positive and not extreme. `key` is its name in the file.
pub(super) fn check_length(key: &str, length: f64) -> DataResult<f64> {
    if !VALID_LENGTHS.contains(&length) {
        let cause = format!("`{key}` must be above 0 (from 1e-12 to 1e12), not {length}");
        return Err(DataError::invalid(cause));
    }
    Ok(length)
}

/// Returns the size of the box between two corners, if it is a valid length along every axis.
pub(super) fn box_size(min: VectorSpec, max: VectorSpec) -> DataResult<DVec3> {
    let size = DVec3::from(max) - DVec3::from(min);
    if !size.to_array().iter().all(|length| VALID_LENGTHS.contains(length)) {
        return Err(DataError::invalid("`max` must be above `min` on every axis"));
    }
    Ok(size)
}

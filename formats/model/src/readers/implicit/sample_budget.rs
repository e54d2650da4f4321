//! Limits the memory that an implicit model's images and volumes take.

use std::sync::Arc;

use glam::UVec3;
use octex_geometry::Samples;
use octex_octree::{DataError, DataResult};

/// The limit on the samples in all of a model's height fields and iso-surfaces. A sample takes
/// 5 bytes in a volume, and 7 in an image.
const MAX_SAMPLES: u64 = 1 << 30;

/// A count of the samples that a model has so far.
#[derive(Default)]
pub(super) struct SampleBudget {
    used: u64,
}

impl SampleBudget {
    /// Makes a grid of samples, unless the grid would take the model past its limit.
    pub fn allocate(
        &mut self,
        size: UVec3,
        value_at: impl Fn(UVec3) -> f32,
    ) -> DataResult<Arc<Samples>> {
        self.used += size.as_u64vec3().element_product();
        if self.used > MAX_SAMPLES {
            let cause = format!("the model is past the limit of {MAX_SAMPLES} heights and voxels");
            return Err(DataError::invalid(cause));
        }
        Ok(Arc::new(Samples::new(size, value_at)))
    }
}
